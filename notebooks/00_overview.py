# ---
# jupyter:
#   compendium:
#     role: overview
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 00 · Models of COVID-19 in Iraq, recomputed
#
# Five published papers model COVID-19 in Iraq, and we have the code of none. Each has a notebook here, which teaches
# its method, rebuilds its tables and figures, and checks its claims. This page says what they teach together.
#
# **What we learned.** Some printed results differ from ours because of a slip in a calculation, and some for reasons
# that we could not find. But a student has more to learn from the models themselves. In three of them, people appear
# from nowhere, fall ill without contact, or die at rates that nobody saw. A few quick checks find such faults, and we
# run them below. A faulty model's curve can still look like the counts, so a good fit is weak evidence. Two papers
# forecast with constant rates. One had the season of the first peak right, but was 55 times the highest count of active
# cases, and neither foresaw a later wave.

# %% tags=["folded"]
import textwrap
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from IPython.display import Markdown, display
from IPython.utils.capture import capture_output
from matplotlib.axes import Axes

from compendium import paper, read_printed, start
from compendium.report import Bars, Plot, check_model, day, read_outputs, say, scorecard
from episolve import Flow, Model, simulate
from episolve.infer import (
    backtest,
    damped_trend,
    fit,
    growth_rate,
    renewal_forecast,
    reproduction_number,
    same_as_last_week,
    score_forecasts,
    weighted_interval_score,
)

# %% tags=["parameters", "folded"]
population: float = 40e6  # of Iraq, as in paper 01 | people | [3e6, 1e10] | setting
mean_si: float = 4.7  # mean serial interval | days | (1, 7] | Nishiura and others 2020
sd_si: float = 2.9  # its standard deviation | days | (0, 5] | Nishiura and others 2020
origins: int = 100  # Sundays from 5 April 2020 to forecast from | - | [45, 100] | setting
engine: str = "auto"  # integrator | - | {auto, heyoka, lsoda} | setting

# %%
report = start("00_overview", globals())

# %%
claims, conclusions = read_outputs("claims"), read_outputs("extra_conclusion")
names = conclusions.index.str[:2] + " " + conclusions["paper"]

# %% [markdown]
# ## Iraq's epidemic, and the papers' windows
#
# Johns Hopkins University's counts of 2020 join those of paper 05's appendix. In panel (b), each paper's window is
# drawn at the height of its $R_0$, the number of people that one case infects at the start. Papers 02 and 03 have none,
# and paper 04 prints only a formula. $R_t$ is the number that one case infects at the time.


# %%
def dated(stem: str) -> dict[str, pd.DataFrame]:
    tables = read_outputs(stem).astype({"date": "datetime64[ns]"}).groupby("notebook")
    return {name[:2]: table.set_index("date") for name, table in tables}


counts = dated("extra_counts")
national = pd.concat([counts["01"], counts["05"]])
Rt = reproduction_number(national["cases"], mean_si, sd_si)
report.table("national", national.assign(Rt=Rt["mean"]), rows=0, note="Iraq's daily counts, and their Rt.")
say(
    f"The series runs from {day(national.index[0])} to {day(national.index[-1])}: {len(national)} days and"
    f" {national['cases'].sum():,.0f} cases."
)

# %%
windows = read_outputs("extra_windows").astype({"first": "datetime64[ns]", "last": "datetime64[ns]"})


def drawn_at(height: pd.Series) -> dict[str, pd.Series]:
    """For each paper, its windows as level lines with a break between them."""
    pieces = [
        pd.Series([y, y, np.nan], [w["first"], w["last"], w["last"]])
        for y, (_, w) in zip(height, windows.iterrows(), strict=True)
    ]
    return {
        names[nb]: pd.concat([p for p, of in zip(pieces, windows.index, strict=True) if of == nb])
        for nb in windows.index
    }


