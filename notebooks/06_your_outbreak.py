# ---
# jupyter:
#   compendium:
#     role: tool
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 06 · Your outbreak
#
# This notebook runs the compendium's methods on any file of counts. It draws the curve, estimates its growth and
# $R_t$, fits an SIR model, forecasts four weeks ahead, and plans a vaccination campaign. A column of cases is enough.
# If your counts cannot support a step, it is skipped, and the notebook says why.
#
# ```
# make run NB=06 P="data=data/private/my.csv region=Jordan population=11e6"
# ```
#
# With no `data` it reads the Kurdistan Region's series of paper 04. [Your own data](../docs/your-data.md) lists the
# files it can read. Keep yours in `data/private/`, which git ignores and which is never published.

# %% tags=["folded"]
import warnings
from functools import partial

import numpy as np
import pandas as pd

from compendium import start
from compendium.report import Plot, YourCounts, day, plain, roughly, say
from episolve import Flow, Model, simulate
from episolve.infer import (
    backtest,
    bootstrap,
    damped_trend,
    expected_counts,
    fit,
    growth_rate,
    renewal_forecast,
    same_as_last_week,
    score_forecasts,
)
from episolve.solve import ControlProblem, SolverWarning, Steps, solve_by_transcription

# %% [markdown]
# ## Parameters
#
# Give your file as `data`, and the `population` of its place. `since` and `until` choose the days. The other values
# suit COVID-19.

# %% tags=["parameters"]
data: str = ""  # your own file of counts | - | file | your counts
population: float = 0  # of your place; 0 is not given | people | [0, 1e10] | your counts
since: str = ""  # the first day to use, as year-month-day | - | date | your counts
until: str = ""  # the last day to use | - | date | your counts
region: str = ""  # the place to take from that file | - | - | your counts
columns: str = ""  # its headers, such as date:day,cases:total | - | - | your counts
date_order: str = ""  # dmy, mdy, ymd or ym, if the file does not show it | - | - | your counts
cumulative: str = ""  # yes, no, restarts or revised, if the file does not show it | - | - | your counts
decimal: str = ""  # its decimal mark, if the file does not show it | - | - | your counts
encoding: str = ""  # its encoding, such as cp1256 | - | - | your counts
sheet: str = ""  # its worksheet, or its table in a zip file | - | - | your counts
weeks: str = ""  # iso or american, for numbered weeks | - | - | your counts
gaps: str = ""  # unknown, pooled or zero: what became of absent days | - | - | your counts
negatives: str = ""  # corrections or unknown: what a negative count is | - | - | your counts
line_list: bool = False  # whether each row is one case | - | - | your counts
mean_si: float = 4.7  # mean serial interval, and days infectious | days | (1, 30] | Nishiura and others 2020
sd_si: float = 2.9  # its standard deviation | days | (0, 30] | Nishiura and others 2020
fit_days: int = 189  # the SIR model is fitted to the last so many | days | [28, 2000] | setting
piece_days: int = 21  # between changes of its transmission rate | days | [7, 2000] | setting
tau: int = 14  # from a dose to protection, as in paper 05 | days | [0, 90] | setting
rho: float = 0.8  # efficacy of the vaccine | - | (0, 1] | setting
dose_cap: float = 0.01  # most doses a day, as a share of the population | 1/day | (0, 1] | setting
D1: float = 0.001  # cost of an infectious person, as in paper 05 | 1/(person day) | (0, 1e6] | setting
D2: float = 100  # cost of vaccinating, as in paper 05 | day | (0, 1e12] | setting
plan_days: int = 120  # horizon of the schedule | days | [100, 1000] | setting
bootstrap_samples: int = 100  # refits for the intervals | - | [10, 100000] | setting
seed: int = 0  # of the bootstrap | - | [0, inf) | setting
engine: str = "auto"  # integrator | - | {auto, heyoka, lsoda} | setting

# %%
report = start("06_your_outbreak", globals())
report.parameter_table()

# %% [markdown]
# ## In three sentences

# %%
yours = YourCounts(report, globals(), default="mohammed_appendix.csv")
review, cases, today, goes_ahead = yours.review, yours.cases, yours.today, yours.goes_ahead
counts, reports, so_far = review.counts, review.reports, yours.total.iloc[-1]
place = counts.attrs["region"] or ("your counts" if data else "the Kurdistan Region")
people = yours.population = population or (0 if data else 6e6)  # the example's population is paper 04's
Rt, weekly = review.Rt(mean_si, sd_si), cases.rolling(7).sum()

