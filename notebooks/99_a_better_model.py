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
# # 99 · A better model
#
# **The question.** You have read the five papers. How would you write the sixth?
#
# **The answer.** This notebook takes a model of flows and some counts, and does what a standard paper does. It fits the
# model, tests it on weeks that it has not seen, analyses it, and plans a response. It ends by writing all of that as a
# chapter in LaTeX.
#
# **To use it as a template**, save a copy under a number of your own, such as `07_my_model`, and give that name to
# `start` below. Then replace the cells that are tagged `yours`, which are all in part 1. Everything after them is
# computed from what they declare. It builds on the lessons of notebooks [01](01_sir_three_periods.ipynb),
# [04](04_kurdistan_vaccination.ipynb) and [05](05_delayed_vaccination.ipynb).

# %% tags=["folded"]
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd
import sympy as sp
from scipy import optimize

from compendium import paper, read_cases, start
from compendium.report import Bars, Chapter, Diagram, Plot, check_model, day, latex, plain, say, show
from compendium.report.symbols import symbol
from episolve import Flow, InputError, Model, simulate
from episolve.infer import (
    Fit,
    Threshold,
    elasticities,
    endemic_branch,
    fit,
    next_generation,
    predict,
    profile_interval,
    reports,
    sobol,
)
from episolve.infer.radius import formula_of
from episolve.solve import ControlProblem, Policy, Steps, simulate_many, solve_by_transcription

# %% tags=["parameters"]
held_out: int = 28  # last days, which the test's fit does not see | days | [7, 56] | ours
thesis_folder: str = ""  # where the chapter and its figures are saved | - | - | setting
seed: int = 0  # of the random samples | - | [0, inf) | setting
engine: str = "auto"  # integrator | - | {auto, heyoka, lsoda} | setting

# Only the cells tagged `yours` use these. In a copy, put the parameters of your own model in their place.
efficacy: float = 0.8  # share of infections that the vaccine stops | - | [0, 1] | ours
reported: float = 0.3  # share of cases that are reported | - | [0.01, 0.99] | ours
national_doses: float = 45000  # Iraq's average, March 2021 to March 2022 | 1/day | [100, 1e6] | Our World in Data
isolation_cost: float = 1e6  # of a day's isolation at the rate 1, in person-days in I | - | [1e4, 1e9] | ours
dose_cost: float = 1e8  # of a day's vaccination at the rate 1, likewise | - | [1e6, 1e11] | ours

# %%
report = start("99_a_better_model", globals())

# %% [markdown]
# ## The lesson
#
# ### 1. Declare the model and the counts
#
# Your cells must define six names. The compartments and the parameters may be called anything.
#
# | Name | What it is |
# |---|---|
# | `model` | a `Model`, with `infects=True` on each flow that makes new cases |
# | `counted` | that model with a total for each column of new counts, as in `model.counting(cases="sigma * E")` |
# | `values` | a value for each parameter, which is a first guess for an unknown. `Steps` makes a rate change by period |
# | `begin` | the people in each compartment on day 0. A value may be a formula, such as `"N - I"` |
# | `counts` | a table with a column for each total or compartment that was observed, or the name of a [file of counts](../docs/your-data.md) |
# | `free` | the lowest and highest value of each unknown, which is a parameter or a compartment's start |
#
# The names in the next cell are optional. Leave that cell as it is, and set those that you need in your own.

# %%
meanings = {}  # of the compartments and the parameters, such as {"beta": "transmission rate"}
sources = {}  # of the values, such as {"gamma": "Smith 2020"}
told = {}  # for check_model, such as {"dead": "Dead", "not_people": ["Sv"], "most_fatality": 0.7}
held = []  # the parameters that the sensitivity analysis leaves alone, such as the population

title = "our model"  # its name among its rivals
rivals = {}  # by name, what each holds fixed: {"values": {...}, "begin": {...}}, and any "free" of its own
again_from = None  # a later first day, from which the rivals are compared a second time

controls = {}  # for each rate that can be chosen: {"name": "isolation", "most": 0.2, "price": 1e6}
burden = ""  # with controls: what a day of the disease costs, as a formula such as "I + 10 * H"
limits = []  # formulas that a plan must keep at or above 0, such as "5000 - u * S"
to_avert = ""  # the total of `counted` by which plans are compared; if empty, its first
plan_days, follow_days = 120, 365  # how long a plan lasts, and how long we follow what comes of it

# %% [markdown] tags=["yours"]
# #### Our example: paper 04's model, mended
#
# **This is a worked example, and no estimate of what happened in Iraq.** Most of its rates are round numbers that we
# chose. `check_model` runs the checks that the [overview](00_overview.ipynb) runs on all five papers. We tell it that
# paper 04 sets its compartment $I$ against the daily cases.

# %% tags=["yours"]
old = paper("04")
show(check_model(old.model, old.params, old.start, compared={"cases": "I"}), caption="Paper 04, as printed.")

