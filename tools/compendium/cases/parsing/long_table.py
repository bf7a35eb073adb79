"""The counts of the chosen region, from a table of any shape, as rows of date, place, measure and count."""

from pathlib import Path

import numpy as np
import pandas as pd

from compendium.cases.naming.table import Table
from compendium.cases.naming.vocabulary import measures_mentioned
from compendium.cases.options import Options
from compendium.cases.parsing.dates import iso, parse_dates
from compendium.cases.parsing.line_list import cases_among
from compendium.cases.parsing.records import Entries, check_records, find_records
from compendium.cases.parsing.sources import Source, name_sources
from compendium.cases.parsing.values import read_counts, read_decimals
from compendium.cases.places.choosing import Region, select_region
from compendium.cases.problems import CaseFileError, ReadingLog, counted, listing, quoted


class LongTable:
    """In `counts`, a place is a position in the region's `paths`, and a measure one in `sources`."""

    def __init__(self, file: Path, table: Table, measure: str | None, options: Options, log: ReadingLog) -> None:
        self.table, self.options, self.log = table, options, log
        layout = table.layout
        columns = np.array([*layout.counts] or [layout.date[-1]])
        days, self.is_weekly = self._days(columns)
        rows = find_records(table, days[:, 0] if layout.date else None, log)
        rows = rows if layout.counts else cases_among(table, rows, options, log)
        self.last_day = days.max()

        self.sources: list[Source]
        self.sources, measures = name_sources(table, rows, measure or self._lone_measure(file), options, log)
        is_wanted = (measures >= 0).any(axis=1)
        if len(measures) > 1:
            rows, measures = rows[is_wanted], measures[is_wanted]
        self.region: Region = select_region(table, rows, options.region, log)
        places = self.region.parts[None, :] if layout.place_of else self.region.parts[:, None]
        days = days[rows] if layout.date else days
        cells = Entries.where((places >= 0) & (measures >= 0), rows, columns, days, places, measures)

        cells = check_records(table, cells, options, log)
        counts = read_counts(table, cells.row, cells.column, options, log) if layout.counts else 1.0
        self.counts = pd.DataFrame(
            {"date": cells.date, "place": cells.place, "measure": cells.measure, "count": counts}
        )
        self.extra = self._extra(cells)
        steps = self.counts[cells.measure == cells.measure[0]].groupby("place")["date"].diff()
        if layout.counts and (steps > 0).any() and (steps < 0).any():
            self._refuse_stale_year(steps.dropna())
            log.warn(f"The dates of {file.name} are not in order and were sorted; check for a mistyped one.")

    def _refuse_stale_year(self, steps: pd.Series) -> None:
        """Rows that run on in order if a year is added from some row on, or taken off, have a mistyped year."""
        steps = steps * np.sign(steps.median())
        against = steps[steps < 0]
        if len(against) and (against + 366).between(0, steps.max() + 1).all():
            day = self.counts["date"][against.index[0]]
            raise CaseFileError(
                f"The dates are in order but for a jump of a year, at {iso(day)}. If the year is mistyped on one side"
                " of it, correct it. If the dates are right, sort the rows by date."
            )

    def _days(self, columns: np.ndarray) -> tuple[np.ndarray, bool]:
        """The day of each row as a column, or of each column as a row; and whether they end numbered weeks."""
        layout = self.table.layout
        if not layout.date:
            days, is_weekly = parse_dates([layout.headers[k] for k in columns], [], self.options, self.log)
            return days[None, :], is_weekly
        positions, texts = self.table.factorized(layout.date)
        days, is_weekly = parse_dates(texts, [layout.headers[k] for k in layout.date], self.options, self.log)
        return days[positions][:, None], is_weekly

    def _lone_measure(self, file: Path) -> str | None:
        """A table of days or of places may not name its measure, so look at what stands around it."""
        layout = self.table.layout
        if not layout.counts or layout.measure is not None or any(layout.counts.values()):
            return None
        for clue in (self.table.sheet.name, file.name, self.table.title):
            if others := [measure for measure in measures_mentioned(clue) if measure != "cases"]:
                raise CaseFileError(
                    f"Going by {quoted(clue)}, it holds {others[0]}, and cases are needed. Give a file for each "
                    "measure, as in \"confirmed.csv;deaths.csv\"; if it does hold cases, give path as {'cases': ...}."
                )
            if measures_mentioned(clue):
                return "cases"
        self.log.warn(f"Nothing in {file.name} or its name says what it counts; it is taken to be cases.")
        return "cases"

    def _extra(self, cells: Entries) -> pd.DataFrame:
        layout, parts = self.table.layout, len(self.region.paths)
        if self.options.extra and not layout.date and any(source.measure == "cases" for source in self.sources):
            raise CaseFileError(
                f"It has a column for each day, so it cannot hold {listing(self.options.extra, quoted)}. "
                "For extra, give a table with a row for each day."
            )
        if layout.extra and parts > 1:
            raise CaseFileError(
                f"extra columns cannot be summed over the {counted(parts, 'part')} of {self.region.name}. "
                "Give one of them as region."
            )
        extra = {
            name: read_decimals(self.table, cells.row, np.full_like(cells.row, column), self.options)
            for name, column in layout.extra.items()
        }
        return pd.DataFrame(extra, cells.date).groupby(level=0).first() if extra else pd.DataFrame()
