"""From a column of times, as people write them, to periods in order and the steps between them."""

import re
from typing import Any

import numpy as np
import pandas as pd

from methodkit._base.arrays import Array
from methodkit._base.errors import InputError
from methodkit._models.dependence.base import Grouping

_PER_YEAR = {"h": 2, "s": 2, "q": 4, "t": 4, "m": 12}
_YEAR_FIRST = re.compile(r"(?P<year>\d{4})[\s:./_-]*(?P<unit>[hsqtmw])[\s.]*(?P<part>\d{1,2})", re.IGNORECASE)
_YEAR_LAST = re.compile(r"(?P<unit>[hsqtmw])\s*(?P<part>\d{1,2})[\s:./_-]+(?P<year>\d{4})", re.IGNORECASE)
_YEAR_AND_PART = re.compile(r"(?P<year>[12]\d{3})[:./-]?(?P<part>\d{1,2})")
_PART_DOT_YEAR = re.compile(r"(?P<part>\d{1,2})\.(?P<year>(18|19|20)\d{0,2}|2)")
_DAY_OR_MONTH_FIRST = re.compile(r"(\d{1,2})[./-](\d{1,2})[./-](\d{2}|\d{4})(\s.*)?")
_ADVICE = "Write times as whole numbers, or as in 2001Q3, 2001-07 or 2001-07-31."


def periods_of(times: Any, name: str | None) -> tuple[Grouping, Array]:
    """The periods, and how many usual steps lie from each to the next. No time may be missing."""
    codes, labels = pd.factorize(pd.Series(times))
    subject = f"The time column '{name}'" if name else "time"
    instants, first, merged = np.unique(_instants(pd.Index(labels), subject), return_index=True, return_inverse=True)
    if len(instants) < 2:
        raise InputError(f"{subject} has only one value, so it puts the rows in no order.")
    gaps = np.diff(instants)
    steps = np.clip(np.round(gaps / np.quantile(gaps, 0.5, method="lower")), 1, 1e9).astype(np.int64)
    return Grouping(merged[codes], pd.Index(_shown(labels[first]), name=name), "the period {}"), steps


def _shown(labels: pd.Index) -> list[str]:
    return [text.removesuffix(".0") for text in labels.astype(str)]


def _instants(labels: pd.Index, subject: str) -> Array:
    """Numbers on which equal lengths of time are about equally long."""
    if isinstance(labels, pd.CategoricalIndex):
        try:
            return _instants(pd.Index(np.asarray(labels)), subject)
        except InputError:
            if labels.ordered:
                return labels.codes
            raise
    if isinstance(labels, pd.PeriodIndex | pd.TimedeltaIndex):
        return labels.asi8
    if isinstance(labels, pd.DatetimeIndex):
        return _from_dates(labels)
    texts = [text.strip() for text in _shown(labels)]
    numbers = np.asarray(pd.to_numeric(texts, errors="coerce"), float)
    for read in _from_parts_of_years, _from_numbered_parts:
        if (found := read(texts, subject)) is not None:
            return found
    if not np.isfinite(numbers).all():
        return _from_dates(_parsed(texts, subject))
    dates = pd.to_datetime(texts, format="%Y%m%d", errors="coerce")
    return _from_dates(dates) if {len(text) for text in texts} == {8} and not dates.hasnans else numbers


def _from_parts_of_years(texts: list[str], subject: str) -> Array | None:
    """Such as 2001Q3, Q3 2001, 2001m7 and 2001-W27."""
    matches = [found for text in texts if (found := _YEAR_FIRST.fullmatch(text) or _YEAR_LAST.fullmatch(text))]
    if len(matches) < len(texts):
        return None
    units = {found["unit"].lower() for found in matches}
    if len(units) > 1:
        raise InputError(f"{subject} mixes periods of different lengths. {_ADVICE}")
    years, parts = np.array([(int(found["year"]), int(found["part"])) for found in matches]).T
    per_year = _PER_YEAR.get(units.pop(), max(52, parts.max()))
    if (bad := (parts < 1) | (parts > min(per_year, 53))).any():
        raise InputError(f"{subject} has '{texts[bad.argmax()]}', which is no part of a year.")
    return years * per_year + parts