# %%
lanes = national["cases"].max() * (1.05 + 0.06 * windows.index.factorize()[0])
report.figure(
    "timeline",
    "Iraq's epidemic and the papers' windows",
    Plot("cases a day", drawn_at(lanes), {"reported": national["cases"]}, title="(a) Cases, under the windows"),
    Plot(
        "reproduction number",
        {"Rt of the counts": Rt["mean"]} | drawn_at(windows["R0"]),
        levels={"no growth": 1},
        title="(b) Rt, and each paper's R₀",
        limits=(-0.1, 2.6),
    ),
    columns=1,
    height=6,
    caption="Paper 01's R₀ lies mostly above the Rt of its weeks. Paper 05's is one number for three waves.",
)

# %% [markdown]
# Paper 01's $R_0$ is high partly because its removal rates imply 7 to 14 days between cases. Our $R_t$ assumes the 4.7
# days of `mean_si`. Paper 04's $R_0$, for the Kurdistan Region, is near 0 because its state without disease holds
# almost nobody.
#
# ## The five papers, side by side
#
# If you are new to epidemic models, read 01 first. Then 04 teaches $R_0$, 02 and 05 teach optimal control, and 03
# teaches solving by series. [A better model](99_a_better_model.ipynb) goes on to a paper of your own, and [Your
# outbreak](06_your_outbreak.ipynb) runs the methods on your own counts.
#
# | Paper | Question | Compartments | Data | Method | Its main result |
# |---|---|---|---|---|---|
# | [01 Al-Saedi & Hameed](01_sir_three_periods.ipynb) | How large will the outbreak be? | S, I, R | Iraq, February to June 2020 | rates from doubling times | a peak of 3.5 million |
# | [02 Dhaiban & Jabbar](02_isolation_and_weather.ipynb) | What did isolation and weather do? | cases, active, recovered, dead | Iraq, March to May 2020 | a daily recursion, with a control | 118% more cases with less isolation |
# | [03 Faisal & Alnussairy](03_wasit_adomian.ipynb) | Do vaccination and quarantine help? | ten, with two doses | Wasit; none are printed | Adomian's series | both lower infection |
# | [04 Mohammed & Khoshnaw](04_kurdistan_vaccination.ipynb) | What does vaccination do? | S, V, I, U, W, R | Kurdistan Region, July to December 2021 | $R_0$ and sensitivities | the model is close to the counts |
# | [05 Khalaf & Flayyih](05_delayed_vaccination.ipynb) | Will it die out, and how should we vaccinate? | S, I, R | Iraq, January 2021 to March 2022 | least squares, and control with a delay | $R_0 = 0.94$, so it dies out |
#
# ## Six checks for any model
#
# `check_model` runs these on each paper's printed model, and you can run it on yours. We chose the standards ourselves:
# a life of 40 to 100 years, at most one case in ten fatal, and a forecast within a factor of two over the next
# half-year. For papers 04 and 05, which curve was set against the daily cases is our likeliest reading. Paper 02 has no
# differential equations, so we check its recursion directly. Each cell links to the lesson that explains it.

# %%
one, two, wasit, four, five = paper("01"), paper("02"), paper("03"), paper("04"), paper("05", "vaccinated")
active = (national["cases"] - national["recovered"] - national["deaths"]).cumsum()
later_cases = read_printed("iraq_2022_cumulative.csv")["confirmed"].diff()["2022-04":"2022-09"]
curve_1 = simulate(one.model, one.params, one.start, 210, first_day=one.first_day)["I"]
sir_5 = paper("05")
curve_5 = simulate(sir_5.model, sir_5.params, sir_5.start, 640, first_day=sir_5.first_day)["I"]

checked = {
    "01": check_model(
        one.model, one.params, one.start, compared={"active": "I"}, unseen=(curve_1, active["2020-06-27":"2020-12-26"])
    ),
    "03": check_model(wasit.model, wasit.params, wasit.start),
    "04": check_model(four.model, four.params, four.start, compared={"cases": "I"}),
    "05": check_model(five.model, five.params, five.start, compared={"cases": "I"}, unseen=(curve_5, later_cases)),
}