# %%
spans = reports["days"][::-1].cumsum()
span, last_day = spans.iloc[min(spans.searchsorted(7), len(spans) - 1)], review.cases.index[-1]
in_span = review.reported["cases"][:last_day][-span:].sum()
shows = f"The file reports {in_span:,.0f} cases for the {span} days to {day(last_day)}."

# %%
latest = Rt.iloc[-1]
trend = "rising" if latest["low"] > 1 else "falling" if latest["high"] < 1 else "not clearly rising or falling"
if latest["withheld"]:
    sure = f"Whether they are rising cannot be said: {latest['withheld']}."
else:
    numbers = "{mean:.2f} people (Rt), with a 95% interval of {low:.2f} to {high:.2f}".format(**latest)
    sure = f"We estimate that they are **{trend}**: each case infects about {numbers}."

# %%
faults = [
    f"{reason} ({days} {'days' if days > 1 else 'day'})" for reason, days in review.reasons.value_counts().items()
]
faults += [f"a change in what is reported, on {day(date)}" for date in review.breaks[-3:]]
wrong = f"In the file we found: {'; '.join(faults)}." if faults else "We found no gap, late report or correction."
yours.conclude(shows, sure, wrong)

# %%
if doubt := review.doubt():
    readings = {"as reported": "count", "if the earlier course held": "on course"}
    both = pd.DataFrame({name: review.Rt_of(column, mean_si, sd_si).iloc[-1] for name, column in readings.items()}).T
    say(f"**The newest reports can be read in two ways.** {doubt} The interval above covers both readings.")
    report.table("readings", both[["mean", "low", "high"]].rename_axis("Rt"), decimals=2)

# %% [markdown]
# ## The counts
#
# First what the reader of the file found, and every assumption that was made.

# %%
review.tell()
as_read = review.reported[[*counts]]
quality = {"total": as_read.sum(), "days with a count": as_read.count(), "days without": as_read.isna().sum()}
quality |= {"zeros": (as_read == 0).sum(), "largest": as_read.max()}
caption = "The counts as they were read. Corrections are taken off earlier days, so the totals are the file's."
report.table("quality", pd.DataFrame(quality).rename_axis("measure"), decimals=0, caption=caption)

# %%
report.table("counts", counts, rows=0, note="The counts in use, day by day.")
report.table(
    "adjusted",
    review.reasons.rename_axis("date").to_frame("reason"),
    rows=0,
    note="Each day that was adjusted or left out, and why.",
)
report.headline("cases", counts["cases"].sum(), "people")
size = f"a population of **{people:,.0f}**" if people else "no `population`, which the fit and the schedule need"
say(f"We look at {plain(place)}, from {day(counts.index[0])} to {day(today)}, with {size}.")


# %%
def curve(name: str) -> Plot:
    points, new = {"reported": review.reported[name]}, counts[name]
    if name == "cases":
        marks, new = review.reported[name].reindex(review.reasons.index), cases
        marks = marks.mask(marks.isna() & cases.reindex(marks.index).isna(), 0).dropna()  # a gap is marked on the axis
        points = {
            "reported": review.reported[name].drop(marks.index, errors="ignore"),
            **dict(iter(marks.groupby(review.reasons))),
        }
    return Plot(f"{name} a day", {f"{name}, 7-day mean": new.rolling(7, center=True).mean()}, points)


caption = (
    "Dots are the file's counts, and coloured ones were adjusted or left out. The line is our estimate of the cases a"
    " day, so a report that holds several days stands above it."
)
report.figure("curve", f"Daily counts: {place}", *map(curve, counts), columns=1, caption=caption)

# %% [markdown]
# ## Growth
#
# The doubling time comes from a regression on the reports of the last three weeks, which allows for the weekday.
# $R_t$ is the number that one case infects, by Cori's method. Its interval covers chance and the usual noise of
# reporting, and not an error in the serial interval. It is withheld where the counts cannot give it.

