"""Dates as people write them, as day numbers (`date.toordinal`)."""

import re
from calendar import monthrange
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime, time

import numpy as np

from compendium.cases.naming.vocabulary import is_month, is_start, is_week
from compendium.cases.options import Options
from compendium.cases.problems import CaseFileError, ReadingLog, listing, quoted
from compendium.cases.spelling import name_key, name_keys, normalised

ORDERS = ("dmy", "mdy", "ymd")
MONTHLY = "ym"  # as a date_order: each row is a month
UNREADABLE = 0

_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MONTH_NAMES = (
    "january jan يناير كانون_الثاني",
    "february feb فبراير شباط",
    "march mar مارس آذار",
    "april apr أبريل نيسان",
    "may مايو أيار",
    "june jun يونيو حزيران",
    "july jul يوليو تموز",
    "august aug أغسطس آب",
    "september sep sept سبتمبر أيلول",
    "october oct أكتوبر تشرين_الأول",
    "november nov نوفمبر تشرين_الثاني",
    "december dec ديسمبر كانون_الأول",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in name_keys(names)}
_CLOCK = re.compile(r"(t|,? +)\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|gmt|[+-]\d\d(:?\d\d)?)?$")
_WEEKDAY_OR_ORDINAL = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+|(?<=\d)(st|nd|rd|th)\b")
_NUMERIC = re.compile(r"(\d{1,4}) ?[-/. ] ?(\d\d?) ?[-/. ] ?(\d{1,4})\.?", re.ASCII)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:\.0)?", re.ASCII)
_SERIAL = re.compile(r"([3-5]\d{4})(?:\.\d+)?", re.ASCII)  # a spreadsheet's days, 1982 to 2064
_WEEK = re.compile(r"(\d{4})(?:\.0)?[-/_. ]*(w|wk|week)?[-_ ]?(\d\d?)(?:\.0)?", re.ASCII)
_WEEK_FIRST = re.compile(r"(w|wk|week)? ?(\d\d?)[-/_., ]+(\d{4})", re.ASCII)
_SERIAL_ZERO = date(1899, 12, 30).toordinal()


def iso(day: int) -> str:
    return date.fromordinal(int(day)).isoformat()


def spans(days: np.ndarray) -> str:
    """Sorted days as "2020-03-01 to 2020-03-04, 2020-03-09"."""
    runs = np.split(days, np.flatnonzero(np.diff(days) > 1) + 1)
    return listing(runs, lambda run: iso(run[0]) + (f" to {iso(run[-1])}" if len(run) > 1 else ""))


def is_serial(text: str) -> bool:
    return bool(_SERIAL.fullmatch(normalised(text)))


def _week_end(text: str, is_known_for_a_week: bool, american: bool) -> int | None:
    """The last day of a numbered week, or None for other text. Week 1 is the first with four days in its year."""
    text = normalised(text).lower()
    if match := _WEEK_FIRST.fullmatch(text):
        mark, week, year = match.groups()
    elif match := _WEEK.fullmatch(text):
        year, mark, week = match.groups()
    if not match or not (mark or is_known_for_a_week):
        return None
    if not (fourth := _day(year, "1", "4")):
        return UNREADABLE
    end = fourth - (fourth - (not american)) % 7 + 7 * int(week) - 1
    return end if date.fromordinal(end - 3).year == int(year) else UNREADABLE


def readings(text: str) -> tuple[int, int, int]:
    """The day that the text means under each of ORDERS."""
    if len(text) > 60:
        return (UNREADABLE,) * 3
    if (end := _week_end(text, False, False)) is not None:
        return (end or _week_end(text, False, True) or UNREADABLE,) * 3
    text = _WEEKDAY_OR_ORDINAL.sub("", _CLOCK.sub("", normalised(text).lower()))
    if match := _NUMERIC.fullmatch(text) or _COMPACT.fullmatch(text):
        first, second, third = match.groups()
        if len(first) <= 2:
            return _day(third, second, first), _day(third, first, second), _day(first, second, third)
        return (_day(first, second, third),) * 3
    if match := _SERIAL.fullmatch(text):
        return (_SERIAL_ZERO + int(match[1]),) * 3
    month = str(_MONTHS.get(name_key(re.sub(r"\d", "", text)), ""))
    numbers = re.findall(r"\d+", text)
    if not month or len(numbers) != 2:
        return (UNREADABLE,) * 3
    first, last = numbers
    if len(first) == 4:
        return (_day(first, month, last),) * 3
    day_first = _day(last, month, first)
    return day_first, day_first, _day(first, month, last) if len(last) == 2 else day_first


def _day(year: str, month: str, day: str) -> int:
    number = int(year)
    if len(year) == 2:
        number += 2000 if number < 69 else 1900  # as strptime does
    try:
        return date(number, int(month), int(day)).toordinal() if 1700 <= number <= 2200 else UNREADABLE
    except (ValueError, OverflowError):
        return UNREADABLE


def _month_end(text: str) -> int:
    """The last day of a year and a month, as in 2022-03, 3/2022 or March 2022."""
    text = re.sub(r"\.0\b", "", normalised(text))
    named = _MONTHS.get(name_key(re.sub(r"\d", "", text)))
    numbers = re.findall(r"\d{4}|\d\d?", text) + ([str(named)] if named else [])
    if len(numbers) != 2 or (re.search(r"[^\W\d_]", text) and not named):
        return UNREADABLE
    month, year = sorted(numbers, key=len)
    first = _day(year, month, "1") if len(year) == 4 else UNREADABLE
    return first and first + monthrange(int(year), int(month))[1] - 1


