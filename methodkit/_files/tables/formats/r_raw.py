"""Parse an R file that holds raw vectors, at which rdata stops. Their bytes are passed over."""

import re
from collections import deque
from importlib import import_module
from itertools import islice
from typing import Any

_RAW, _HAS_ATTRIBUTES = 24, 1 << 9
_OPENING = re.compile(rb"(?:RD[AX][23]\n)?([AX])\n")


def parsed_past_raw_vectors(content: bytes, constructors: Any, refusal: NotImplementedError) -> Any:
    """rdata's parsers are private, so `refusal` stands if they are not where they were."""
    if (opening := _OPENING.match(content)) is None:
        raise refusal
    is_ascii = opening[1] == b"A"
    try:
        library = import_module("rdata.parser._parser")
        read_flags = library.parse_r_object_info
        module, name = ("_ascii", "ParserASCII") if is_ascii else ("_xdr", "ParserXDR")
        base: Any = getattr(import_module(f"rdata.parser.{module}"), name)
    except (ImportError, AttributeError):
        raise refusal from None

    class Parser(base):
        def parse_int(self) -> int:
            self.last: int = super().parse_int()
            return self.last

        def parse_R_object(self, references: Any = None, *others: Any, **options: Any) -> Any:
            references = [] if references is None else references
            try:
                return super().parse_R_object(references, *others, **options)
            except NotImplementedError:
                # The last integer read holds the object's flags, whose low byte is the type that rdata cannot read.
                if (flags := self.last) & 0xFF != _RAW:
                    raise
            length = self.parse_int()
            if is_ascii:
                deque(islice(self.file, length), maxlen=0)
            else:
                self.parse_string(length)
            attributes = self.parse_R_object(references) if flags & _HAS_ATTRIBUTES else None
            return library.RObject(info=read_flags(flags), value=(), attributes=attributes)

    parser = Parser(memoryview(content)[opening.end() :], expand_altrep=True, altrep_constructor_dict=constructors)
    return parser.parse_all().object