# %%
too_few = {"One of the last weeks has a gap or under 12 cases.": len(weekly) < 14 or not (weekly[-14:] >= 12).all()}
too_few["The newest report covers over two weeks, so it says nothing of any one week."] = reports["days"].iloc[-1] > 14
too_few["What is reported changed in the last three weeks."] = not review.is_settled(21)
if goes_ahead("doubling time", too_few | {"The newest reports are in doubt.": bool(doubt)}):
    days = spans.iloc[min(max(spans.searchsorted(21), 2), len(spans) - 1)]  # of three weeks, or three reports
    rate = growth_rate(review.reported["cases"][today - pd.Timedelta(days=days - 1) : today])
    report.headline("growth rate", rate, "1/day")
    pace = f"{'doubling' if rate > 0 else 'halving'} every **{np.log(2) / abs(rate or 1):.1f} days**"
    say(f"Over those days, we estimate that cases were {pace if abs(rate) > 0.005 else 'nearly level'}.")

# %%
if goes_ahead("Rt", {"No week has enough cases, with enough known days before it.": Rt["mean"].isna().all()}):
    band, withheld = {"95% interval": (Rt["low"], Rt["high"])}, Rt.query("withheld != ''")["withheld"]
    marks = {f"withheld: {reason}": pd.Series(1.0, days.index) for reason, days in withheld.groupby(withheld)}
    panel = Plot("Rt", {"Rt": Rt["mean"]}, marks, bands=band, levels={"no growth": 1})
    caption = "Cases grow where the whole band is above 1. Dots on that line mark the days without an estimate."
    report.figure("Rt", f"The reproduction number: {place}", panel, caption=caption)
    if goes_ahead("Rt on the last day", {f"It is withheld: {latest['withheld']}.": bool(latest["withheld"])}):
        report.headline("Rt on the last day", latest["mean"])

# %% [markdown]
# ## A piecewise SIR fit
#
# The transmission rate changes every `piece_days`. People are infectious for one serial interval, and are reported as
# that ends. Every infection is assumed to be reported, and to protect for good. The model is fitted to the reports
# themselves, each over the days that it holds. The intervals come from a block bootstrap.
# A piece's $R_0$ is withheld if it is on a bound, or its interval is wider than itself.
# Cases grow while $R_0$ is above $N/S$, which rises as people become immune.

# %% tags=["model"]
infection, removal = Flow("S", "I", "beta * S * I / N", infects=True), Flow("I", "R", "gamma * I")
sir = Model(infection, removal).counting(cases=removal.rate)
sir

