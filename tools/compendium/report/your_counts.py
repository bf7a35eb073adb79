"""A user's counts in a notebook: what was read, which steps they cannot support, and three sentences on them."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from compendium.cases.review.counts import reviewed_counts
from compendium.prose import day, plain, say
from compendium.report.outputs import Report

NO_POPULATION = "It needs the number of people in your place, which counts cannot give, so give `population`."
FIRST_CASES = 20  # before so many, chance and imported cases matter more than any rate


class UnsuitedError(Exception):
    """A method does not suit the counts. The message is a whole sentence that says why."""


class YourCounts:
    """The counts that the parameters in `namespace`, a notebook's variables, name. Its results go to the `report`.

    Without `data`, the file `default` of data/ is read. `if_present` names further columns that it may have.

    `review` is what `reviewed_counts` gives, `today` the day of the last report, `cases` the new cases of each day up
    to it, and `total` their running total, with those before `since`. `population` is 0 if it was not given.
    """

    def __init__(
        self, report: Report, namespace: Mapping[str, Any], default: str = "", if_present: Sequence[str] = ()
    ) -> None:
        self._report, self._skipped = report, dict[str, str]()
        window = {name: namespace[name] for name in ("since", "until")}
        self.review = reviewed_counts(namespace, default=default, if_present=if_present, **window)
        self.population = namespace["population"]
        self.today = self.review.reports.index[-1]
        self.cases = self.review.cases[: self.today]
        counts = self.review.counts
        self.earlier = counts.attrs["backlog"].get("cases", 0)
        self.total = self.earlier + counts["cases"].fillna(0).cumsum()

    @property
    def days(self) -> pd.DatetimeIndex:
        """The days that a paper's method uses: from that of the 20th case, to `today`."""
        days = self.total[self.total >= FIRST_CASES][: self.today].index
        if len(days) < 14:
            raise UnsuitedError(
                f"It needs 14 days from the {FIRST_CASES}th case on, and these counts have {len(days)}."
            )
        return days

    @property
    def about_the_population(self) -> dict[str, bool]:
        """What may stand in the way of a model in which people run short, for `goes_ahead` or `require`."""
        too_few = f"The {self.total.iloc[-1]:,.0f} cases leave nobody susceptible, so check `population`."
        return {NO_POPULATION: not self.population, too_few: self.total.iloc[-1] >= self.population}

    def about_a_fit(self, days: pd.DatetimeIndex) -> dict[str, bool]:
        """What may stand in the way of a fit to the reports of these `days`."""
        reports = self.review.reports["count"][days[0] : days[-1]]
        too_few = f"It needs four reports and 20 cases from {day(days[0])} to {day(days[-1])}."
        changed = "A part of the region begins or stops reporting within these days, so give `since` or `until`."
        is_changed = any(days[0] < date <= days[-1] for date in self.review.breaks)
        return {too_few: len(reports) < 4 or reports.sum() < 20, changed: is_changed}

    def require(self, obstacles: Mapping[str, bool]) -> None:
        """Stop the method if any of the `obstacles` stands in its way. Each is a sentence, and whether it holds."""
        if reason := _first(obstacles):
            raise UnsuitedError(reason)

    def goes_ahead(self, step: str, obstacles: Mapping[str, bool]) -> bool:
        """Whether none of the `obstacles` stands in the way of one `step`. If one does, say the first."""
        self._skipped.pop(step, None)
        if reason := _first(obstacles):
            self._skipped[step] = reason
            say(f"**Skipped: {step}.** {reason}")
        return not reason

    def list_skipped(self, rows: int | None = None) -> int:
        """Write the steps that were skipped, show the first `rows` of them, and return their number."""
        table = pd.DataFrame(self._skipped.items(), columns=["step", "reason"])
        self._report.table(
            "skipped", table, rows=rows if self._skipped else 0, note="What these counts cannot support."
        )
        return len(table)

    def conclude(self, *sentences: str) -> None:
        """Show the `sentences`, and write them for `make run` to print. They may hold no text of the user's."""
        sentences = tuple(" ".join(each.split()) for each in sentences)
        bare = [re.sub(r"\*\*", "", each) for each in sentences]
        self._report.table(
            "sentences", pd.DataFrame({"sentence": bare}), rows=0, note="The outbreak in three sentences."
        )
        say(" ".join(sentences))


def on_your_counts(
    report: Report,
    namespace: Mapping[str, Any],
    method: Callable[[YourCounts], tuple[str, str]],
    limit: str,
    if_present: Sequence[str] = (),
) -> None:
    """Run a paper's `method` on the file that `data` names, if it names one, and end with three sentences.

    `report`, `namespace` and `if_present` are as for `YourCounts`. The method returns two sentences: what it finds,
    and how well it follows the counts. The third is its `limit`.
    """
    if not namespace["data"]:
        say("No file is given as `data`, so this section has nothing to show.")
        return
    yours = YourCounts(report, namespace, if_present=if_present)
    yours.review.tell()
    counts = yours.review.counts
    place = f" in {plain(counts.attrs['region'])}" if counts.attrs["region"] else ""
    say(f"We use {counts['cases'].sum():,.0f} cases{place}, from {day(counts.index[0])} to {day(yours.today)}.")
    report.table("your_counts", counts, rows=0)
    report.headline("your cases", counts["cases"].sum(), "people", ours=True)
    try:
        sentences = method(yours)
    except UnsuitedError as reason:
        sentences = "**The method gives no result for these counts as they are given.**", str(reason)
    yours.list_skipped(rows=0)
    say("### In three sentences")
    yours.conclude(*sentences, limit)


def _first(obstacles: Mapping[str, bool]) -> str:
    return next((reason for reason, stands in obstacles.items() if stands), "")
