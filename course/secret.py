"""The teacher's secret, and the random numbers that it and an identifier determine."""

import hmac
import os
import re
import secrets
from pathlib import Path

import numpy as np

from course.errors import CourseError

VARIABLE = "METHODKIT_COURSE_SECRET"


def create(file: Path) -> None:
    try:
        descriptor = os.open(file, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except FileExistsError:
        raise CourseError(f"{file} exists already, and is unchanged.") from None
    with open(descriptor, "w", encoding="ascii") as opened:
        opened.write(secrets.token_hex(32) + "\n")


def load(file: Path | None) -> str:
    """The secret in `file`, or else in the environment."""
    if file is None and VARIABLE not in os.environ:
        raise CourseError(f"Pass --secret-file, or set {VARIABLE}. `python -m course secret FILE` makes a secret.")
    secret = (file.read_text("utf-8-sig", errors="replace") if file else os.environ[VARIABLE]).strip().lower()
    # A student can check a guess against their own data, and no rule can tell a guessable phrase from a good one.
    # So only random hex will do. A run that is typed or repeated has few distinct steps from one digit to the next.
    if re.fullmatch(r"[0-9a-f]{32,}", secret):
        digits = [int(digit, 16) for digit in secret]
        if len(set(np.diff(digits) % 16)) >= 8 and secret[:8] not in secret[1:]:
            return secret
    raise CourseError(
        "That secret could be guessed. It must be 32 or more random hexadecimal digits, such as "
        "`python -m course secret FILE` makes."
    )


def _digest(secret: str, *labels: str) -> bytes:
    return hmac.digest(secret.encode(), "\n".join(labels).encode(), "sha256")


def fingerprint(secret: str) -> str:
    """Tells two secrets apart, and reveals neither."""
    return _digest(secret, "fingerprint").hex()[:16]


def generator(secret: str, set_name: str, student: str) -> np.random.Generator:
    # PCG64 is named because the default may change.
    return np.random.Generator(np.random.PCG64(int.from_bytes(_digest(secret, "seed", set_name, student))))