def _are_months(texts: list[str], headers: list[str], options: Options) -> bool:
    """A year and a number may be a month or a week. Or it may be a day. A header or a keyword must say which."""
    if options.date_order == MONTHLY:
        return True
    is_about_months = len(headers) == 2 or (len(headers) == 1 and is_month(headers[0]))
    if options.weeks or not is_about_months or any(map(is_week, headers)):
        return False
    fitting = [text for text in texts if _month_end(text)]
    if any(map(is_month, headers)):
        return len(fitting) > len(texts) / 2
    if numbered := [text for text in texts if _week_end(text, True, False) and not _week_end(text, False, False)]:
        raise CaseFileError(
            f"{quoted(numbered[0])} may be a year and a month, or a year and a week. "
            f"Give date_order={MONTHLY} for months, or weeks=iso or weeks=american for weeks. "
            "If it is a day of the year, write the dates like 2021-07-17."
        )
    return False


def parse_dates(texts: list[str], headers: list[str], options: Options, log: ReadingLog) -> tuple[np.ndarray, bool]:
    """Each text's day, and whether they are weeks, which stand at their last days."""
    if _are_months(texts, headers, options):
        log.note("Each count stands on the last day of its month.")
        return np.array([*map(_month_end, texts)]), False
    is_known = bool(options.weeks) or len(headers) == 2 or any(map(is_week, headers))
    american = options.weeks == "american" or (not options.weeks and "mmwr" in " ".join(headers).lower())
    ends = [_week_end(text, is_known, american) for text in texts]
    if sum(end is not None for end in ends) <= len(ends) / 2:
        days = _days(texts, options.date_order, log)
        steps = np.diff(np.unique(days[days > 0]))
        if any(map(is_start, headers)) and steps.size and not (steps % 7).any():
            log.note(
                f"{quoted(headers[-1])} gives each week's first day. Its count stands on the last, six days later."
            )
            return np.where(days > 0, days + 6, UNREADABLE), True
        return days, False
    kind = (
        "American, Sunday to Saturday" if american else "ISO, Monday to Sunday; for American weeks give weeks=american"
    )
    log.note(f"Each count stands on the last day of its week. The weeks are {kind}.")
    days = np.array([end or UNREADABLE for end in ends])
    if not american and (
        lacking := [text for text, day in zip(texts, days, strict=True) if not day and _week_end(text, True, True)]
    ):
        raise CaseFileError(f"{quoted(lacking[0])} is no ISO week, but it is an American one. Give weeks=american.")
    return days, True


def _days(texts: Sequence[str], order: str, log: ReadingLog) -> np.ndarray:
    """One order of day and month for all the texts; UNREADABLE for those that do not fit it."""
    options = np.array([readings(text) for text in texts], dtype=np.int64).reshape(-1, 3)
    unsure = (options != options[:, :1]).any(axis=1)
    if unsure.any():
        order = order or _only_order(options[unsure], np.array(texts, dtype=object)[unsure])
        log.note(f"Dates are read {_ORDER_WORDS[order]}.")
    if any(map(is_serial, texts)):
        log.warn("Five-digit dates are read as a spreadsheet's day numbers, in which 43831 is 2020-01-01.")
    days = options[:, ORDERS.index(order or "ymd")]
    utc_days = _utc_midnights(text for text, day in zip(texts, days, strict=True) if day)
    if utc_days and utc_days != list(days[days > 0]):
        log.warn("Every timestamp is midnight UTC shown in another time zone, so the UTC date is used.")
        days[days > 0] = utc_days
    return days


def _only_order(options: np.ndarray, texts: np.ndarray) -> str:
    read = {order: options[:, column] for column, order in enumerate(ORDERS)}
    most = max(np.count_nonzero(days) for days in read.values())
    fitting = {order: days for order, days in read.items() if np.count_nonzero(days) == most}
    # 13/03/20, 14/03/20 could be 2013 and 2014, but nobody means that.
    if "ymd" in fitting and any(_span(days) < _span(fitting["ymd"]) for days in fitting.values()):
        del fitting["ymd"]
    candidates = np.array(list(fitting.values()))
    disputed = np.flatnonzero((candidates != candidates[0]).any(axis=0))
    if not disputed.size:
        return next(iter(fitting))
    undecided = [position for position in disputed if candidates[:, position].all()]
    if not undecided:
        examples = [
            f"{quoted(texts[disputed[days[disputed] > 0][0]])} is {_ORDER_WORDS[order]}"
            for order, days in fitting.items()
            if days[disputed].any()
        ]
        raise CaseFileError(f"The dates mix orders: {' and '.join(examples)}. Write them all like 2021-07-17.")
    meanings = " or ".join(f"{iso(days[undecided[0]])} (date_order={order})" for order, days in fitting.items())
    raise CaseFileError(f"The date {quoted(texts[undecided[0]])} may be {meanings}. Give date_order.")


def _span(days: np.ndarray) -> int:
    return int(np.ptp(days[days > 0]))


def _utc_midnights(texts: Iterable[str]) -> list[int]:
    """The UTC days, if every text is midnight UTC with a stated offset; else nothing."""
    days = []
    for text in texts:
        try:
            moment = datetime.fromisoformat(normalised(text))
        except ValueError:
            return []
        if moment.tzinfo is None or moment.astimezone(UTC).time() != time():
            return []
        days.append(moment.astimezone(UTC).toordinal())
    return days