# %%
runs = pd.concat([two.recursion(y) for y in (-1, -0.25, 0, 0.25)])
fatality = two.recursion(0).eval("D / C").iloc[-1]
of_recursion = [
    (np.allclose(runs["C"], runs[["I", "R", "D"]].sum(axis=1)), "its cases are the active, the recovered and the dead"),
    ((runs >= 0).all(axis=None), "we ran it from y = −1 to +0.25"),
    None,
    (fatality <= 0.1, f"{fatality:.1%} of its cases had died by the end"),
    (np.allclose(two.recursion(0), two.counts), "its totals are set against totals"),
    None,
]
rows = [("passes" if row[0] else "fails", row[1]) if row else ("does not apply", "") for row in of_recursion]
checked["02"] = pd.DataFrame(rows, checked["01"].index, checked["01"].columns)
for number in ("04", "05"):  # neither paper says which of its curves it sets against the daily cases
    checked[number].loc["Like is fitted to like", "evidence"] += (
        ". That is our reading, since the paper does not say so"
    )
checked["03"].loc["Infection needs contact", "evidence"] += ". That is our reading, with h fixed as in its Table 2"
checked = pd.concat(dict(sorted(checked.items())), names=["paper"])
report.table("checks", checked, rows=0, note="The six checks of each paper's model, with their evidence.")

# %%
lessons = [
    "03_wasit_adomian.ipynb#The-paper's-main-result,-and-what-went-wrong",
    "05_delayed_vaccination.ipynb#What-went-wrong,-and-the-mend",
    "04_kurdistan_vaccination.ipynb#What-went-wrong",
    "04_kurdistan_vaccination.ipynb#The-mend",
    "04_kurdistan_vaccination.ipynb#The-paper's-model,-and-its-main-result",
    "01_sir_three_periods.ipynb#Why-the-forecast-failed",
]
signs = {"passes": "✓ passes", "fails": "**✗ fails**", "does not apply": "does not apply", "cannot tell": "cannot tell"}
grid = ["| Check | 01 | 02 | 03 | 04 | 05 |", "|---|---|---|---|---|---|"]
for (check, row), lesson in zip(checked.groupby("check", sort=False), lessons, strict=True):
    marks = row["result"].map(signs) + np.where(row["evidence"].str.contains("our reading"), ", as we read it", "")
    grid.append(f"| {check} | " + " | ".join(f"[{mark}]({lesson})" for mark in marks) + " |")
failures = checked.query("result == 'fails'")["evidence"]
reasons = [f"- In paper {number}, {evidence}." for (number, _), evidence in failures.items()]
display(Markdown("\n".join([*grid, "", "These are the reasons for the failures.", "", *reasons])))

# %% [markdown]
# ## What stands
#
# Each paper is judged by the **main results** that its abstract and conclusion rest on. We ask two questions of each.
#
# **Does it follow** from the paper's own equations and data? A result *stands* if it does under every plain reading of
# the paper's words. It *stands in part* if only some of it does, or only under some readings, or only by a lenient
# standard. **Did it come true?** That can be asked only of a forecast. A forecast can follow from its model and still
# be far from what happened.
#
# We also judge each result again with all of the paper's probable errata applied. A remedy of our own is no erratum,
# and is named apart.
#
# The choice of results, readings and weights is *model-labelled*. That means that an AI language model made it, and has
# nothing to do with the epidemic models. No author has reviewed it. [Claims](../docs/claims.md) has the rules. We
# worked from scans of the text and saw no figure, so a slip may be the scan's, and a difference may be ours.

# %%
results = read_outputs("results").astype(object).fillna("")


def tally(column: pd.Series, kinds: list[str]) -> pd.DataFrame:
    counts = pd.crosstab(column.index, column).reindex(index=names.index, columns=kinds, fill_value=0)
    return counts.rename(names).rename_axis(index="paper", columns=None)


# %%
outcomes = tally(results["outcome"], ["stands", "stands in part", "does not stand", "cannot be checked"])
advice = conclusions.reindex(columns=["rely"])["rely"].astype(object).fillna("")