# %% [markdown] tags=["yours"]
# Three checks fail, and [notebook 04](04_kurdistan_vaccination.ipynb) explains why. We mend them, and take in an idea
# from each of three other papers.
#
# - **Infection needs contact**, for the vaccinated too. People live for 70 years, and every case gets symptoms before
#   it ends.
# - **Daily cases are set against a daily flow**, the one into the reported compartment $W$.
# - **Isolation**, from papers 02 and 03: testing finds people in $I$ at the rate $q$, and moves them to $W$, where they
#   infect nobody.
# - **A dose takes time**, from paper 05: people wait in a new compartment $P$ for $\tau$ days on average, and can still
#   be infected there. They leave $S$ at once, so nobody gets another dose while waiting.
# - **Contact changes by period**, from paper 01. That needs no new flow: $\beta$ takes a new value each month.

# %% tags=["yours", "model"]
dropped = [("S", "V"), ("I", "R")]  # doses that work at once, and recovery without symptoms
kept = [flow for flow in old.model.flows if not flow.infects and (flow.source, flow.target) not in dropped]
kept = [flow for flow in kept if flow.rate != "d2 * I"]  # nor does anyone die without them
infections = [
    Flow("S", "I", "force * S", infects=True),
    Flow("P", "I", "force * P", infects=True),
    Flow("V", "I", "(1 - epsilon) * force * V", infects=True),
]
doses = "u1 * S"
vaccination = [Flow("S", "P", doses), Flow("P", "V", "P / tau"), Flow("P", None, "d1 * P")]
isolation = Flow("I", "W", "q * I")

where = {"force": "beta * (I + U) / N", "delta": "rho * k", "gamma": "(1 - rho) * k"}
model = Model(*infections, *vaccination, isolation, *kept, where=where, order=list("SPVIUWR"), latex={"force": "f"})
counted = model.counting(cases="(delta + q) * I", infections=" + ".join(flow.rate for flow in infections))

# %% [markdown] tags=["yours"]
# Now we choose the values. Give a source for each of yours, and check that one over each rate is a believable time.
# The unreported cases, $U$, start in balance with $I$. If they started empty, the fitted curve would open with a hook.

# %% tags=["yours"]
people, life = old.params["N"], 70 * 365
doses_a_day = national_doses * people / 42e6  # the region's share of Iraq's 42 million people
each_month = Steps([0.2] * 5, at=["2021-08-01", "2021-09-01", "2021-10-01", "2021-11-01"])

known = {
    "N": (people, "population", "paper 04"),
    "lam": (people / life, "births a day", "lives of 70 years"),
    "d1": (1 / life, "natural death", "lives of 70 years"),
    "beta": (each_month, "transmission", ""),
    "k": (1 / 4, "onset of symptoms", "assumed"),
    "rho": (reported, "share of cases reported", "assumed"),
    "q": (0, "isolation by testing", "assumed"),
    "eta1": (1 / 21, "recovery, reported", "assumed"),
    "eta2": (1 / 4, "recovery, unreported", "assumed"),
    "alpha1": (0.0007, "death, reported", "assumed"),
    "alpha2": (0.0003, "death, unreported", "assumed"),
    "alpha3": (1 / 365, "loss of immunity", "assumed"),
    "u1": (doses_a_day / people, "vaccination", "Our World in Data"),
    "tau": (14, "days until a dose works", "paper 05"),
    "u2": (1 / 365, "waning of the vaccine", "assumed"),
    "epsilon": (efficacy, "efficacy of the vaccine", "assumed"),
}
values, meanings, sources = ({name: row[k] for name, row in known.items()} for k in range(3))
meanings |= {"S": "susceptible", "P": "waiting for a dose to work", "V": "vaccinated", "R": "recovered"}
meanings |= {"I": "infectious, no symptoms yet", "U": "ill and unreported", "W": "ill and reported"}

begin = {"S": "N - I - U", "I": 20_000, "U": "gamma / eta2 * I"}
counts = old.counts[["cases"]]
free = {"beta": (0, 2), "I": (1, 1e6)}
held = ["N"]

# %% [markdown] tags=["yours"]
# A wave can end for several reasons, so we set our model beside simpler rivals. The simplest has constant contact, no
# vaccine, and every case reported. Three more each add one thing to it: contact that changes each month, an unknown
# share of cases that are reported, or an unknown rate of vaccination. Our own model has all three. We assumed that
# nobody was immune at the start, though Iraq had been through two waves, so the last rival starts with three in ten
# immune. July's fast rise may be the mark of a new variant, so we also compare them from 1 August on.
#
# Each story says something else that could be checked. Records of mobility would test behaviour, and a survey of
# antibodies would test under-reporting. The cases among the vaccinated and the unvaccinated would test the vaccine.

# %% tags=["yours"]
title, again_from = "all three", "2021-08-01"
nothing = {"beta": 0.2, "rho": 1, "u1": 0}
rivals = {
    "none of these": {"values": nothing, "free": free},
    "behaviour": {"values": nothing | {"beta": each_month}, "free": free},
    "under-reporting": {"values": nothing | {"rho": 0.3}, "free": free | {"rho": (0.005, 1)}},
    "the vaccine": {"values": nothing | {"u1": 0.001}, "free": free | {"u1": (0, 0.1)}},
    "all three, 30% immune": {"begin": {"S": "N - I - U - R", "R": "0.3 * N"}},
}

# %% [markdown] tags=["yours"]
# Last, the response. We can choose the isolation, $q$, and the vaccination, $u_1$. Their prices are our own, so try
# others. The daily doses may not exceed the region's share of those that Iraq really gave.