# %%
recent = cases[max([cases.index[0], *review.breaks]) :][-fit_days:]
recent = recent[(recent.rolling(7, min_periods=1).sum() >= 12).cummax()]  # from the first week with some cases
fitted_reports = reports[reports.index.isin(recent.index)]
immune = max(so_far - recent.sum(), 0)
obstacles = {
    "It needs 28 days of like counts after a week with 12 cases.": recent.count() < 28,
    "The reports are too few for pieces of `piece_days`.": len(fitted_reports) < 2 * (len(recent) // piece_days + 1),
    **yours.about_the_population,
    "The cases exceed half the population, so the fit would depend too much on who is immune.": so_far > people / 2,
}
if fitted := goes_ahead("SIR fit", obstacles):
    changes, gamma = list(recent.index[len(recent) % piece_days + piece_days :: piece_days]), 1 / mean_si
    guess = {"beta": Steps([gamma] * (len(changes) + 1), changes), "gamma": gamma, "N": people}
    begin = {"S": people - immune, "I": max(recent.iloc[:7].mean(), 1) / gamma, "R": immune}
    free = {"beta": (0, 15 * gamma), "I": (0.01, people / 2)}
    observed = review.reported[["cases"]][recent.index[0] : today]
    found = fit(sir, observed, guess, begin, free, starts=1, totals=False, first_day=recent.index[0])
    model_a_day = expected_counts(sir, found.params, found.start, len(recent), first_day=found.first_day)["cases"]

# %%
if fitted:
    refits = bootstrap(found, samples=bootstrap_samples, block=7, seed=seed).drop(columns="I") / gamma
    pieces = pd.DataFrame(
        {"R0": found.estimates.drop("I") / gamma, "low": refits.quantile(0.025), "high": refits.quantile(0.975)}
    )
    pieces = pieces.assign(bound=found.table["bound"]).set_axis(
        pd.DatetimeIndex([recent.index[0], *changes], name="from")
    )
    pieces["withheld"] = np.where(pieces["high"] - pieces["low"] > pieces["R0"], "its interval is too wide", "")
    pieces.loc[(pieces["bound"] != "") | (pieces["low"] < 0.01), "withheld"] = "cases change faster than the model can"
    pieces.loc[pieces["withheld"] != "", ["R0", "low", "high"]] = np.nan
    course = simulate(sir, found.params, found.start, len(recent), first_day=recent.index[0])

# %%
if fitted:
    reported_a_day = fitted_reports["count"] / fitted_reports["days"]
    by_day, threshold = pieces.reindex(recent.index, method="ffill"), {"no growth, N/S": people / course["S"]}
    band = {"95% interval": (by_day["low"], by_day["high"])}
    report.figure(
        "fit",
        f"A piecewise SIR model: {place}",
        Plot("cases a day", {"model": model_a_day}, {"reported": reported_a_day}, title="(a) Fit"),
        Plot("β / γ", {"model": by_day["R0"]}, dashed=threshold, bands=band, title="(b) R₀ of each piece"),
        caption="Where a piece in (b) is above the dashed line, the model's cases rise in (a).",
    )
    report.table("pieces", pieces.rename(columns={"bound": "on a bound"}), decimals=2, caption="The numbers of (b).")


# %% [markdown]
# ## Four weeks ahead
#
# The forecast is the one that did best in the [overview](00_overview.ipynb): the renewal equation, with its growth
# fading week by week. Its intervals come from its own errors on your earlier weeks. One made-up error always counts
# among those, a factor of 1.35 for each week ahead, so they stay wide on a calm series. It extends the recent past and
# cannot see a turn coming. It takes no account of immunity, so if you give a `population`, it stops before the week in
# which its interval could use up the people who are left.

# %%
fading_renewal = partial(renewal_forecast, mean_si=mean_si, sd_si=sd_si, damping=0.4)
methods = {
    "same as last week": same_as_last_week,
    "damped trend": partial(damped_trend, damping=0.4),
    "forecast": fading_renewal,
}
obstacles = {
    "It needs the last four weeks of counts without a gap.": np.isnan(fading_renewal(cases.to_frame("cases"), 1)).any(),
    **too_few,
}
if forecasting := goes_ahead("forecast", obstacles):
    record = backtest(cases.to_frame("cases"), methods, cases.index[::-7][:105], horizons=(1, 2, 3, 4), memory=2)
    ahead = record.query("method == 'forecast' and origin == @today")
    ahead = ahead.set_index(
        pd.DatetimeIndex(today + pd.to_timedelta(7 * ahead["horizon"], unit="D"), name="week ending")
    )
    if doubt:  # the interval covers both readings of the newest reports
        other = fading_renewal(review.cases_of("on course").to_frame("cases"), 4) / ahead["q0.5"]
        ahead["q0.025"] *= other.clip(upper=1)
        ahead["q0.975"] *= other.clip(lower=1)
    ahead = ahead[ahead["q0.975"].cumsum() <= (people or np.inf) - so_far]
    goes_ahead("the forecast's later weeks", {"They could exceed the people who are left.": 0 < len(ahead) < 4})
    forecasting = goes_ahead("forecast", {"Its interval exceeds the people who are left.": ahead.empty})

# %%
if forecasting:
    band, past = {"95% interval": (ahead["q0.025"], ahead["q0.975"])}, weekly.iloc[::-7].iloc[:12].sort_index()
    report.figure(
        "weeks_ahead",
        f"The weeks ahead: {place}",
        Plot("cases a week", {"forecast": ahead["q0.5"]}, {"reported": past}, bands=band, log=True),
        caption="The band widens with each week ahead. A past week is an estimate if it cuts across a report.",
    )
    ends = ahead[["q0.025", "q0.5", "q0.975"]].set_axis(["low", "median", "high"], axis=1)
    caption = "Cases a week." + (
        " Later weeks are withheld: they could exceed the people left." if len(ahead) < 4 else ""
    )
    report.table("forecast", ends, digits=2, caption=caption)
    report.headline("cases next week", ahead["q0.5"].iloc[0], "people, if the rise or fall fades")
    for end in ("low", "high"):
        report.headline(f"cases next week, {end} end of the 95% interval", ends[end].iloc[0], "people")

# %% [markdown]
# Its track record follows, from the same weekday in up to 104 earlier weeks. A relative figure under 1 beats "same as
# last week".

# %%
scored = record.query("method == 'forecast' and horizon == 4").dropna() if forecasting else []
if goes_ahead(
    "backtest",
    {"There is no forecast.": not forecasting, "The file is too short to test the forecast.": len(scored) < 4},
):
    scores = score_forecasts(record, "same as last week").drop("same as last week").astype({"origins": str})
    report.table(
        "backtest",
        scores[["origins", "relative error", "relative score", "95% coverage"]],
        decimals=2,
        caption="By weeks ahead. Coverage should be near 0.95.",
    )

# %% [markdown]
# ## A vaccination schedule
#
# Paper 05's problem, corrected, from the fit's last day and with its last transmission rate: the least
# $\int (D_1 I + D_2 u^2 / 2)\,dt$, with $S \ge 0$ and a cap on daily doses. The weights are the paper's and are not
# prices, so read this as an illustration and not as advice. The cost counts every infection as worth preventing, so
# the optimiser would vaccinate a whole country against an outbreak that is ending. We therefore draw a schedule only
# while cases are clearly rising. [Notebook 05](05_delayed_vaccination.ipynb) shows what such a schedule looks like.

# %%
vaccinated = Model(infection, removal, Flow("S", "R", "rho * u(t - tau) * S(t - tau)"))
obstacles = {"There is no fit.": not fitted}
if fitted:
    now = course.iloc[-1][["S", "I", "R"]].to_dict()
    obstacles["The counts do not determine the last transmission rate."] = bool(pieces["withheld"].iloc[-1])
    obstacles["Under one person is still infectious."] = now["I"] < 1
    is_rising = trend == "rising" and found.params["beta"].values[-1] * now["S"] > gamma * people
    obstacles["Cases are not clearly rising, so this model does not call for a campaign."] = not is_rising
    explained = 1 - ((reported_a_day - model_a_day) ** 2).mean() / (reported_a_day.var(ddof=0) or np.nan)
    obstacles["The model does not suit these counts: a level line is as near to them."] = not explained > 0
if planning := goes_ahead("vaccination schedule", obstacles):
    values = {
        "beta": found.params["beta"].values[-1],
        "gamma": gamma,
        "N": people,
        "tau": tau,
        "rho": rho,
        "D1": D1,
        "D2": D2,
    }
    limits = ["S", f"{dose_cap * people} - u * S"]
    problem = ControlProblem(vaccinated, values, now, "D1 * I + D2 / 2 * u**2", plan_days, nonnegative=limits)
    with warnings.catch_warnings(action="ignore", category=SolverWarning):  # we act on its doubts ourselves
        best = solve_by_transcription(problem, tolerance=1e-9)
    idle = problem.evaluate(0)

# %%
if planning:
    dates = today + pd.to_timedelta(1 + best.path.index, unit="D")
    doses = (best.path["u"] * best.path["S"]).set_axis(dates)
    averted = 100 * (1 - best.path["I"].sum() / idle.path["I"].sum())
    obstacles = {"The optimiser did not converge.": not best.converged}
    obstacles["Under the schedule a compartment goes below 0."] = bool(best.doubts)
    obstacles["At the weights D1 and D2, vaccinating averts under 1% of the infectious days."] = averted < 1
    planning = goes_ahead("vaccination schedule", obstacles)

# %%
if planning:
    infectious = {"no vaccination": idle.path["I"].set_axis(dates), "schedule": best.path["I"].set_axis(dates)}
    panels = Plot("doses a day", {"schedule": doses}), Plot("infectious people", infectious)
    caption = "The doses come early, and the two curves part only after the delay."
    report.figure("schedule", f"The optimal vaccination: {place}", *panels, caption=caption)
    report.headline("infectious days averted", averted, "%, by a vaccination schedule that is only an illustration")
    say(
        f"The schedule gives about {roughly(doses.iloc[:-1].sum())} doses in {plan_days} days, and averts {averted:.0f}% of the infectious days."
    )

# %% [markdown]
# ## What was skipped

# %%
say(f"Steps skipped: {yours.list_skipped()}.")
if not data:
    report.compare()