class Scorecard:
    """A panel with a line for each main result, under a heading for each paper."""

    title = ""

    def labels(self) -> list[str]:
        return list(outcomes)

    def numbers(self) -> Iterator[tuple[str, pd.Series]]:
        return iter(outcomes.items())

    def draw(self, axes: Axes, colour: dict[str, str]) -> dict:
        write, line = partial(axes.text, va="center", fontsize=8.3), 0.0
        for x, heading in {0: "The paper says", 0.575: "Does it follow?", 0.76: "Did it come true?"}.items():
            write(x, line, heading, weight="bold")
        for notebook, rows in results.groupby("notebook"):
            axes.axhline(line + 0.7, color="#999999", linewidth=0.6)
            write(0, line := line + 1.4, names[notebook], weight="bold", fontsize=9)
            for text in textwrap.wrap(advice[notebook], 118):
                write(0, line := line + 0.85, text, style="italic")
            line += 0.15
            for row in rows.itertuples():
                chip = {"facecolor": colour[row.outcome], "alpha": 0.45, "linewidth": 0, "pad": 1.6}
                says = textwrap.wrap(row.short, 66)
                hindsight = textwrap.wrap(row.came_true and f"{row.came_true.capitalize()}. {row.hindsight}", 29)
                write(0.015, (line := line + 1) - 0.36, "\n".join(says), va="top")
                write(0.579, line, row.outcome, bbox=chip)
                write(0.76, line - 0.36, "\n".join(hindsight), va="top", fontsize=7.8)
                line += 0.75 * (max(len(says), len(hindsight)) - 1)
        axes.set(xlim=(0, 1), ylim=(line + 0.7, -0.6))
        axes.set_axis_off()
        return {}


# %%
caption = "Following from a paper's equations is not the same as coming true. Only a forecast can come true."
height = 0.7 + 0.21 * (len(results) + 3.5 * len(names))
with capture_output():  # a picture to take away: the page shows the same as text
    report.figure(
        "scorecard", f"What became of {len(results)} main results", Scorecard(), height=height, caption=caption
    )

# %%
mended = (
    results.reindex(columns=["outcome", "with_errata"]).replace("", np.nan).dropna().query("outcome != with_errata")
)
say(f"The errata change the outcome of {len(mended)} of these {len(results)} main results.")
_ = scorecard()

# %% [markdown]
# ### Do the papers' counts agree where they overlap?

# %%
gaps = (dated("extra_totals")["02"] - national.cumsum()).dropna().abs()
overlap = {
    "days compared": gaps.count(),
    "days on which the totals differ": (gaps > 0).sum(),
    "largest difference": gaps.max(),
}
caption = "The two sources differ on a few days only."
report.table("overlap", pd.DataFrame(overlap).rename_axis("paper 02 against Johns Hopkins"), caption=caption)
region, country = counts["04"]["cases"], national["cases"][counts["04"].index]
say(f"""Paper 04's cases in the Kurdistan Region are {region.sum() / country.sum():.1%} of paper
    05's national ones over the same
    {len(region)} days, and exceed them on {(region > country).sum()} days. Papers 01 and 03 print no table of daily counts.""")

# %% [markdown]
# ## The tallies
#
# The evidence is the **claims**: each number or statement that we tested. Where several differ for one cause, that is
# one **finding**. A finding is *decisive* if it changes a main result, *supporting* if it changes a number that a reader
# would quote, and otherwise a *detail*. Papers differ in how much they print, so these counts do not rank them.

# %%
findings = tally(read_outputs("extra_findings")["weight"], ["decisive", "supporting", "detail"])
panel = Bars("findings", findings, stacked=True, labelled="d")
caption = "A paper that prints more has more that can differ. Three of paper 02's main results, on the weather, cannot be checked from our scan."
report.figure("findings_by_weight", "The findings, by weight", panel, height=2.8, caption=caption)