# %% tags=["yours"]
controls = {
    "q": {"name": "isolation", "most": 0.2, "price": isolation_cost},
    "u1": {"name": "vaccination", "most": 0.01, "price": dose_cost},
}
burden, limits, to_avert = "I", [f"{doses_a_day:.0f} - {doses}"], "infections"

# %% [markdown]
# ### 2. The model
#
# From here on there is nothing to replace. `chapter` shows each result, and keeps it for the chapter at the end.


# %%
def listed(names: Iterable[object]) -> str:
    *others, last = map(str, names)
    return f"{', '.join(others)} and {last}" if others else last


chapter = Chapter(report, counted)
values = dict.fromkeys(controls, 0) | values
described = [f"{x} ({meanings[x]})" if x in meanings else x for x in model.compartments]
chapter.say("compartments", f"The compartments are {listed(described)}.")
note = "A label is the number that its arrow moves a day. Coloured arrows are infections. A dotted one shows where one population or reservoir acts on another."
chapter.figure("diagram", "The flows of the model", Diagram(model), note=note)
chapter.equations("equations", model.written())

# %% [markdown]
# ### 3. Fit it, and test the fit
#
# `fit` takes each count to be *negative binomial*, which allows more noise than chance alone would give. One search can
# stop at a poor fit, so `starts=4` takes the best of four. A rate that changes by period has an unknown for each
# period, so `within` leaves out the periods that the counts do not reach.

# %%
if not isinstance(counts, pd.DataFrame):
    counts = read_cases(counts, if_present=[x for x in counted.states if x not in ("cases", "recovered", "deaths")])
    say("\n".join(f"- {plain(note)}" for note in counts.attrs["notes"]))
if unused := [str(column) for column in counts.dropna(axis=1, how="all") if column not in counted.states]:
    say(plain(f"The model has no total or compartment for these columns, so they are not fitted: {', '.join(unused)}."))
counts = counts[[column for column in counts.dropna(axis=1, how="all") if column in counted.states]]
if counts.empty:
    raise InputError("No column of counts is named after a total of counted, or after a compartment.")

is_dated = isinstance(counts.index, pd.DatetimeIndex)
if not is_dated and counts.index.tolist() != list(range(len(counts))):
    raise InputError("Give the counts by date, or with a row for every day, numbered from 0. Use NaN for no count.")


def first_day(rows: pd.DataFrame) -> pd.Timestamp:
    """The first that these rows hold. A weekly count holds the six days before its date too."""
    return min([rows.index[0], *(reports(rows[name])["first"].min() for name in rows.filter(counted.totals))])


day_0 = first_day(counts) if is_dated else None


def day_number(when: object) -> float:
    return when if np.issubdtype(type(when), np.number) else (pd.Timestamp(when) - day_0).days


def named(number: float) -> str:
    return day(day_0 + pd.Timedelta(days=number)) if is_dated else f"day {number:g}"


def within(rate: float | Steps, first: float, last: float) -> float | Steps:
    """The rate with only its changes between these two days, counted from the first."""
    if not isinstance(rate, Steps):
        return rate
    changes = np.array([day_number(when) for when in rate.at])
    before, until = (changes <= first).sum(), (changes < last).sum()
    return Steps(rate.values[before : until + 1], (changes[before:until] - first).tolist())


days = np.array([day_number(when) for when in (counts.index if is_dated else range(len(counts)))])


def unknowns_of(story: dict) -> dict:
    fixed = story.get("values", {}) | story.get("begin", {})
    return story.get("free", {name: bounds for name, bounds in free.items() if name not in fixed})


def fitted(first: float, last: float, story: dict) -> Fit:
    """Fit a rival, or our own model, to the counts from the day `first` to the day `last`."""
    rows, people = counts[(first <= days) & (days <= last)], begin | story.get("begin", {})
    rows, first = (rows, day_number(first_day(rows))) if is_dated else (rows.reset_index(drop=True), first)
    guess = {name: within(rate, first, last) for name, rate in (values | story.get("values", {})).items()}
    return fit(counted, rows, guess, people, unknowns_of(story), starts=4, seed=seed)


best = fitted(0, days[-1], {})

# %%
words = [f"The model was fitted to the counts of {listed(counts)} from {named(0)} to {named(days[-1])}."]
for name, rate in best.params.items():
    if isinstance(rate, Steps) and len(rate.at):
        words.append(f"The rate {symbol(name)} takes a new value on {listed(map(named, rate.at))}.")
sizes = listed(f"{size:.3g}" for size in np.atleast_1d(best.dispersion))
words.append(
    f"The variance of a count is its mean plus that mean squared over a dispersion, which is {sizes}.".replace(
        "inf", "infinite"
    )
)
if len(best.left_out):
    words.append(f"Counts that were left out as strays, or as no report: {len(best.left_out)}.")
chapter.say("fit_words", " ".join(words))
chapter.table(
    "estimates",
    best,
    "The unknowns. An interval that ends on a bound of the search is limited by that bound, and not by the counts.",
)


def axis(name: str) -> str:
    return f"{name} in each report" if name in counted.totals else name


