"""A table's shape. In each, a count takes its date, its place and its measure from its row or from its column."""

import re
from dataclasses import dataclass, field

from compendium.cases import limits
from compendium.cases.naming import vocabulary
from compendium.cases.naming.header import Header, no_table
from compendium.cases.opening.text_file import Row
from compendium.cases.options import Options
from compendium.cases.parsing.dates import is_serial, readings
from compendium.cases.problems import CaseFileError
from compendium.cases.spelling import name_key, normalised


@dataclass
class Layout:
    """Columns by position."""

    header_row: int
    headers: list[str]
    counts: dict[int, str]  # column -> what its header says that it counts
    places: dict[int, int]  # column -> level, largest kind of place first
    date: list[int] = field(default_factory=list)  # a date or a week, whole or in parts; none if a column is a day
    measure: int | None = None  # the column that says what a row counts
    place_of: dict[int, str] = field(default_factory=dict)  # where a column is a place
    extra: dict[str, int] = field(default_factory=dict)

    @property
    def place_header(self) -> str:
        """The header of the largest kind of place, if a column names places."""
        return next((self.headers[column] for column in self.places), "")

    @property
    def used(self) -> list[int]:
        measure = [] if self.measure is None else [self.measure]
        return sorted({*self.date, *self.places, *self.counts, *self.extra.values(), *measure})


def find_layout(top: list[Row], measure: str | None, options: Options) -> Layout:
    """`top` is the first non-empty rows; `measure` is set when the file holds only that one."""
    if not top:
        raise CaseFileError("It is empty. Give a table with a header, dates and counts.")
    if any(len(cells) > limits.COLUMNS for _, cells in top):
        raise CaseFileError(f"It has more than the limit of {limits.COLUMNS:,} columns. Save only those you need.")
    rows = [[normalised(cell) for cell in cells] for _, cells in top]
    headers = [Header(number, rows[k], rows[k + 1 :], options) for k, (number, _) in enumerate(top)]
    for header in (header for header in headers if header.dates and not header.is_a_title):
        for shape in (_line_list,) if options.line_list else (_column_a_place, _stacked, _column_a_measure):
            if layout := shape(header, measure):
                layout.date = header.the_date()
                # With several files, the further columns are looked for beside the cases.
                wanted = (*options.extra, *filter(header.named, options.if_present)) * (measure in (None, "cases"))
                layout.extra = {name: header.the_column(name, "extra") for name in wanted}
                return layout
    if not options.line_list and (layout := _column_a_day(headers)):
        return layout
    raise no_table(headers, measure)


def _line_list(header: Header, measure: str | None) -> Layout:
    return Layout(header.number, header.names, {}, header.places())


def _column_a_measure(header: Header, only: str | None) -> Layout | None:
    found = header.measures(only)
    if not found.get(only or "cases"):
        return None
    for measure in found.keys() & header.options.columns.keys():
        header.the_columns(measure)
    counts = {column: header.names[column] for columns in found.values() for column in columns}
    return Layout(header.number, header.names, counts, header.places())


def _stacked(header: Header, only: str | None) -> Layout | None:
    if (measure := header.measure_column()) is None:
        return None
    named = [column for column, name in enumerate(header.names) if vocabulary.is_count(name) and column != measure]
    counts = header.the_columns("count") or named
    if not counts or header.measures(only).get("deaths"):
        return None
    return Layout(header.number, header.names, {k: header.names[k] for k in counts}, header.places(), measure=measure)


def _column_a_place(header: Header, only: str | None) -> Layout | None:
    """Nothing tells a place's name from an unknown measure's, but that the user asks for it."""
    if header.places() or "cases" in header.options.columns:
        return None
    split = {column: vocabulary.measure_and_place(header.names[column]) for column in header.numeric()}
    split = {column: words for column, words in split.items() if words[1]}
    split = {column: words for column, words in split.items() if words[0]} or split
    wanted, places = name_key(header.options.region), {name_key(place) for _, place in split.values()}
    is_sum = wanted == "all" and len(places) > 1 and not (header.measures(only).get("cases") or header.is_line_list)
    if not (is_sum or wanted in places):
        return None
    counts, place_of = ({column: words[k] for column, words in split.items()} for k in (0, 1))
    return Layout(header.number, header.names, counts, {}, measure=header.measure_column(), place_of=place_of)


def _column_a_day(headers: list[Header]) -> Layout | None:
    header = max(headers, key=lambda header: len(_day_columns(header.names)))
    days, widest = _day_columns(header.names), max(sum(map(bool, other.names)) for other in headers)
    # A row of a long table can hold two dates as well, but beside counts.
    numbers = sum(name.isdecimal() for name in header.names) - sum(header.names[day].isdecimal() for day in days)
    if len(days) < 2 or numbers * 2 >= len(days) or len(days) * 4 < widest:
        return None
    # A mistyped date must be refused as one, not passed over as a column of something else.
    days = [
        column
        for column, name in enumerate(header.names)
        if (days[0] <= column <= days[-1] and name and not vocabulary.is_total(name))
        or (re.search(r"\d[-/. ]+\w+[-/., ]+\d", name) and not vocabulary.measures_mentioned(name))
    ]
    places, measure = header.places(), header.measure_column()
    if not places and days[0] == 1 and measure is None:
        places = {0: 0}
    return Layout(header.number, header.names, dict.fromkeys(days, ""), places, measure=measure)


def _day_columns(names: list[str]) -> list[int]:
    days = [column for column, name in enumerate(names) if any(readings(name))]
    if any(map(vocabulary.place_rank, names[:20] + names[-20:])):
        return days
    return [column for column in days if not is_serial(names[column])]  # more likely counts
