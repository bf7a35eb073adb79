"""A row that may be the header: which of its columns play which part, and what to advise if none does."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from compendium.cases.naming import vocabulary
from compendium.cases.options import Options, addends
from compendium.cases.parsing.dates import is_serial, readings
from compendium.cases.problems import CaseFileError, listing, quoted
from compendium.cases.spelling import name_key, normalised

GROUP = 9  # the level of an age group or the like, which is smaller than any place
_MOST_OFFERS = 3


@dataclass
class Header:
    number: int
    names: list[str]
    below: list[list[str]]
    options: Options

    def sample(self, column: int) -> list[str]:
        return [row[column] for row in self.below if column < len(row) and row[column]]

    def named(self, name: str) -> list[int]:
        exact, key = [column for column, each in enumerate(self.names) if each == normalised(name)], name_key(name)
        return exact or [column for column, each in enumerate(self.names) if key and name_key(each) == key]

    def first(self, fits: Callable[[str], bool]) -> list[int]:
        return [column for column, name in enumerate(self.names) if fits(name)][:1]

    def the_column(self, name: str, keyword: str) -> int:
        if len(found := self.named(name)) > 1:
            raise CaseFileError(f"{len(found)} columns are named {quoted(name)}. Rename all but one.")
        if not found:
            raise CaseFileError(f"It has no column {quoted(name)}. In {keyword}, choose from {self.shown}.")
        return found[0]

    def given(self, role: str) -> list[str]:
        return addends(self.options.columns.get(role, ""), self.names)

    def the_columns(self, role: str) -> list[int]:
        return [self.the_column(name, "columns") for name in self.given(role)]

    @property
    def shown(self) -> str:
        return listing([name for name in self.names if name], quoted, most=30)

    @property
    def is_a_title(self) -> bool:
        """As "Cases by date" is, above a wider row that names the date again."""
        return sum(map(bool, self.names)) == 1 and any(sum(map(bool, row)) > 1 for row in self.below[:3])

    @cached_property
    def dates(self) -> list[int]:
        if given := self.given("date"):
            return self.named(given[-1])
        ranks = [vocabulary.date_rank(name) for name in self.names]
        best = min((rank for rank in ranks if rank is not None), default=-1)
        return [column for column, rank in enumerate(ranks) if rank == best]

    def the_date(self) -> list[int]:
        """The column of dates or weeks, after those of the years and months where it holds bare numbers."""
        dates = self.the_columns("date") or self.dates
        if len(dates) > (3 if self.given("date") else 1):
            raise CaseFileError(
                f"The dates may be in {listing([self.names[column] for column in dates], quoted)}. "
                f'Choose one, as in columns="date:{self.names[dates[0]]}".'
            )
        years, months = self.first(vocabulary.is_year), self.first(vocabulary.is_month)
        if len(dates) > 1 or not any(re.fullmatch(r"\D{0,5}\d\d?(\.0)?", cell) for cell in self.sample(dates[0])):
            return dates
        if vocabulary.is_week(self.names[dates[0]]):
            return years + dates
        return years + months + dates if years and months else dates

    def measures(self, only: str | None) -> dict[str, list[int]]:
        given = {role: [k for name in self.given(role) for k in self.named(name)] for role in self.options.columns}
        taken = {column for columns in given.values() for column in columns}
        meant = [None if k in taken else vocabulary.measure_of(name) for k, name in enumerate(self.names)]
        found = {
            measure: given.get(measure, [column for column, meaning in enumerate(meant) if meaning == measure])
            for measure in ([only] if only else vocabulary.MEASURES)
        }
        if only and not found[only]:
            found[only] = [k for k, name in enumerate(self.names) if name_key(name) in vocabulary.UNNAMED_COUNTS]
        return found

    def measure_column(self) -> int | None:
        """The column that says what each row counts."""
        for column in self.the_columns("measure"):
            return column
        for column, name in enumerate(self.names[:50]):
            said = [vocabulary.measure_of(cell) is not None for cell in self.sample(column)]
            if name_key(name) in vocabulary.MEASURE_COLUMNS and not self.measures(None)["cases"]:
                return column
            if sum(said) > len(said) / 4 and not vocabulary.place_rank(name):
                return column
        return None

    def places(self) -> dict[int, int]:
        ranks = {column: rank for column, name in enumerate(self.names) if (rank := vocabulary.place_rank(name))}
        ranks |= dict.fromkeys(self.the_columns("region"), (-1, 0)) | dict.fromkeys(
            self.the_columns("group"), (GROUP, 0)
        )
        return {column: ranks[column][0] for column in sorted(ranks, key=ranks.__getitem__)}

    def numeric(self) -> list[int]:
        """The named columns that hold no words, the calendar's aside."""
        return [
            column
            for column, name in enumerate(self.names)
            if name
            and not (
                column in self.dates
                or vocabulary.is_year(name)
                or vocabulary.is_month(name)
                or vocabulary.date_rank(name) is not None
            )
            and sum(bool(re.search(r"[^\W\d]{4}", cell)) for cell in self.sample(column)) <= len(self.below) / 4
        ]

    @property
    def is_line_list(self) -> bool:
        dates = [cell for column in self.dates[:1] for cell in self.sample(column)]
        is_repeating = len(set(dates)) < len(dates) and not self.places() and self.measure_column() is None
        return is_repeating or any(name_key(name) in vocabulary.OF_A_PATIENT for name in self.names)