def _from_numbered_parts(texts: list[str], subject: str) -> Array | None:
    """Such as 200107, 2001-07, 2001:3, 2001.3 and 07.2001: a year with a month or a quarter."""
    texts = _with_the_year_first(texts)
    matches = [found for text in texts if (found := _YEAR_AND_PART.fullmatch(text))]
    if len(matches) < len(texts):
        return None
    digits = [found["part"] for found in matches]
    # As a number, October's 2001.10 has lost its last digit.
    if any(part.startswith("0") for part in digits) and all("." in text for text in texts):
        digits = [part.ljust(2, "0") for part in digits]
    years, parts = np.array([int(found["year"]) for found in matches]), np.array(list(map(int, digits)))
    if parts.min() < 1 or parts.max() > 12:
        return None
    if {"1", "11"} <= set(digits) and "10" not in digits and all("." in text for text in texts):
        raise InputError(
            f"{subject} has '{texts[digits.index('1')]}', which as a number is both January and October. Read the "
            "column as text, or write months as in 2001-07."
        )
    return years * next(count for count in (2, 4, 12) if parts.max() <= count) + parts


def _with_the_year_first(texts: list[str]) -> list[str]:
    """07.2001 would pass for a number, and sort by the month. As a number, 07.2000 has lost its zeros."""
    matches = [found for text in texts if (found := _PART_DOT_YEAR.fullmatch(text))]
    if len(matches) < len(texts) or not any(len(found["year"]) == 4 for found in matches):
        return texts
    return [f"{found['year']:0<4}-{found['part']}" for found in matches]


def _parsed(texts: list[str], subject: str) -> pd.DatetimeIndex:
    # Without a year, or with a lone number, a date would be completed by guessing.
    complete = [
        len(re.findall(r"\d+", text)) > 2 or bool(re.search(r"\d{4}|[a-z]{3}\W\d\d$", text, re.I)) for text in texts
    ]
    fields = np.array([found.group(1, 2) for found in map(_DAY_OR_MONTH_FIRST.fullmatch, texts) if found], int)
    day_first = bool(len(fields)) and _day_comes_first(fields, texts[0], subject)
    # A spreadsheet's Jul-01 is a month, and not the first of July.
    spelt = [re.sub(r"^([a-z]+)\W(\d\d)$", r"01 \1 \2", text, flags=re.I) for text in texts]
    dates = pd.to_datetime(spelt, format="mixed", dayfirst=day_first, errors="coerce", utc=True)
    if (bad := dates.isna() | ~np.array(complete)).any():
        raise InputError(f"{subject} has '{texts[bad.argmax()]}', which cannot be read as a time. {_ADVICE}")
    if not any(re.search(r"\d{4}", text) for text in texts) and np.ptp(dates.year) > 90:
        raise InputError(f"{subject} has years of two digits, as in '{texts[0]}', whose century is unclear. {_ADVICE}")
    return dates


def _day_comes_first(fields: Array, example: str, subject: str) -> bool:
    """A month is at most 12. Failing that, a day that never changes marks monthly or quarterly data."""
    over, varies = fields.max(axis=0) > 12, np.ptp(fields, axis=0) > 0
    if over.all():
        raise InputError(f"{subject} has the day first in some dates, and the month first in others. {_ADVICE}")
    if over.any() or not varies.all():
        return bool(over[0] if over.any() else not varies[0])
    raise InputError(f"{subject} has dates such as '{example}', in which day or month could come first. {_ADVICE}")


def _from_dates(dates: pd.DatetimeIndex) -> Array:
    """In days. If none falls on a weekend, Monday follows Friday."""
    dates = dates.tz_localize(None)
    days = dates.to_numpy().astype("datetime64[D]")
    fractions = ((dates - dates.normalize()) / pd.Timedelta(days=1)).to_numpy()
    if np.is_busday(days).all():
        return np.busday_count(days.min(), days) + fractions
    return (days - days.min()).astype(float) + fractions