# %%
verdicts, theirs = ["reproduced", "conditional", "differs", "uncheckable"], claims.query("weight != 'ours'")
caption = "The papers' own claims, one by one. A conditional claim agrees under a stated reading."
report.table("tally", tally(theirs["verdict"], verdicts), caption=caption)

# %%
caption = "Our own checks, and hindsight. The papers never claimed these, so they count against none."
report.table("our_checks", tally(claims.query("weight == 'ours'")["verdict"], verdicts), caption=caption)

# %% [markdown]
# ## Do these methods predict?
#
# On each Sunday we give a method the counts up to that day, and ask for the cases of the first, second and fourth week
# ahead. The papers did not propose short forecasts, so this tests their recipes at a task of our choosing. The mark to
# beat is "same as last week".

# %% tags=["model"]
infection, removal = Flow("S", "I", "beta * S * I / N", infects=True), Flow("I", "R", "gamma * I")
sir = Model(infection, removal).counting(cases=infection.rate, closed=removal.rate)


def with_totals(past: pd.DataFrame) -> pd.DataFrame:
    closed = past["recovered"] + past["deaths"]
    total = past["cases"].cumsum()
    return pd.DataFrame({"cases": past["cases"], "closed": closed, "total": total, "active": total - closed.cumsum()})


def by_week(running_total: pd.Series) -> np.ndarray:
    return np.diff(running_total.to_numpy()[::7])


# %% [markdown]
# **Paper 01's SIR** measures $K$, the daily growth rate of the total cases. Its $\gamma$ is a day's recoveries and
# deaths, divided by the active cases a week before. Then $R_0 = e^{K/\gamma}$. **Paper 02's recursion** divides a day's
# new cases by the total, and assumes that this share stays at its recent mean. **A least-squares SIR** is fitted to the
# recent daily cases, recoveries and deaths. In some weeks that fit is worse than a level line. We keep those forecasts
# too, since the method would have made them.


# %% tags=["model"]
def doubling_time_sir(past: pd.DataFrame, weeks: int, window: int) -> np.ndarray:
    total, active, closed = (past[name].to_numpy() for name in ("total", "active", "closed"))
    K, gamma = (
        growth_rate(past["total"].iloc[-window:], method="logarithms"),
        np.mean(closed[-window:] / active[-window - 7 : -7]),
    )
    rates = {"beta": gamma * np.exp(K / gamma), "gamma": gamma, "N": population}
    return by_week(simulate(sir, rates, {"S": population - total[-1], "I": active[-1]}, 7 * weeks)["cases"])


def held_recursion(past: pd.DataFrame, weeks: int, window: int) -> np.ndarray:
    beta = np.mean(past["cases"].to_numpy()[-window:] / past["total"].to_numpy()[-window:])
    return np.diff(past["total"].iloc[-1] / (1 - beta) ** (7 * np.arange(weeks + 1)))


warnings.filterwarnings("ignore", "The fit explains nothing")


def least_squares_sir(past: pd.DataFrame, weeks: int, window: int) -> np.ndarray:
    total, active = past["total"].to_numpy(), past["active"].to_numpy()
    begin = {"S": population - total[-window - 1], "I": active[-window - 1]}
    recent = past[["cases", "closed"]].iloc[-window:]
    beta, gamma = recent.to_numpy().mean(axis=0) / active[-window:].mean()  # a first guess
    guess = {"beta": beta, "gamma": gamma, "N": population}
    found = fit(sir, recent, guess, begin, {"beta": (0, 2), "gamma": (0, 2)}, loss="squares", totals=False, starts=1)
    return by_week(simulate(sir, found.params, begin, window + 7 * weeks)["cases"].iloc[window:])


# %% [markdown]
# **The renewal forecast** assumes that each case goes on causing as many new ones as it did last week. **The damped
# trend** carries last week's growth on, but lets it fade. **Our ensemble** is a renewal forecast whose growth fades
# too, blended with the damped trend.
#
# Every method gets its intervals in the same way, from its own errors in earlier weeks. A calm spell would then shut an
# interval, so we always count one made-up error among them: a factor of 1.35 for each week ahead. We judge a forecast
# by its *interval score*. That grows when the forecast misses, and also when its interval is wide, so lower is better.
# Every setting is chosen on the counts of 2020 alone, by the score one and two weeks ahead.