def no_table(headers: list[Header], only: str | None) -> CaseFileError:
    """What is missing, and keywords that would read the shape that the first rows show. Each can be pasted as it is."""
    header, wanted = max(headers, key=lambda header: sum(name[:1].isalpha() for name in header.names)), only or "cases"
    options, found = header.options, {"date": header.dates, wanted: header.measures(only)[wanted]}
    missing = [role for role in found if not found[role] and not (options.line_list and role == wanted)] or [wanted]
    described = [quoted(options.columns[role]) if role in options.columns else f"for {role}" for role in missing]
    dated = [
        column
        for column in range(min(len(header.names), 200))
        if column in header.dates or any(any(readings(c)) and not is_serial(c) for c in header.sample(column))
    ]
    numeric = [k for k in header.numeric() if k not in dated and any(map(str.isdecimal, "".join(header.sample(k))))]
    role = wanted if header.measure_column() is None else "count"
    years, months = header.first(vocabulary.is_year), header.first(vocabulary.is_month)
    dates = [f"date:{header.names[column]}" for column in dated[:_MOST_OFFERS]]
    dates = dates or [f"date:{header.names[year]}+{header.names[month]}" for year in years for month in months]
    counts = [f"{role}:{header.names[column]}" for column in numeric[:_MOST_OFFERS]]
    by_date, by_count = _offers(dates), _offers([f"{date},{count}" for date in dates[:1] for count in counts])
    if len(numeric) > _MOST_OFFERS:
        by_count += ", or likewise with another column"
    if not any(name[:1].isalpha() for name in header.names):
        advice = "Please add a header row."
    elif not dates:
        advice = "No column holds dates that can be read. Write them like 2021-07-17."
    elif options.line_list or (role == wanted and wanted in missing and (header.is_line_list or not counts)):
        advice = f"If a row is one patient, give line_list=True and {by_date}."
        if counts and not options.line_list:
            advice += f" If a column holds counts, name it instead, with {by_count}."
    elif wanted not in missing:
        advice = f"Name it, with {by_date}."
    elif role == "count":
        advice = f"Its measures seem to be stacked in one column. Name that of the numbers, with {by_count}."
    else:
        advice = f"Say which column holds the {wanted}, with {by_count}."
        if len(numeric) > 1 and not (header.places() or options.region):
            advice += " If each column is a place, give one as region instead, or region=all."
    return CaseFileError(
        f"It has no column {' or '.join(described)}. "
        f"Row {header.number} looks most like a header: {header.shown}. {advice}"
    )


def _offers(choices: list[str]) -> str:
    return " or ".join(f'columns="{choice}"' for choice in choices)