def against_counts(band: pd.DataFrame, **options: object) -> list[Plot]:
    """A panel for each column of counts."""
    panels = []
    for name in counts:
        low, median, high = (band[name][end].dropna() for end in ("low", "median", "high"))
        seen = {"reported": counts[name].dropna()}
        panels.append(Plot(axis(name), {"model": median}, seen, bands={"95% band": (low, high)}, **options))
    return panels


note = "The band should hold 95% of the counts."
chapter.figure("fitted", "The model, fitted to all the counts", *against_counts(predict(best, 0)), note=note)

# %% [markdown]
# A good fit is weak evidence, since a curve with enough unknowns can follow almost anything. So we fit again without
# the last weeks, and see how many of those counts the band of `predict` holds. Report such a test as it comes out. If
# the band holds far fewer than 95% of them, the model's forecasts should not be trusted that far ahead.

# %%
last_seen = days[-1] - min(held_out, days[-1] // 3)  # at least two thirds of the days are fitted
unseen = counts[days > last_seen]
stories = {**rivals, title: {}}
fits = {name: fitted(0, last_seen, story) for name, story in stories.items()}
bands = {name: predict(found, days[-1] - days[days <= last_seen][-1]) for name, found in fits.items()}


def share_inside(band: pd.DataFrame, unseen: pd.DataFrame) -> float:
    low, high = (band.xs(end, axis=1, level=1).reindex(unseen.index) for end in ("low", "high"))
    known = (unseen.notna() & high.notna()).to_numpy().sum()
    return ((low <= unseen) & (unseen <= high)).to_numpy().sum() / known if known else np.nan


inside, expected = share_inside(bands[title], unseen), bands[title].xs("median", axis=1, level=1).reindex(unseen.index)
holds = "The counts do not determine its band." if np.isnan(inside) else f"Its band holds {inside:.0%} of them."
chapter.say(
    "test_words",
    f"""We fitted the model again without the last {days[-1] - last_seen:g} days, which have {unseen.count().sum()} counts. {holds}
    {(unseen < expected).to_numpy().sum()} lie below its curve, where about half would be expected.""",
)
panels = against_counts(bands[title], spans={"held out": (unseen.index[0], unseen.index[-1])}, log=True)
chapter.figure("held_out", "The fit, and the weeks that it did not see", *panels)

# %% [markdown]
# Now we can give the values as a table, and run all six checks.


# %%
def threshold_of(found: Fit, **changes: float) -> Threshold:
    """By the next-generation method, at the fitted rates of day 0."""
    return next_generation(model, found.params | changes, {"t": 0}, start=found.start)


no_control = dict.fromkeys(controls, 0)
basic, actual = threshold_of(best, **no_control), threshold_of(best)
on_day_0 = {name: actual.values[name] for name in best.params}

table = pd.DataFrame({"value": on_day_0}).rename_axis("parameter")
table["meaning"] = [meanings.get(name, "") for name in table.index]
table["source"] = ["fitted" if name in free else sources.get(name, "to be given") for name in table.index]
chapter.table("parameters", table.loc[:, table.ne("").any()], "The parameters on day 0. Rates are per day.")

at_first = simulate(model, best.params, best.start, 1).iloc[0]
table = at_first.to_frame("on day 0").rename_axis("compartment")
table["source"] = ["fitted" if x in free else "given" for x in table.index]
chapter.table("start", table, "The state on day 0.")
if formulas := {f"{model.typeset(x)}(0)": size for x, size in best.start.items() if isinstance(size, str)}:
    chapter.equations("start_formulas", formulas)

# %%
observed = counts.columns[0]
checks = check_model(
    counted,
    on_day_0,
    best.start,
    compared={name: name for name in counts},
    unseen=(expected[observed], unseen[observed]) if unseen[observed].sum() else None,
    **told,
)
chapter.table("checks", checks, "Six checks of the fitted model. The last is of the weeks that were held out.")

# %% [markdown]
# ### 4. Set it beside its rivals
#
# Adding an unknown to a model can only improve its best fit, so we compare the versions by **AIC**, which charges 2 for
# each unknown. Lower is better. If adding an unknown raises the AIC by more than that, the search has failed, and needs
# more `starts`. Look at each version's $R_0$ too. If it is under 1, then in that story no wave could have begun.


# %%
def judged(name: str) -> dict[str, float]:
    row = {"unknowns": len(fits[name].estimates), "R₀": threshold_of(fits[name], **no_control).R0}
    row |= {"AIC": fits[name].aic, "held-out days in the band, %": 100 * share_inside(bands[name], unseen)}
    if again_from is not None:
        row["AIC, from the later day"] = fitted(day_number(again_from), last_seen, stories[name]).aic
    return row


def in_words(story: dict) -> str:
    changes, unknowns = story.get("values", {}) | story.get("begin", {}), unknowns_of(story)
    fixed = [f"{symbol(name)} = {value}" for name, value in changes.items() if name not in unknowns]
    each = [
        f"{symbol(name)} by period" if isinstance((values | changes).get(name), Steps) else symbol(name)
        for name in unknowns
    ]
    return f"fits {listed(each)}" + (f", with {listed(fixed)}" if fixed else "")


def lead(aic: pd.Series) -> str:
    (first, _), *others = (aic - aic.min()).sort_values().items()
    return f"“{first}” has the lowest AIC. It leads {listed(f'“{name}” by {gap:.1f}' for name, gap in others)}"


comparison = pd.DataFrame({name: judged(name) for name in stories}).T.rename_axis("story")
if rivals:
    words = " ".join(f"“{name}” {in_words(story)}." for name, story in rivals.items())
    words += f" On all the days before the test, {lead(comparison['AIC'])}."
    if again_from is not None:
        words += f" Fitted afresh from {named(day_number(again_from))}, {lead(comparison.iloc[:, -1])}."
    chapter.say("stories_words", words)
    note = "The versions, fitted without the held-out days. AIC takes each count for fresh evidence, so take small differences lightly."
    chapter.table("stories", comparison.round(dict.fromkeys(comparison, 0) | {"R₀": 3}), note, digits=4)
    curves = {name: found.fitted[observed].dropna() for name, found in fits.items()}
    panel = Plot(axis(observed), curves, {"reported": counts[observed][days <= last_seen].dropna()})
    chapter.figure("three_stories", "Rival explanations of the same counts", panel)
else:
    say("No rivals were declared, so this part is left out.")

# %% [markdown]
# ### 5. The reproduction number
#
# $R_0$ is the number of cases that one case causes when nobody else is ill and no control is used. `next_generation`
# finds the state without disease, and two matrices there. $F$ holds the new infections that each infected person
# causes a day, and $V$ the rates at which they move on. The largest eigenvalue of $F V^{-1}$ is the reproduction number.
# With the controls at their values it is called $R_v$, after the most common control, vaccination.

# %%
filled = {x: f"{x}_free" for x, size in actual.state_formulas.items() if size != 0}
state = {sp.Symbol(x): sp.Symbol(filled[x]) if x in filled else 0 for x in model.compartments}
words = f"In the state without disease, nobody is in {listed(x for x in model.compartments if x not in filled)}."
chapter.say("state_words", f"{words} {actual.note} The others have these sizes:")
chapter.equations("state", {model.typeset(name): sp.factor(actual.state_formulas[x]) for x, name in filled.items()})

# %% [markdown]
# The formulas are far shorter if those sizes keep their names, and if we name the rate at which each
# infected compartment is left.

# %%
sizes = {name: actual.state[x] for x, name in filled.items()}
short = next_generation(model, on_day_0 | sizes, filled | {"t": 0}, infected=actual.infected)
chapter.say("infected_words", f"The matrices have a row and a column for {listed(actual.infected)}.")
exits = {sp.Symbol(f"out_{x}"): sp.factor(short.V[k, k]) for k, x in enumerate(actual.infected)}
V = short.V - sp.diag(*short.V.diagonal()) + sp.diag(*exits)
named_rates = {model.typeset(name): rate for name, rate in exits.items()}
chapter.equations("matrices", {r"\mathbf F": short.F.applyfunc(sp.simplify), r"\mathbf V": V} | named_rates)

number = "Rᵥ" if any(on_day_0[name] for name in controls) else "R₀"
if (formula := formula_of(short.F, V)) is not None:  # with three groups or more, there may be none
    chapter.equations("R0_formula", {r"\mathcal R_v" if controls else r"\mathcal R_0": formula})

# %% [markdown]
# $R_0$ may depend on several unknowns, and need not be proportional to any. So `profile_interval` holds $R_0$ itself at
# each value in turn, and fits all the unknowns again. The interval allows for the noise of the counts, but not for the
# values that were assumed, so the true doubt is larger.

# %%
low, high = profile_interval(best, lambda params, start: basic.R0_at(params | no_control, start))
read = {each.name.removesuffix("(0)") for each in sp.Tuple(basic.F, basic.V).free_symbols}
on_bounds = best.table.query("bound != '' and estimate.abs() > error").index  # a rate may well be 0
stopped = [name for name in on_bounds if name in read or name.removesuffix("_1") in read]
doubt = "" if best.converged else "the fit did not converge"
doubt = doubt or (f"the search for {listed(stopped)} stopped at its bound, so widen that in free" if stopped else "")

report.headline("R0 in the first period", np.nan if doubt else basic.R0, if_blank=doubt)
words = f"At the fitted values of day 0, R₀ is {basic.R0:.2f}, with a 95% interval from {low:.2f} to {high:.2f}."
if controls:
    words += f""" It is the formula with every control at 0. With the controls at their values it is called Rᵥ, and is
        {actual.R0:.2f}. That holds at the state without disease, which may be far from the state on day 0."""
chapter.say("R0_words", f"We give no value of R₀, because {doubt}." if doubt else words)

# %% [markdown]
# ### 6. Equilibria and their stability
#
# An *equilibrium* is a state in which nothing changes. It is *stable* if the model returns to it after a small push.
# The *Jacobian* matrix holds the slope of each equation by each compartment, and a push grows if one of its eigenvalues
# has a real part above 0.


# %%
def in_numbers(matrix: sp.Matrix) -> np.ndarray:
    return np.array(matrix.xreplace({sp.Symbol(name): value for name, value in actual.values.items()}), dtype=float)


J = sp.Matrix(list(model.equations.values())).jacobian(list(state)).xreplace(state).applyfunc(sp.simplify)
symbols = [model.typeset(x) for x in state]
entries = {f"J_{{{symbols[row]},{symbols[column]}}}": entry for (row, column), entry in J.todok().items()}
chapter.equations("jacobian", {r"\mathbf J": J} if len(state) <= 5 else entries)  # a larger one would not fit the page

roots, vectors = np.linalg.eig(in_numbers(actual.F - actual.V))
growth, balance = roots.real.max(), np.abs(vectors[:, roots.real.argmax()])
outcome = "grows, and the state is unstable" if growth > 0 else "dies out"
words = f"""The block of J for the infected compartments is F − V. Its largest eigenvalue is {growth:.3g} a day, so a small
    outbreak {outcome}."""
first = at_first[list(actual.infected)]
if len(first) > 1 and first.sum():
    shares = [" : ".join(f"{share:.2g}" for share in sizes / sizes.sum()) for sizes in (balance, first)]
    words += f""" Its eigenvector puts {listed(first.index)} in the balance {shares[0]}. On day 0 they are as {shares[1]}. If
        those differ much, the fitted curve bends sharply in its first days, while they settle."""
chapter.say("stability_words", words)

# %% [markdown]
# `endemic_branch` multiplies all the rates of infection by one factor, and follows the equilibria with disease as that
# factor changes. The picture is called a *bifurcation diagram*. If the curve leans back under 1, the bifurcation is
# *backward*: bringing the reproduction number under 1 may then not be enough to end the disease.

# %%
try:
    branch = endemic_branch(model, actual, highest=max(3, 1.2 * actual.R0))
    why = "The disease cannot stay in this model: no curve of equilibria with disease leaves the state without it."
except InputError as error:
    branch, why = pd.DataFrame(), f"This model has no bifurcation diagram. {error}"

if branch.empty:
    chapter.say("branch_words", why)
else:
    table = branch[branch["R0"] == actual.R0].drop(columns="R0")
    table.index = [f"with disease, {k + 1}" for k in range(len(table))]
    table.loc["without disease"] = {**actual.state, "growth": growth, "stable": growth < 0}
    note = "The equilibria at the fitted values: the one without disease, and those on the curve that leaves it. Growth is the largest real part of an eigenvalue, per day. For the state without disease, it is that of F − V."
    chapter.table("equilibria", table.astype(object).T.rename_axis("compartment"), note)

    x = actual.infected[0]
    none = pd.DataFrame({"R0": [0, 1, 1, branch["R0"].max()], x: 0.0, "stable": [True, True, False, False]})
    curve = pd.concat([none, none[-1:].assign(**{x: np.nan}), branch]).set_index("R0")  # a gap parts the two
    stable, unstable = (curve[x].where(curve["stable"].to_numpy() == kind) for kind in (True, False))
    panel = Plot(f"{x} at rest", {"stable": stable}, dashed={"unstable": unstable}, x=number)
    chapter.figure("bifurcation", "The equilibria, as the rates of infection change", panel)

    lowest = round(branch["R0"].min(), 3)
    backward = f"The bifurcation is backward: there are equilibria with disease down to {number} = {lowest:.3f}."
    forward = f"The bifurcation is forward: the curve has no equilibrium with disease under {number} = 1."
    chapter.say("branch_words", backward if lowest < 1 else forward)

# %% [markdown]
# ### 7. Which parameters matter?
#
# The *elasticity* of the reproduction number to a parameter is its change in per cent for 1% more of that parameter.
# A *contour* shows which pairs of two parameters give the same number. We take one that raises it, through $F$, and
# one that lowers it, through $V$. For each value of the second, SciPy's `brentq` finds the first.

# %%
slopes = elasticities(actual, on_day_0).drop(held).round(9).loc[lambda each: each != 0].sort_values(ascending=False)
panel = Bars(f"elasticity of {number}", slopes.rename(symbol).to_frame("elasticity"), labelled="+z.2f", mark=0)
chapter.figure(
    "elasticities", f"The elasticities of {number}", panel, note="A parameter that has no effect on it is left out."
)


def contour(x: str, y: str, level: float) -> pd.Series:
    def gap(at_y: float, at_x: float) -> float:
        return actual.R0_at({x: at_x, y: at_y}) - level

    across, ends = on_day_0[x] * np.linspace(0.5, 1.5, 21), on_day_0[y] * np.array([1e-3, 1e3])
    across = [at_x for at_x in across if gap(ends[0], at_x) * gap(ends[1], at_x) < 0]
    return pd.Series(
        {at_x: optimize.brentq(gap, *ends, args=(at_x,), xtol=1e-9 * ends[0]) for at_x in across}, dtype=float
    )


raising = [name for name in slopes[slopes > 0].index if actual.F.has(sp.Symbol(name))]
lowering = [name for name in slopes[slopes < 0].index if actual.V.has(sp.Symbol(name))]
if raising and lowering:
    x = min(reversed(lowering), key=lambda name: actual.F.has(sp.Symbol(name)))  # not natural death, if we can help it
    y = max(raising, key=lambda name: name in free)
    levels = sorted({1.0, round(actual.R0, 1), round(1.5 * actual.R0, 1)} - {0})
    lines = {f"{number} = {level:g}": contour(x, y, level) for level in levels}
    panel = Plot(symbol(y), lines, {"the model": pd.Series({on_day_0[x]: on_day_0[y]})}, x=symbol(x))
    chapter.figure("contour", f"Contours of {number}", panel, note="The other parameters keep their values.")

# %% [markdown]
# Those hold for one or two parameters at a time. Now we let all of them vary by up to a quarter, at once, and look at
# the height of the wave. Sobol's *total index* is the share of its variance in which a parameter takes part, alone or
# with others. The *partial rank correlation coefficient*, or PRCC, lies between −1 and 1. It says how steadily the
# result rises or falls with one parameter, once the others are allowed for.


# %%
def prcc(sets: pd.DataFrame, outcome: pd.Series) -> pd.Series:
    """Partial correlations come from the inverse of the matrix of rank correlations."""
    inverse = np.linalg.pinv(np.corrcoef(sets.assign(_outcome=outcome).rank(), rowvar=False))
    return pd.Series(-inverse[-1, :-1] / np.sqrt(inverse[-1, -1] * inverse.diagonal()[:-1]), sets.columns)


def height(sets: pd.DataFrame) -> pd.Series:
    runs = simulate_many(counted, on_day_0, best.start, days[-1], sets)[observed]
    return (runs.diff(axis=1) if observed in counted.totals else runs).max(axis=1)


varied = {name: value for name, value in on_day_0.items() if value > 0 and name not in held}
ranges = {name: (0.75 * value, 1.25 * value if value > 1 else min(1.25 * value, 1)) for name, value in varied.items()}
random = np.random.default_rng(seed)
sets = pd.DataFrame({name: random.uniform(*ends, 500) for name, ends in ranges.items()})

shares = sobol(height, ranges, samples=512, seed=seed).droplevel("outcome")["total"].nlargest(8)
chapter.figure(
    "sensitivity",
    f"What decides the highest daily value of {observed}",
    Bars("total index", shares.rename(symbol).to_frame("Sobol"), "(a) Sobol", labelled="z.2f"),
    Bars(
        "partial rank correlation",
        prcc(sets, height(sets))[shares.index].rename(symbol).to_frame("PRCC"),
        "(b) PRCC",
        labelled="+z.2f",
        mark=0,
    ),
    note=f"{len(ranges)} parameters vary by up to a quarter, over {days[-1]:g} days at the rates of day 0, and at most eight are shown. A parameter that is 1 or less is never raised above 1, since it may be a share. A large PRCC need not mean a large effect.",
)

# %% [markdown]
# ### 8. Plan a response
#
# Suppose that the rates had stayed as they were on day 0. What use of the controls would have been best? A day costs
# the burden of the disease, plus the square of each control times its price. The *Hamiltonian* adds to that each
# equation times its *costate* $p$, which is the future cost of one more person in the compartment. Each limit comes in
# with a *shadow price*, which is 0 on the days when the limit is not reached.

# %%
if controls and not burden:
    raise InputError('To plan with controls, say what a day of the disease costs, such as burden = "I".')
daily_cost = " + ".join([burden, *(f"price_{u} * {u}**2" for u in controls)])
prices = {f"price_{u}": control["price"] for u, control in controls.items()}
step = 0.5  # the days for which each effort holds


def problem_with(used: Collection[str], cost: str = daily_cost, **more: float) -> ControlProblem:
    bounds = {u: (0, control["most"] * (u in used)) for u, control in controls.items()}
    rates = {name: value for name, value in on_day_0.items() if name not in controls} | prices | more
    return ControlProblem(model, rates, at_first.to_dict(), cost, plan_days, step, list(controls), bounds, limits)


if controls:
    words = [f"A plan lasts {plan_days} days from day 0, and makes the integral J of the daily cost L least."]
    for u, control in controls.items():
        words.append(
            f"The control {symbol(u)} is {control['name']}. It lies from 0 to {control['most']:g}, and its price is {control['price']:,.12g}."
        )
    if limits:
        words.append(
            "Each formula that has a shadow price in H must stay at or above 0. That price is 0 except while the formula is 0."
        )
    chapter.say("control_words", " ".join(words))
    chapter.equations("cost", {"L": daily_cost})

    shadows = {f"shadow_{k + 1}": limit for k, limit in enumerate(limits)}
    limited = daily_cost + "".join(f" - {shadow} * ({limit})" for shadow, limit in shadows.items())
    moves = "".join(
        f" + p_{x} * ({side})" for x, side in zip(model.compartments, model.written().values(), strict=False)
    )
    chapter.equations("hamiltonian", {"H": limited + moves})

    whole = problem_with(controls, limited, **dict.fromkeys(shadows, 0))
    costates = [sp.Symbol(f"p_{x}") for x in model.compartments]
    slopes = whole.adjoint_equations.values()
    tidied = [sum(p * each.diff(p) for p in costates) + each.subs(dict.fromkeys(costates, 0)) for each in slopes]
    chapter.equations(
        "adjoints", {rf"\frac{{d{model.typeset(p)}}}{{dt}}": slope for p, slope in zip(costates, tidied, strict=True)}
    )
    try:
        laws = {u: sp.Min(controls[u]["most"], sp.Max(0, sp.factor(law))) for u, law in whole.control_law.items()}
        chapter.equations("laws", {f"{model.typeset(u)}^*": law for u, law in laws.items()})
    except InputError as error:
        say(plain(str(error)))
else:
    say("No controls were declared, so this part is left out.")

# %% [markdown]
# `solve_by_transcription` finds the best plan with each control alone, and with all of them. A plan that holds the
# disease down leaves more people susceptible, so a wave may come when it ends. We therefore follow each plan past its
# last day, with no controls, and count what it has still averted.
#
# The plans exclude each other, so do not choose by what each averts for a unit of its cost. First drop any plan that is
# *dominated*: another, or a mixture of two others, averts as much for less. Then go up the rest in order of cost. The
# *incremental ratio* is what each further unit averted costs. Stop when that is more than you would pay.


# %%
def total_under(plan: Policy) -> pd.Series:
    ended = {u: Steps([*rate.values, 0], [*rate.at, plan_days]) for u, rate in plan.controls.items()}
    return simulate(followed, on_day_0 | ended, at_first.to_dict(), max(follow_days, plan_days))[to_avert]


def worth(plan: Policy, idle: Policy) -> dict[str, float]:
    averted = total_under(idle) - total_under(plan)
    spent = sum(control["price"] * step * (plan.path[u].iloc[:-1] ** 2).sum() for u, control in controls.items())
    row = {
        "J": plan.cost,
        "cost of the effort": spent,
        "averted by its end": averted[plan_days],
        gain: averted.iloc[-1],
    }
    return row if plan.converged else dict.fromkeys(row, np.nan)


def incremental_ratios(cost: pd.Series, gain: pd.Series) -> pd.Series:
    """From doing nothing, go each time to the plan whose further gain is cheapest. Those passed over are dominated."""
    ratios, spent, gained = pd.Series(np.nan, cost.index), 0, 0
    while len(further := ((cost - spent) / (gain - gained))[gain > gained]):
        name = further.idxmin()
        ratios[name], spent, gained = further[name], cost[name], gain[name]
    return ratios


if controls:
    followed = (
        counted if counted.totals else model.counting(infections=" + ".join(f.rate for f in model.flows if f.infects))
    )
    to_avert = to_avert or followed.totals[0]
    gain, together = f"{to_avert} averted", "both" if len(controls) == 2 else "all"
    choices = {control["name"]: [u] for u, control in controls.items()} | (
        {together: controls} if len(controls) > 1 else {}
    )
    plans = {name: solve_by_transcription(problem_with(used)) for name, used in choices.items()}
    idle, fullest = problem_with(controls).evaluate(0), list(plans)[-1]

    if plans[fullest].converged:
        path = plans[fullest].path
        panels = [
            Plot(symbol(u), {"best plan": path[u]}, x="day", title=control["name"]) for u, control in controls.items()
        ]
        cost = sp.lambdify(
            list(state), counted.formula(burden).subs({sp.Symbol(name): value for name, value in on_day_0.items()})
        )
        burdens = {
            name: cost(*(plan.path[x] for x in model.compartments))
            for name, plan in {"best plan": plans[fullest], "no control": idle}.items()
        }
        note = "The cost counts nothing after the last day, so the efforts fade towards it."
        chapter.figure(
            "best_mix", "The best plan", *panels, Plot(burden, burdens, x="day", title="burden"), note=note, height=3.2
        )

    value = pd.DataFrame({name: worth(plan, idle) for name, plan in {"none": idle, **plans}.items()}).T.rename_axis(
        "measures"
    )
    ratios = incremental_ratios(value["cost of the effort"], value[gain])
    verdict = np.select([value["J"].isna(), ratios.isna() & (value.index != "none")], ["not solved", "dominated"], "")
    note = f"A control that a plan does not use is 0, even if the fit had it in use, and so is every control after day {plan_days}. “{gain}” counts up to day {max(follow_days, plan_days)}."
    chapter.table("plans", value.assign(**{"incremental ratio": ratios, "verdict": verdict}), note)

    name = f"{gain} by {together} measures" if len(controls) > 1 else f"{gain} by {fullest}"
    report.headline(name, value[gain][fullest], "people", if_blank="the search for the best plan did not converge")
    words = [
        f"The least J is that of “{value['J'].idxmin()}”. But J counts only {plan_days} days, and the verdicts count more."
    ]
    for name, (soon, late) in value[["averted by its end", gain]].drop("none").dropna().iterrows():
        words.append(
            f"“{name}” averts {soon:,.0f} {to_avert} by its end, and {late:,.0f} in all{', so the rest are only postponed' if late < soon else ''}."
        )
    chapter.say("plans_words", " ".join(words))

# %% [markdown]
# ### 9. Write the chapter
#
# `chapter.write` puts all of the above into `chapter.tex`, with its figures, and marks where your own argument goes. Set
# `thesis_folder` at the top to have it written there too, and compile it with pdflatex. A file there that you have
# edited is never replaced. For single pieces, any panel can `save` itself as a PDF, and `latex` turns a table or a fit
# into LaTeX.

# %%
pieces = {"stories.tex": latex(comparison, caption="The versions of the model, compared.").encode()}
chapter.write(thesis_folder, also=pieces | {"held_out.pdf": chapter.files["chapter_held_out.pdf"]})

# %% tags=["folded"]
report.compare()
