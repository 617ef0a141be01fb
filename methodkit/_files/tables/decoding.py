"""Turn a text file's bytes into UTF-8 with plain line ends."""

import codecs
import re

from methodkit._base.errors import InputError
from methodkit._files.tables.options import option, unclear

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5\xce-\xd1][\x80-\xbf]|[\xe2-\xe9][\x80-\xbf]{2}")
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]")
_CODE_PAGES = {
    "Western European": "cp1252",
    "Central European": "cp1250",
    "Cyrillic": "cp1251",
    "Greek": "cp1253",
    "Chinese": "gbk",
    "Japanese": "cp932",
    "Korean": "cp949",
}


def as_utf8(content: bytes, encoding: str | None, notes: list[str]) -> bytes:
    chosen = encoding or _marked_encoding(content) or "utf-8"
    try:
        text = content.decode(chosen)
    except (LookupError, TypeError):
        raise InputError(f"Unknown encoding {chosen!r}. Common ones are 'utf-8', 'utf-16' and 'cp1252'.") from None
    except UnicodeDecodeError as error:
        if encoding or _marked_encoding(content) or _NOT_WESTERN.search(content) or _UTF8_LETTER.search(content):
            line = content[: error.start].decode(chosen, "replace").count("\n") + 1
            raise unclear(
                f"Line {line:,} is not valid {chosen} text (byte 0x{content[error.start]:02x}). Save the file as "
                f"UTF-8, or name its encoding, as in {option('encoding', 'cp1252')}: cp1252 is Western European, "
                "cp1251 Cyrillic, gbk Chinese, cp932 Japanese and cp949 Korean.",
                f"Line {line:,} is not valid {chosen} text. In which script is the file written?",
                {script: {"encoding": name} for script, name in _CODE_PAGES.items()},
            ) from None
        # A wrong single-byte code page misspells labels, but changes no number and merges no two labels.
        text = content.decode("cp1252")
        notes.append(
            "The file is not UTF-8, and was read as Western European text (cp1252). "
            f"If accented letters look wrong, name its encoding, as in {option('encoding', 'cp1250')}."
        )
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"Line {line:,} holds a zero byte, so the file is damaged or is not a text table. "
            f"If it is UTF-16, give {option('encoding', 'utf-16')}."
        )
    return text.encode()


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit and separator.
    start = content[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
