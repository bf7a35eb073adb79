"""read_cases: the entry point."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from compendium.cases import limits
from compendium.cases.daily.counts import to_daily
from compendium.cases.daily.kind import Choice, choose_columns
from compendium.cases.daily.reported import Reported, reported_series
from compendium.cases.naming.table import Table, load_table
from compendium.cases.opening.paths import Paths, list_files
from compendium.cases.options import (
    Options,
    as_text,
    one_of,
    parse_columns,
    parse_cumulative,
    parse_encoding,
    parse_extra,
    parse_falls,
    parse_switch,
    with_columns_given,
)
from compendium.cases.parsing.dates import MONTHLY, ORDERS, iso, spans
from compendium.cases.parsing.long_table import LongTable
from compendium.cases.problems import CaseFileError, CaseFileWarning, ReadingLog, counted, listing, quoted
from compendium.cases.spelling import name_key
from episolve.infer.counts.schedule import GAPS


class Extract(NamedTuple):
    """What one file reports for the region."""

    region: str | None
    first: int
    last: int
    reported: list[Reported]
    extra: pd.DataFrame


def read_cases(
    path: Paths,
    region: str | None = None,
    *,
    columns: Mapping[str, str] | str | None = None,
    date_order: str | None = None,
    cumulative: bool | str | Mapping[str, bool] | None = None,
    extra: Iterable[str] = (),
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    weeks: str | None = None,
    gaps: str | None = None,
    negatives: str | None = None,
    line_list: bool | str = False,
    until: str | None = None,
    if_present: Iterable[str] = (),
) -> pd.DataFrame:
    """Read a CSV, TSV or xlsx table, packed or not, into daily `cases` and, if it has them, `recovered` and `deaths`.

    The result has a row for every day. Unknown days are NaN, no count is negative, and each column sums
    to the file's total. Its `attrs` hold the data-quality report as `notes`. An empty string means "not given".
    docs/your-data.md has the rules and the other `attrs`.

    - `path`: a file; or one for each measure, as a mapping, a list or "confirmed.csv;deaths.csv".
    - `region`: a country or province, "country/province", or "all".
    - `columns`: the headers of any of date, region, cases, recovered, deaths, measure, count and group,
      as a mapping or as "date:data,cases:confirmed+probable".
    - `date_order`: "dmy", "mdy" or "ymd"; "ym" for months. `weeks`: "iso" or "american".
    - `cumulative`: whether counts are running totals: True, False, "yes", "no" or "cases:no,deaths:yes". For a
      total that falls by over half, "restarts" or "revised".
    - `until`: the last day to take, as "2021-03-31". Later rows then correct nothing.
    - `gaps`: what became of absent days: "unknown", "pooled" into the next count, or "zero", as closing zeros then are.
    - `negatives`: whether negative daily counts are "corrections", or codes for "unknown".
    - `line_list`: whether each row is one case.
    - `extra`: further numeric columns to carry along. `if_present`: likewise, but the file need not have them.
    - `encoding`, `sheet`, `decimal`: as "cp1256", "Erbil", ",".

    Raises CaseFileError where the input cannot be read without guessing. Irregularities that have a rule
    give one CaseFileWarning instead.
    """
    options = Options(
        region=as_text(region),
        columns=parse_columns(columns),
        date_order=one_of("date_order", date_order, (*ORDERS, MONTHLY)),
        cumulative=parse_cumulative(cumulative),
        falls=parse_falls(cumulative),
        extra=parse_extra(extra),
        if_present=parse_extra(if_present),
        encoding=parse_encoding(encoding),
        sheet=as_text(sheet),
        decimal=one_of("decimal", decimal, (".", ",")),
        weeks=one_of("weeks", weeks, ("iso", "american")),
        gaps=one_of("gaps", gaps, GAPS),
        negatives=one_of("negatives", negatives, ("corrections", "unknown")),
        line_list=parse_switch("line_list", line_list),
        until=as_text(until),
    )
    log = ReadingLog()
    extracts = [_extract(file, measure, options, log) for file, measure in list_files(path)]
    frame = _assemble(extracts, options, log)
    frame.attrs["notes"] = list(dict.fromkeys(log.notes))  # several files say the same things
    if log.irregularities:
        warnings.warn("\n".join(dict.fromkeys(log.irregularities)), CaseFileWarning, stacklevel=2)
    return frame


def _extract(file: Path, measure: str | None, options: Options, log: ReadingLog) -> Extract:
    log.doubt = ""
    try:
        table = load_table(file, measure, options, log)
        _describe(file, table, options, log)
        long = LongTable(file, table, measure, options, log)
        days = long.counts["date"]
        # A place with no row on the file's last days had no cases then.
        is_open = (options.gaps == "zero" or options.line_list) and long.last_day - days.max() < 300
        series = reported_series(long, file.name, log)
        return Extract(long.region.name, days.min(), long.last_day if is_open else days.max(), series, long.extra)
    except CaseFileError as error:
        cause = with_columns_given(str(error), options.columns)
        raise CaseFileError(f"{file.name}: {cause} {log.doubt}".strip()) from None
    except OSError as error:
        raise CaseFileError(f"{file} cannot be read ({error.strerror}). Check that you can open it.") from error


def _describe(file: Path, table: Table, options: Options, log: ReadingLog) -> None:
    layout, used = table.layout, set(table.layout.used)
    source = f"{quoted(table.sheet.name)} of {file.name}" if table.sheet.name else file.name
    names = listing([layout.headers[column] for column in layout.date], quoted)
    dates = f"dates under {names}" if names else "a column for each date"
    log.note(f"{source} has its header in row {layout.header_row}, and {dates}.")
    if options.line_list:
        log.note("Each row is one case. If the dates are of onset, the latest days are likely to be incomplete.")
    if unused := [header for column, header in enumerate(layout.headers) if header and column not in used]:
        log.note(f"Columns not read: {listing(unused, quoted)}.")


def _assemble(extracts: list[Extract], options: Options, log: ReadingLog) -> pd.DataFrame:
    region = _common_region(extracts)
    calendar = _up_to(_calendar(extracts), options.until)
    log.note(
        f"The series{f' for {region}' if region else ''} has {counted(len(calendar), 'day')}, "
        f"from {iso(calendar[0])} to {iso(calendar[-1])}."
    )
    choices = choose_columns([column for one in extracts for column in one.reported], options.cumulative, log)
    series = to_daily(_within(choices, calendar[-1]), calendar, options, log)
    frame = pd.DataFrame(
        {measure: daily.counts for measure, daily in series.items()},
        index=pd.date_range(iso(calendar[0]), periods=len(calendar), name="date"),
    )
    for name, values in extracts[0].extra.items():
        frame[name] = values.reindex(calendar).to_numpy()
        if (missing := calendar[frame[name].isna()]).size:
            log.warn(f"{name!r} is missing on {spans(missing)}; those days are unknown.")
    frame.attrs = {"region": region, "measures": list(series), "gaps": "zero" if options.line_list else options.gaps}
    for key in ("backlog", "pooled", "incidence", "corrected", "breaks"):
        frame.attrs[key] = {measure: getattr(daily, key) for measure, daily in series.items() if getattr(daily, key)}
    return frame


def _common_region(extracts: list[Extract]) -> str | None:
    names = [one.region for one in extracts if one.region]
    if len(set(map(name_key, names))) > 1:
        raise CaseFileError(f"The files are about different places: {', '.join(names)}. Check path and region.")
    return names[0] if names else None


def _calendar(extracts: list[Extract]) -> np.ndarray:
    first, last = min(one.first for one in extracts), max(one.last for one in extracts)
    if last - first > limits.SPAN_YEARS * 365.25:
        raise CaseFileError(
            f"Together the files run from {iso(first)} to {iso(last)}, past the limit of "
            f"{limits.SPAN_YEARS} years. Check their dates."
        )
    return np.arange(first, last + 1)


def _up_to(calendar: np.ndarray, until: str) -> np.ndarray:
    if not until:
        return calendar
    last = pd.to_datetime(until, format="%Y-%m-%d", errors="coerce")
    if pd.isna(last) or last.toordinal() not in calendar:
        raise CaseFileError(f"until is {until!r}. Give a day from {iso(calendar[0])} to {iso(calendar[-1])}.")
    return calendar[calendar <= last.toordinal()]


def _within(choices: list[Choice], last: int) -> list[Choice]:
    """Without the rows after the day `last`. What kind a column is has been judged on all of them."""
    kept = []
    for choice in choices:
        parts = choice.column.parts.loc[:last].dropna(how="all", axis=1)
        if not parts.empty:
            kept.append(replace(choice, column=replace(choice.column, parts=parts)))
        elif choice.column.measure == "cases":
            raise CaseFileError(f"No cases are reported by {iso(last)}. Give a later day as until.")
    return kept
