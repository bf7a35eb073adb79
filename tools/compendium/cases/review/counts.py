"""Daily counts made ready for a notebook's models. Every assumption is said to the reader."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from compendium.cases import CaseFileError, CaseFileWarning, read_cases
from compendium.cases.review.reviewing import Review
from compendium.project.declaration import FILE_OPTIONS, input_files
from compendium.project.paths import project_root
from compendium.prose import day, say

_MEASURES = ["cases", "recovered", "deaths"]


def own_counts(namespace: Mapping[str, Any], extra: Sequence[str] = (), default: str = "") -> pd.DataFrame:
    """Read the file that a notebook's parameter `data` names, review it, and show what was found.

    `namespace` is the notebook's variables, from which `data` and the keywords of read_cases are taken. `extra`
    names further columns to carry along. Where `data` is empty, the file `default` of data/ is read.

    Days not yet reported are left out. Late reports, dumps and corrections are shared out, with the sums kept. A
    first count that is a running total moves to attrs["backlog"]. Gaps stay NaN.
    """
    review = reviewed_counts(namespace, extra, default)
    review.tell()
    return review.counts


def reviewed_counts(
    namespace: Mapping[str, Any],
    extra: Sequence[str] = (),
    default: str = "",
    until: str = "",
    *,
    since: str = "",
    if_present: Sequence[str] = (),
) -> Review:
    """As `own_counts`, but it shows nothing, and returns the review with what was adjusted and why.

    `namespace`, `extra` and `default` are as there. `since` and `until` are the first and the last day to take, as
    2021-03-31. Earlier counts then go to attrs["backlog"]. `if_present` is as `extra`, for columns that may be absent.
    """
    files = namespace["data"] or project_root() / "data" / default
    if isinstance(files, str) and all(file.is_file() for file in input_files(files)):
        files = input_files(files)  # anything else is for read_cases to take or refuse
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CaseFileWarning)  # the report below holds the same
        options = {name: namespace[name] for name in FILE_OPTIONS if name in namespace}
        whole = read_cases(files, extra=extra, until=until, if_present=if_present, **options)
    if since and pd.Timestamp(since) > whole.index[-1]:
        raise CaseFileError(
            f"since is {since!r}. Give a day from {whole.index[0]:%Y-%m-%d} to {whole.index[-1]:%Y-%m-%d}."
        )
    reported, earlier = whole[since or None :], whole[whole.index < (since or whole.index[0])]
    backlog = {} if earlier["cases"].count() else whole.attrs["backlog"]
    if not reported["cases"].sum() > backlog.get("cases", 0):
        advice = "Check region and columns, and any since or until."
        raise CaseFileError(f"The file has no new cases, so there is nothing to analyse. {advice}")
    review = Review.of(reported)
    if since:
        review.counts.attrs["backlog"] = (whole.sum() - review.counts.sum())[whole.attrs["measures"]].round().to_dict()
    return review


def running_totals(counts: pd.DataFrame, closes_after: int = 14) -> pd.DataFrame:
    """The totals of the daily `counts` of cases, recovered and deaths, and the `active` cases that they leave.

    Where the counts cannot give the active cases, each case closes `closes_after` days after its report.
    """
    daily = counts.reindex(columns=_MEASURES)
    bridged = daily.interpolate(limit_area="inside")
    if gaps := int((bridged.notna() & daily.isna()).any(axis=1).sum()):
        say(f"Running totals bridge {gaps} days without a count by a straight line.")
    totals = bridged.fillna(0).cumsum() + [counts.attrs.get("backlog", {}).get(name, 0) for name in _MEASURES]
    totals["active"] = totals["cases"] - totals["recovered"] - totals["deaths"]
    last_recovery = daily["recovered"].last_valid_index()
    if last_recovery is None or not totals["recovered"].iloc[-1]:
        reason = "The counts have no recoveries"
    elif last_recovery < daily.index[-1]:
        reason = f"Recoveries end on {day(last_recovery)}"
    elif (totals["active"] < 0).any():
        reason = "More cases close than the counts have opened"
    else:
        return totals
    say(f"{reason}, so **each case is assumed to close {closes_after} days after its report**.")
    closed = totals["cases"].shift(closes_after, fill_value=0)
    totals["recovered"] = (closed - totals["deaths"]).clip(lower=0).cummax()
    totals["active"] = (totals["cases"] - totals["recovered"] - totals["deaths"]).clip(lower=0)
    return totals