# %% tags=["model"]
def ensemble(past: pd.DataFrame, weeks: int, damping: float, weight: float, recent: int) -> np.ndarray:
    renewal = renewal_forecast(past, weeks, mean_si=mean_si, sd_si=sd_si, damping=damping)
    return damped_trend(past, weeks, recent=recent, damping=damping) ** weight * renewal ** (1 - weight)


papers = {
    "paper 01's SIR": doubling_time_sir,
    "paper 02's recursion": held_recursion,
    "least-squares SIR": least_squares_sir,
}
candidates = {name: [partial(method, window=days) for days in (7, 14, 21)] for name, method in papers.items()}
candidates["renewal"] = [partial(renewal_forecast, mean_si=mean_si, sd_si=sd_si)]
candidates["damped trend"] = [partial(damped_trend, damping=d) for d in (0.4, 0.6, 0.8)]
grid = product((0.4, 0.6, 0.8), (0, 0.3, 0.6), (3, 7))
candidates["ensemble"] = [partial(ensemble, damping=d, weight=w, recent=r) for d, w, r in grid]

# %%
sundays, series = pd.date_range("2020-04-05", periods=origins, freq="7D"), with_totals(national)


def scores_in_2020(methods: list[partial], memory: int = 8) -> np.ndarray:
    named = dict(enumerate(methods))
    trial = backtest(series.loc[:"2020-12-31"], named, sundays[sundays.year == 2020], horizons=(1, 2), memory=memory)
    return score_forecasts(trial, baseline=0)["score"].groupby("method").mean().to_numpy()


chosen = {name: methods[scores_in_2020(methods).argmin()] for name, methods in candidates.items()}
memory = min((2, 4, 8, 16), key=lambda weeks: scores_in_2020([partial(same_as_last_week)], weeks)[0])
settings = {
    name: ", ".join(f"{key} = {value}" for key, value in method.keywords.items()) for name, method in chosen.items()
}
report.table(
    "settings",
    pd.Series(settings | {"intervals": f"errors have a half-life of {memory} weeks"}, name="settings")
    .rename_axis("method")
    .to_frame(),
    caption="The settings that did best in 2020. With its weight of 0, the “ensemble” is no blend at all: it is a renewal forecast whose growth fades.",
)

# %% [markdown]
# In the table, each error and score is divided by that of “same as last week”, so a value under 1 is better than
# that. Coverage is the share of the weeks whose count fell inside the interval. The Sundays of 2021 and 2022 are the
# honest test, since we chose nothing with them in view.

# %%
baseline = "same as last week"
forecasts = backtest(series, {baseline: same_as_last_week} | chosen, sundays, memory=memory)
in_2020 = forecasts["origin"].dt.year == 2020
groups = {"2020": forecasts[in_2020], "later": forecasts[~in_2020], "all": forecasts}
scores = pd.concat({name: score_forecasts(rows, baseline) for name, rows in groups.items()}, names=["Sundays"])
report.table(
    "forecasts", forecasts, rows=0, note="Every forecast of every method, as quantiles, beside the cases that came."
)
report.table("scores", scores, rows=0, note="Each method's error, score and coverage, by weeks ahead.")
report.table(
    "later_scores",
    scores.loc["later"][["relative error", "relative score", "50% coverage", "95% coverage"]],
    decimals=2,
    caption="Scores on the Sundays of 2021 and 2022, by weeks ahead.",
)


# %%
def relative(sundays: str) -> pd.DataFrame:
    return scores["relative score"][sundays].unstack().loc[list(chosen)].rename(columns="week {}".format)


fourth = relative("later")["week 4"]
note = "At four weeks in (b), the recipes of papers 01 and 02 score {:.2f} and {:.2f}. The least-squares SIR scores {:.1f}, and the renewal forecast {:.1f}."
titles = {"2020": "(a) 2020, used to choose", "later": "(b) 2021 and 2022"}
report.figure(
    "skill",
    'Interval scores; under 1 beats "same as last week"',
    *(Bars("relative score", relative(k), title, labelled=".2f", mark=1) for k, title in titles.items()),
    height=4,
    note=note.format(*fourth[[*papers, "renewal"]]),
)

# %% [markdown]
# A score just under 1 may be luck. So we resample the later Sundays, in runs of four since neighbouring weeks are
# alike, and take the middle 95% of the relative scores. We do that for the two methods that score lowest.

# %%
later = forecasts[~in_2020].dropna()
each = later.assign(score=weighted_interval_score(later["observed"], later.filter(regex=r"^q0")))
random, ends = np.random.default_rng(0), {}
for weeks, rows in each.groupby("horizon"):
    by_sunday = rows.pivot_table("score", "origin", "method").dropna()
    picks = (random.integers(len(by_sunday), size=(2000, len(by_sunday) // 4, 1)) + np.arange(4)) % len(by_sunday)
    sums = pd.DataFrame(by_sunday.to_numpy()[picks].sum(axis=(1, 2)), columns=by_sunday.columns)
    ratios = sums[["damped trend", "ensemble"]].div(sums[baseline], axis=0)
    ends[f"week {weeks}"] = ratios.quantile([0.025, 0.975])
low, high = (pd.DataFrame({week: table.loc[end] for week, table in ends.items()}) for end in (0.025, 0.975))
sure = [week for week in high if high[week]["ensemble"] < 1]
note = f"The ensemble's whole interval is under 1 at {' and '.join(sure) or 'no horizon'}. Where a bar crosses 1, chance could explain the difference."
panel = Bars("relative score, 95% interval", high, mark=1, lows=low)
report.figure("skill_intervals", "How sure are the scores near 1?", panel, height=2.8, note=note)


# %%
def ahead(weeks: int, method: str = "ensemble") -> Plot:
    rows = forecasts[(forecasts["method"] == method) & (forecasts["horizon"] == weeks)]
    rows = rows.set_index(rows["origin"] + pd.Timedelta(weeks=weeks))
    band = {"95% interval": (rows["q0.025"], rows["q0.975"])}
    return Plot("cases a week", {method: rows["q0.5"]}, {"reported": rows["observed"]}, bands=band, log=True)


caption = "The forecast turns after the counts do: each method only extends the recent past."
report.figure("two_weeks_ahead", "The ensemble's forecasts, two weeks ahead", ahead(2), caption=caption)


# %%
def three(sundays: str, method: str, column: str, style: str = ".2f") -> str:
    return "{}, {} and {}".format(*(format(value, style) for value in scores[column][sundays, method]))


for sundays_of, weeks in product(("later", "all"), (1, 2, 4)):
    report.headline(
        f"ensemble's relative score, week {weeks}, {sundays_of} Sundays",
        scores["relative score"][sundays_of, "ensemble", weeks],
    )
beaten = (scores["relative score"]["later"].loc[["paper 01's SIR", "paper 02's recursion"]] < 1).sum()
say(f"""Over all {origins} Sundays, "same as last week" misses by
    {three("all", baseline, "error", ",.0f")} cases at one, two and four weeks.
    The ensemble's relative score is {three("all", "ensemble", "relative score")} over all of them, and
    {three("later", "ensemble", "relative score")} on the later ones. There the two papers' recipes beat the baseline at
    {beaten} of their six horizons. The ensemble's 95% intervals held {three("later", "ensemble", "95% coverage", ".0%")} of the later
    counts, and its 50% intervals held {three("later", "ensemble", "50% coverage", ".0%")}.
    {report.of_the_paper("So the inner ones are too narrow, most of all beyond the first week.")}""")

# %%
report.compare()

# %% [markdown]
# To try these methods on your own counts, open [Your outbreak](06_your_outbreak.ipynb). To write a paper of your own,
# open [A better model](99_a_better_model.ipynb).
