# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 02 · Isolation and weather
#
# A. K. Dhaiban and B. K. Jabbar (2021), *An optimal control model of the spread of the COVID-19 pandemic in Iraq:
# Deterministic and chance-constrained model*, Journal of Intelligent & Fuzzy Systems,
# [doi:10.3233/JIFS-201419](https://doi.org/10.3233/JIFS-201419).
#
# **The question.** How much did staying at home, and the weather, change Iraq's cases from 17 March to 15 May 2020?
#
# **The answer.** The paper finds 118% more cases with less isolation, and 53.4% fewer with more. Both numbers
# reproduce. They come from making each day's growth a quarter larger or smaller, so they describe a what-if scenario,
# and do not measure what isolation did. We cannot check the effects of the weather, because the method can be read in
# several ways, and needs five days of weather that are not printed.
#
# ![Total cases as reported, and with more and with less isolation](../figures/02_isolation_and_weather/extra_scenarios.png)
#
# The lesson takes about twenty minutes, and needs calculus and a little Python. The folded cells below hold the imports
# and the paper's values. In JupyterLab you can change a value there, and run the notebook again.

# %% [markdown] tags=["not-in-handout"]
# After the lesson come [The paper, checked](#The-paper,-checked), which opens with an [index](#Index) of the paper, and
# then the [exercises](#Exercises).

# %% tags=["folded"]
from functools import partial
from itertools import pairwise, product

import numpy as np
import pandas as pd
import sympy as sp
from scipy import optimize, stats

from compendium import read_printed, start
from compendium.prose import day
from compendium.report import Bars, Cells, Plot, YourCounts, equations, on_your_counts, say, show
from compendium.report.your_counts import NO_POPULATION
from episolve import InputError
from episolve.solve import SolverError

# %% tags=["parameters", "folded"]
isolation: float = 0.25  # y, applied both ways | share | [0, 1] | Section 4
window: int = 5  # earlier days whose weather is summed | days | [1, 21] | Section 4
humidity_class: int = 25  # width of a class of summed humidity | % | [1, 2000] | Table 3
temp_class: int = 10  # width of a class of summed temperature | °C | [1, 2000] | Table 3
wind_class: int = 5  # width of a class of summed wind speed | as in Table 1 | [1, 2000] | Table 3
pressure_class: int = 10  # width of a class of summed pressure | hPa | [1, 2000] | Table 3
alpha: float = 0.90  # chance that true cases are no higher | - | [0.5, 1) | Section 4
block_days: int = 5  # length of a block of the chance model | days | [3, 30] | Section 4
C_before: int = 154  # cases by 16 March | people | [1, 165] | Table 1
R_before: int = 32  # recovered by 16 March | people | [0, 43] | inferred from Table 2
D_before: int = 11  # deaths by 16 March | people | [0, 12] | inferred from Table 2
early_days: str = "fitted"  # classes of 17-21 March | - | {fitted, dropped} | ours
matrices: str = "printed"  # behind Figures 2-12 | - | {printed, recomputed} | ours
mend_values: bool = True  # apply the mends of values in data/errata.csv | - | - | ours
permutations: int = 20000  # shuffles in a permutation test | - | [100, 1000000] | setting
seed: int = 0  # of the shuffles | - | [0, inf) | setting

# Only the section "On your counts" reads these. See docs/your-data.md.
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

# %% tags=["folded"]
report = start("02_isolation_and_weather", globals())

# %% tags=["folded"]
report.require("C_before", at_least={"R_before + D_before": R_before + D_before})

# %% [markdown]
# ## The lesson
#
# ### The model
#
# Let $C_t$ be the total of all cases reported by day $t$. The new cases of that day are $C_t - C_{t-1}$, and the
# *growth* $\beta_t$ is the share of the total that is new. It is not the contact rate of notebook 01, though the paper
# uses the same letter:
#
# $$\beta_t = \frac{C_t - C_{t-1}}{C_t} .$$
#
# Now suppose that people had behaved differently. A **control** is a number that we are free to choose on each day. The
# paper's control, $y_t$, scales that day's growth. If $y = 0$, things are as they were. If $y = -0.25$, people stay at
# home more, and the growth is a quarter lower. If $y = -1$, there are no new cases at all. The model is
#
# $$C_t - C_{t-1} = (1 + y_t)\,\beta_t\,C_t, \qquad \text{which gives} \qquad C_t = \frac{C_{t-1}}{1 - (1 + y_t)\,\beta_t} .$$
#
# A rule like this, which makes today from yesterday, is called a *recursion*. The paper also follows recoveries and
# deaths, but they do not act back on the cases, so we can leave them out here.


# %% tags=["model", "method"]
def cases_under(y: np.ndarray, growth: pd.Series, first_total: float) -> pd.Series:
    """The total cases on each day. The control y is one number, or one for each day."""
    daily_factor = 1 / (1 - (1 + y) * growth)
    return first_total * daily_factor.cumprod()  # cumprod multiplies all the factors so far


# %% [markdown]
# Nothing in this model is estimated. Each day's growth is read straight off the paper's table of counts, which starts
# on 17 March 2020.

# %%
iraq = read_printed("dhaiban/table01.csv")
reported = iraq["cases"]
first_total = reported.iloc[0]
growth = (reported.diff() / reported).dropna()  # diff gives today's total less yesterday's

report.figure(
    "growth",
    "Iraq's cases, and their daily growth",
    Plot(
        "total cases", {"model, y = 0": cases_under(0, growth, first_total)}, {"reported": reported}, title="(a) Total"
    ),
    Plot("new cases, % of the total", points={"reported": 100 * growth}, title="(b) Growth, β"),
    note="With y = 0 the model gives the counts back exactly. That is no success, since its growth came from them.",
)

# %% [markdown]
# `report.figure` shows a figure, and saves it under the name that it is given first.
#
# ### The paper's main result
#
# The paper asks what would have happened with a quarter less isolation, or a quarter more. It takes that to mean
# $y = +0.25$ or $y = -0.25$ on every day. The 0.25 is the value `isolation` in the second folded cell at the top.

# %%
less_isolated = cases_under(+isolation, growth, first_total)
more_isolated = cases_under(-isolation, growth, first_total)

curves = {f"less isolation, y = +{isolation:g}": less_isolated, f"more isolation, y = −{isolation:g}": more_isolated}
higher = less_isolated.iloc[-1] / reported.iloc[-1] - 1
lower = 1 - more_isolated.iloc[-1] / reported.iloc[-1]
note = f"By 15 May there are {higher:z.0%} more cases with less isolation, and {lower:z.1%} fewer with more."
report.figure("scenarios", "Two what-if scenarios", Plot("total cases", curves, {"reported": reported}), note=note)

# %% [markdown]
# A small change of the growth makes a large change of the total, because it *compounds*, as interest does: each extra
# case is part of the total that grows on the next day.
#
# Notice what we did not use. No count of people at home entered the calculation. That a quarter more people outdoors
# gives a quarter more growth is an assumption, so these curves are **scenarios**, and not measurements of what
# isolation did.
#
# ### Which control is best?
#
# Isolation prevents cases, but it has a price. To weigh the two, we write both into one *cost*, $J$. Let a day of
# isolation cost $y_t^2$, so that a little is cheap and a lot is dear. Let each case in the total of the last day, $T$,
# cost $w$:
#
# $$J = \sum_{t=1}^{T} y_t^2 + w\,C_T .$$
#
# Finding the $y_t$ with the least $J$ is a problem of **optimal control**. The difficulty is that today's control
# changes the cases of every later day. *Pontryagin's principle* deals with that by giving cases a price. The
# **adjoint** $\lambda_t$ is the rise in the final cost if one more case is added on day $t$.
#
# Work it out by hand for three days. Take $w = 1$, no control, and the growths 0.5, 0.2 and 0.2. A day multiplies the
# total by $1/(1 - \beta_t)$, so the three days multiply it by 2, 1.25 and 1.25.
#
# | Day | Its factor | Total, from 100 | Price of one more case, $\lambda_t$ |
# |---|---|---|---|
# | 1 | 2 | 200 | 2 × 1.25 × 1.25 = 3.125 |
# | 2 | 1.25 | 250 | 1.25 × 1.25 = 1.5625 |
# | 3 | 1.25 | 312.5 | 1.25 |
#
# The totals come from multiplying forward. A case that is added as day 2 begins is multiplied by that day's factor and
# by every later one, and that product is its price. So the prices come from multiplying *backward*, from $w$ at the
# end:
#
# $$\lambda_t = \frac{\lambda_{t+1}}{1 - (1 + y_t)\,\beta_t}, \qquad \lambda_{T+1} = w .$$


# %%
def prices_under(y: np.ndarray, growth: pd.Series, w: float) -> pd.Series:
    """The adjoint on each day: tomorrow's, divided by 1 - (1 + y) β."""
    daily_factor = 1 / (1 - (1 + y) * growth)
    return w * daily_factor[::-1].cumprod()[::-1]  # [::-1] turns the days round


# %% [markdown]
# With the prices in hand, each day can be judged by itself. The **Hamiltonian** is the day's own cost, plus the day's
# new cases at their price:
#
# $$H_t = y_t^2 + \lambda_t\,(1 + y_t)\,\beta_t\,C_t .$$
#
# The rule for the prices can be written with it, as $\lambda_{t+1} - \lambda_t = -\partial H_t / \partial C_t$, and in
# that form it holds for any model. The best control makes $H_t$ least. Setting $\partial H_t / \partial y_t = 0$ gives
# the *control law*,
#
# $$y_t = -\tfrac12\,\lambda_t\,\beta_t\,C_t .$$
#
# It says: isolate in proportion to the cases that the day would bring without isolation, and to their price. But the
# cases and the prices both depend on the control. So we guess a control, run the cases forward, run the prices
# backward, and move the guess part of the way to what the law gives. We repeat that until the guess stops changing.
# This is a **forward–backward sweep**.


# %%
def best_control(growth: pd.Series, first_total: float, w: float) -> pd.Series:
    y = 0 * growth
    for _ in range(1000):
        cases = cases_under(y, growth, first_total)
        prices = prices_under(y, growth, w)
        by_the_law = (-prices * growth * cases / 2).clip(lower=-1)  # growth cannot be cut by more than all of it
        if (by_the_law - y).abs().max() < 1e-8:
            return y
        y = y + 0.3 * (by_the_law - y)
    raise SolverError("The sweep did not settle in 1,000 rounds.")


w = 0.01
best_y = best_control(growth, first_total, w)
best_cases = cases_under(best_y, growth, first_total)

# %%
report.figure(
    "best_control",
    f"The best isolation, if a case costs w = {w}",
    Plot("control y", {"best plan": best_y}, title="(a) Control"),
    Plot("cost of one more case", {"best plan": prices_under(best_y, growth, w)}, title="(b) Adjoint, λ"),
    Plot("total cases", {"best plan": best_cases}, {"reported": reported}, title="(c) Cases"),
    height=3.2,
    note="The plan isolates hardest in March (a), when growth was fastest. An early case has the highest price (b), since it has the longest time to multiply. But the total is then small, so the price times the total hardly changes, and the plan follows the growth.",
)

# %% [markdown]
# The plan zigzags because it knows each day's reported growth beforehand, noise and all. No real government could, so
# only its broad shape means something.
#
# Never trust one method alone. SciPy's `minimize` knows nothing of adjoints, and simply searches for the 59 numbers
# with the least cost. It should find the same plan.


# %%
def cost_of(y: np.ndarray, growth: np.ndarray, first_total: float, w: float) -> float:
    return (y**2).sum() + w * cases_under(y, growth, first_total)[-1]


given = (growth.to_numpy(), first_total, w)
searched = optimize.minimize(cost_of, np.zeros(len(growth)), args=given, bounds=[(-1, 1)] * len(growth))
say(f"""The sweep's plan costs **{cost_of(best_y.to_numpy(), *given):.3f}**, and the search finds **{searched.fun:.3f}**.
    Doing nothing costs {cost_of(np.zeros(len(growth)), *given):.3f}.""")

# %% [markdown]
# ### What went wrong, and the mend
#
# The paper's cost is different from ours. It is $J = \sum_t (1 + y_t)^2$, and it has no cases in it. So one more case
# costs nothing, and every adjoint is 0. It has no price for isolation either, since each term is smallest at $y = -1$.
# The best plan is then to stop all new cases on every day. That is true, but it can be read off the cost, and
# Pontryagin's principle has nothing to weigh.
#
# The paper's scenarios are not harmed by this, since they need only the recursion. The mend is the cost that we used
# above: **a control problem needs two things that pull against each other.** The weight $w$ between them is a
# judgement, and no count can give it, so try several.
#
# ### Did the weather matter?
#
# The paper's second question is about the weather. Symptoms take about five days to appear, so it adds up the weather
# of the five days before each day. It sorts the days into classes by that sum, and takes the mean of the new cases in
# each class. The differences between those means are then credited to the weather. Here is that step for the wind.
#
# Of the 60 days, 55 have five earlier days of weather. Any sorting of them into classes gives means that differ. So we
# set a rival beside the wind: we shuffle the days, which destroys any real link, and sort them again.


# %%
def class_means_of(new_cases: np.ndarray, classes: pd.Series) -> pd.Series:
    return pd.Series(new_cases).groupby(classes.to_numpy()).mean()  # the mean within each class


earlier_wind = iraq["wind"].rolling(window).sum().shift().dropna()  # the paper's window is 5 days
wind_classes = wind_class * np.ceil(earlier_wind / wind_class)  # with its width of 5, a sum of 21 to 25 is in class 25
each_day = reported.diff()[wind_classes.index].to_numpy()

random = np.random.default_rng(seed)
shuffles = pd.DataFrame([class_means_of(random.permutation(each_day), wind_classes) for _ in range(200)])
by_chance = {"95% of the shuffles": (shuffles.quantile(0.025), shuffles.quantile(0.975))}
seen = {"reported": class_means_of(each_day, wind_classes)}
panel = Plot("mean new cases a day", points=seen, bands=by_chance, x=f"wind, summed over the {window} days before")
report.figure("wind_by_chance", "New cases by class of wind", panel, note="A dot inside the band could be chance.")

# %% [markdown]
# The means differ by about as much as chance would make them. That does not show that the wind has no effect. There may
# be none, or one that is too small to see in two months of counts. The second part makes this test for all four kinds
# of weather, and also explains how the paper allows for untested cases, by a *chance constraint*.
#
# ### Try it
#
# Choose a control and the day on which it begins. How much is lost by waiting two weeks?


# %%
def what_if(y: float, from_day: int, growth: pd.Series, reported: pd.Series) -> Plot:
    control = y * (np.arange(1, len(growth) + 1) >= from_day)
    yours = cases_under(control, growth, reported.iloc[0])
    return Plot("total cases", {"your control": yours}, {"reported": reported})


report.explore(
    partial(what_if, growth=growth, reported=reported),
    y=(-0.5, -1, 1, 0.05, "change in daily growth", "share", -0.25),
    from_day=(14, 0, 59, 1, "first day of the control", "day", 0),
)

# %% [markdown]
# ## The paper, checked
#
# The lesson is over. This part is for a reader who wants the evidence: it rebuilds every figure and table of the paper,
# and tests the paper's statements one by one. Its code is folded. To practise instead, skip to the
# [exercises](#Exercises).
#
# Each statement that we test gets a coloured verdict, which you can click for its details. Where the paper's words can
# be taken in several ways, we try each such *reading*, and call a claim *conditional* if it holds under some of them. A
# test that decides a main result also gets a *foil*: something plainly wrong, which must fail it. The
# [glossary](../docs/glossary.md) explains our words. We worked from a scan of the paper's text and saw none of its
# figures, so we drew each figure from its caption.
#
# ### Index
#
# With the paper open, look up any of its equations, figures or tables here.

# %%
report.index()

# %% [markdown]
# ### The parameters
#
# `isolation` changes Figure 1, and none of the results on weather. `alpha` and `block_days` change Tables 8–13 and
# Figures 8–12.

# %%
claims = report.claims
claims.fold_details()
report.parameter_table()

# %% [markdown]
# ### Data
#
# Table 1 has the totals of cases $C$, recoveries $R$ and deaths $D$, and Baghdad's weather. The first day's rates
# need the totals of the day before too.


# %% tags=["takeaway"]
def printed(number: int, **options: bool) -> pd.DataFrame:
    return read_printed(f"dhaiban/table{number:02}.csv", **options)


# %% tags=["takeaway", "method"]
width = pd.Series({"humidity": humidity_class, "temp": temp_class, "wind": wind_class, "pressure": pressure_class})
factors = list(width.index)
words = {"humidity": "humidity", "temp": "temperature", "wind": "wind", "pressure": "pressure"}

# %% tags=["takeaway"]
table_1 = printed(1)
eve = pd.DataFrame([[C_before, R_before, D_before]], [pd.Timestamp("2020-03-16")], table_1.columns[:3])
totals = pd.concat([eve, table_1[eve.columns]]).rename_axis("date")
printed_effects = pd.Series({"wind": 1.28, "temp": 0.23})
as_in_paper = (width == [25, 10, 5, 10]) & (window == 5)  # whether each factor has the paper's classes

# %% [markdown]
# The paper calls the active cases, $I = C - R - D$, inpatients.

# %% tags=["takeaway"]
totals = totals[["cases", "recovered", "deaths"]].set_axis(["C", "R", "D"], axis=1)
totals.insert(1, "I", totals["C"] - totals["R"] - totals["D"])
observed, change, weather = totals[1:], totals.diff()[1:], table_1[factors]

# %% [markdown]
# ### Model
#
# #### The state equations
#
# Time moves in days, and $\Delta x_t = x_t - x_{t-1}$. Each day the cases grow by a share $\beta_t$, and the shares
# $\mu_t$ and $N_t$ of the active cases recover and die. A **control** $y_t$ scales the growth: 0 is what happened, −1
# stops all new cases, and +0.25 is a quarter more.

# %% tags=["model"]
C, I, R, D, y, β, μ, N = sp.symbols("C I R D y beta mu N")
new = (1 + y) * β * C
state_change = {C: new, I: new - (μ + N) * I, R: μ * I, D: N * I}
equations({rf"\Delta {x}": gain for x, gain in state_change.items()}, eq=["2", "3", "4", "5"])

# %% [markdown]
# Nothing is fitted. Set $y = 0$, and each day's three rates can be read off the counts:
#
# $$\beta_t = \Delta C_t / C_t, \qquad \mu_t = \Delta R_t / I_t, \qquad N_t = \Delta D_t / I_t \qquad \text{(eq 31)}$$
#
# Our scan shows the difference only for $C$. Table 2 comes out if $R$ and $D$ have it too.

# %% tags=["takeaway"]
active = observed["I"].where(observed["I"] > 0)
rates = pd.DataFrame({"beta": change["C"] / observed["C"], "mu": change["R"] / active, "N": change["D"] / active})
rates = rates.fillna(0)

# %% [markdown]
# The right sides hold *today's* states, so a step means solving for them. We write $a = (1 + y)\beta$ for the
# controlled growth. The paper has the same equations, but writes $a$ with the adjoints, as eq 19 below does.

# %% tags=["takeaway"]
a, yesterday = sp.Symbol("a"), sp.symbols("C_{t-1} I_{t-1} R_{t-1} D_{t-1}")
balances = [x - before - state_change[x].subs(y, a / β - 1) for x, before in zip(state_change, yesterday, strict=True)]
(today,) = sp.solve(balances, list(state_change), dict=True)
one_day = sp.lambdify([yesterday, a, μ, N], [today[x] for x in state_change], "math")

# %%
with_a = {x: gain.subs(y, a / β - 1).simplify() for x, gain in state_change.items()}
by_total, kept = sp.solve(balances[1], I)[0], sp.Dummy()
total_today = today[C].subs(a, 1 - kept).subs(kept, 1 - a)  # or SymPy writes it over a - 1
steps = {
    r"\Delta C": with_a[C],
    "C_t": total_today,
    r"\Delta I": with_a[I],
    "I_{t}": by_total,
    "I_t": by_total.subs(C, total_today),
}
steps |= {f"{x}_t": before + with_a[x].subs(I, steps["I_t"]) for x, before in zip((R, D), yesterday[2:], strict=True)}
equations(steps, eq=["20", "21", "22", "23", "24", "25", "26"])


# %% tags=["takeaway"]
def states(growth: pd.Series) -> pd.DataFrame:
    each_day = np.column_stack([growth, rates["mu"], rates["N"]])[1:]
    if (each_day[:, 0] >= 1).any():
        raise InputError(f"Eq 21 divides by 1 - a, and a reaches 1 on {day((growth[1:] >= 1).idxmax())}.")
    rows = [observed.iloc[0].tolist()]
    for days_rates in each_day.tolist():
        rows.append(one_day(rows[-1], *days_rates))
    return pd.DataFrame(np.array(rows), observed.index, observed.columns)


# %% [markdown]
# #### The Hamiltonian and the adjoints
#
# The paper asks for the control with the least cost:
#
# $$J = \textstyle\sum_t (1 + y_t)^2 \qquad \text{(eq 1)}$$
#
# Each of the four states $x$ has an adjoint $\lambda_x$, as the cases had in the lesson. The paper's Hamiltonian counts
# gains and not costs, so the day's cost enters it with a minus.

# %%
λ = {x: sp.Symbol(f"lambda_{x}") for x in state_change}
H = -((1 + y) ** 2) + sum(λ[x] * gain for x, gain in state_change.items())
equations({"H": H}, eq="7")

# %% [markdown]
# To derive the adjoints, the paper multiplies each state equation by its $\lambda$, and adds them to the gain. The sum
# is the *Lagrangian*. The added terms are 0 whenever the model holds, so we are free to choose the $\lambda$.
#
# $$\begin{aligned} L &= \textstyle\sum_t \big[-(1 + y)^2 + \sum_x \lambda_x\,(\text{the day's gain of } x - \Delta x)\big]
# && \text{(eq 6)} \\ &= \textstyle\sum_t \big[H - \sum_x \lambda_x\,\Delta x\big] && \text{(eq 8)} \end{aligned}$$
#
# We choose them to make the derivative of $L$ by each of today's states 0. A state stands in today's $H$, in today's
# $\Delta x$, and in tomorrow's, whose adjoint we call $\lambda^+$.

# %%
tomorrows = {x: sp.Symbol(f"lambda^+_{x}") for x in λ}
with_today = H - sum(λ[x] * x - tomorrows[x] * x for x in λ)  # the terms of L that hold today's states
slopes_of_L = {rf"\partial L / \partial {x}": sp.factor(H.diff(x)) + (with_today - H).diff(x) for x in λ}
equations(slopes_of_L, eq=["9, mended", "10, mended", "11, mended", "12, mended"])

# %% [markdown]
# So $\lambda_{t+1} - \lambda_t = -\partial H_t / \partial x$, as in the lesson, and here that ends at
# $\lambda_{T+1} = 0$. The paper has $\lambda_t - \lambda_{t-1}$ on the left, and ends at $\lambda_T = 0$, which is one
# day out. No result changes, since the adjoints are 0 either way. To check the paper's steps we follow its form, so
# below $\Delta\lambda = \lambda_t - \lambda_{t-1}$.

# %%
adjoint_change = {x: sp.factor(-H.diff(x)) for x in state_change}
equations({rf"\Delta\lambda_{x}": gain for x, gain in adjoint_change.items()}, eq=["13", "14", "15", "16"])

# %% [markdown]
# These too are solved for today's values, from yesterday's, which we mark with a minus. The first can also be solved
# for the growth $a$.

# %%
earlier = sp.symbols("lambda^-_C lambda^-_I lambda^-_R lambda^-_D")
balances = [λ[x] - before - adjoint_change[x].subs(y, a / β - 1) for x, before in zip(λ, earlier, strict=True)]
(solved,) = sp.solve(balances, list(λ.values()), dict=True)
adjoint_day = sp.lambdify([earlier, a, μ, N], [solved[name] for name in λ.values()])
for_today = {sp.latex(λ[x]): sp.solve(balance, λ[x])[0] for x, balance in zip((C, I), balances, strict=False)}
equations(for_today | {"a": sp.solve(balances[0], a)[0]}, eq=["17, as eq 13 gives it", "18", "19"])


# %%
def adjoints(growth: pd.Series, first: tuple[float, ...]) -> pd.DataFrame:
    rows = [np.array(first, dtype=float)]
    with np.errstate(all="ignore"):
        for days_rates in zip(growth[1:], rates["mu"][1:], rates["N"][1:], strict=False):
            rows.append(np.array(adjoint_day(rows[-1], *days_rates)))
    return pd.DataFrame(rows, growth.index, observed.columns)


# %% [markdown]
# #### How they are solved
#
# The states are known at the start and the adjoints at the end. The paper therefore *shoots*: it guesses
# $\lambda(0)$, runs forward, and lets Excel's Goal Seek change the guess until $\lambda(T) = 0$. It then reads the growth
# back from the first adjoint equation, $a = -\Delta\lambda_C / (\lambda_C + \lambda_I)$ (eq 19), and steps the states.
# We try four guesses, on the first 60 days and with less isolation.


# %%
def cases_from(worth: pd.DataFrame) -> float:
    read_back = -worth["C"].diff() / (worth["C"] + worth["I"])
    return observed["C"].iloc[0] / (1 - read_back[1:]).prod(skipna=False)


relaxed = (1 + isolation) * rates["beta"]
shots = pd.DataFrame(columns=["λ_C at the end", "cases at the end"], dtype=float).rename_axis("λ(0)")
for guess in [(1, 0, 0, 0), (0.01, 0, 0, 0), (1, 1, 1, 1), (5, 2, -1, 3)]:
    worth = adjoints(relaxed[:60], guess)
    shots.loc[str(guess)] = [worth["C"].iloc[-1], cases_from(worth)]
show(shots, digits=6, caption="Every guess gives the same cases, whether or not it hits the target.")

# %% [markdown]
# Why does the guess not matter? Equation 19 is the adjoint equation solved backwards, so it gives back the growth that
# was put in, whatever the adjoints are. The deeper reason is that the cost $J$ does not depend on the cases, so one
# more case is worth nothing. The only exact solution is $\lambda = 0$, where eq 19 would divide 0 by 0. Goal Seek
# accepts any value that is near enough to its target, so it can stop just short of that, which does no harm. **So the
# model is the forward recursion alone**, and its optimum is simply $y = -1$.
#
# The foil of the first test below passes it. The last guess above misses its target by far, and still gives the right
# cases. So getting the right cases says nothing for the adjoints.


# %%
def gives_the_cases(growth: pd.Series, guess: tuple[float, ...]) -> bool:
    return np.isclose(cases_from(adjoints(growth[:60], guess)), states(relaxed)["C"][:60].iloc[-1])


near_zero = (0.001 / shots["λ_C at the end"].iloc[0], 0, 0, 0)
claims.foil(recursion=gives_the_cases(relaxed, (5, 2, -1, 3)))
claims.foil(shooting=gives_the_cases((1 - isolation) * rates["beta"], near_zero))
claims.test(recursion=gives_the_cases(relaxed, near_zero))
targets = {"exactly": (0, 0, 0, 0), "to Goal Seek's 0.001": near_zero}
claims.test(shooting={target: gives_the_cases(relaxed, guess) for target, guess in targets.items()})


# %% [markdown]
# The paper lists what each control means. Putting its optimum into the equations above gives its next two. The third is
# damaged in our scan, and we take it for the adjoints' value on the last day.
#
# $$y = -1 \text{: no new cases}; \quad y < 0 \text{: fewer}; \quad y = 0 \text{: as it was}; \quad
# y > 0 \text{: more} \qquad \text{(eq 27)}$$

# %%
at_rest = {r"\Delta\lambda_C": adjoint_change[C], r"\Delta C": state_change[C], r"\Delta I": state_change[I]}
at_the_end = {r"\lambda(T)": 0}
equations(
    {name: gain.subs(y, -1) for name, gain in at_rest.items()} | at_the_end, eq=["", "28", "29", "30, as we read it"]
)


# %%
def is_optimum(control: float) -> bool:
    (best,) = sp.solve(H.subs(dict.fromkeys(λ.values(), 0)).diff(y), y)
    return control == best and states((1 + control) * rates["beta"])["C"].nunique() == 1


claims.foil(optimum=is_optimum(0))
claims.test(optimum=is_optimum(-1))

# %% [markdown]
# ### The paper's results
#
# #### Counts and rates (Tables 1 and 2)

# %%
actual = states(rates["beta"])
given_back = actual[["C", "R", "D"]].set_axis(["cases", "recovered", "deaths"], axis=1).assign(new_cases=change["C"])
report.table(1, given_back.join(weather), decimals=0, rows=5, note="With y = 0 the recursion gives the counts back.")
report.table(
    "totals",
    given_back[["cases", "recovered", "deaths"]].round(),
    rows=0,
    note="The totals that the recursion gives back at y = 0.",
)

# %%
cells = {1: Cells(printed(1, as_text=True)[["new_cases"]][1:], given_back), 2: Cells(printed(2, as_text=True), rates)}
claims.test(table_01=cells[1], y_zero=np.allclose(actual, observed, rtol=1e-9))

# %%
report.table(
    2,
    rates,
    decimals=6,
    rows=5,
    caption="The daily rates of eq 31. Growth, β, is fastest in March.",
    marks=cells[2].agreeing(cut=True),
)
over_inpatients = Cells(cells[2].printed[["beta"]], (change["C"] / active).to_frame("beta"))
claims.test(table_02=cells[2], beta_defined=over_inpatients)
claims.undo(beta_defined=Cells(over_inpatients.printed, rates))

# %%
claims.fold_details()

# %% [markdown]
# #### Isolation (Figure 1)
#
# The paper takes $y$ for the change in the share of people who go out, and holds it for the whole period.

# %%
less, more = states(relaxed), states((1 - isolation) * rates["beta"])
scenarios = {f"less isolation, y = +{isolation:g}": less, "as it was, y = 0": actual}
scenarios[f"more isolation, y = −{isolation:g}"] = more
by_state = pd.concat(scenarios, axis=1).swaplevel(axis=1)

# %%
meanings = {"C": "total cases", "I": "active cases", "R": "recovered", "D": "deaths"}
panels = [Plot("people", by_state[x], {"reported": observed[x]}, title=title) for x, title in meanings.items()]
caption = "A quarter more growth each day compounds to over twice the cases. The other states follow them."
report.figure(1, "The effect of isolation", *panels, caption=caption)


# %%
def percent(path: pd.DataFrame, reference: pd.DataFrame = actual) -> float:
    return 100 * (path["C"].iloc[-1] / reference["C"].iloc[-1] - 1)


uncompounded = 100 * isolation * change["C"][1:].sum() / observed["C"].iloc[-1]
claims.foil(less_isolation=uncompounded, more_isolation=-uncompounded)
claims.test(less_isolation=percent(less), more_isolation=percent(more))

# %% [markdown]
# #### The chance constraint (Table 8)
#
# Some cases go untested, so the true new cases $NC$ are uncertain. A **chance constraint** asks that the model's count
# be high enough with probability $\alpha$. If $NC$ is normal, the first line below is the same as the second.
#
# $$\begin{aligned} P(\Delta C \ge NC) &\ge \alpha && \text{(eq 36)} \\
# \Delta C &\ge \overline{NC} + \sigma_{NC}\, \Phi^{-1}(\alpha) && \text{(eq 37)} \end{aligned}$$
#
# Here $\Phi^{-1}(0.9) = 1.28$. The paper takes the mean and the standard deviation from blocks of five days, and gives
# each day of a block the least count that the inequality allows. Every later step is done on both sets of counts. Two
# totals of Table 8 are wrong in our scan. One is mended in `data/errata.csv` and the other in the table's own file, and
# we check both.

# %%
block = pd.Series(np.minimum(np.arange(len(change)) // block_days, len(change) // block_days - 1), change.index)
blocks = change["C"].groupby(block)
spread = pd.DataFrame({"mean": blocks.transform("mean"), "sd": blocks.transform("std")})


# %%
def chance_counts(level: float) -> pd.Series:
    counts = np.floor(spread["mean"] + round(stats.norm.ppf(level), 2) * spread["sd"] + 0.5)
    return pd.concat([change["C"][:1], counts[1:]])  # the first day starts the model, and stays as reported


new_cases = pd.DataFrame({"reported": change["C"], "chance": chance_counts(alpha)})
total_cases = totals["C"].iloc[0] + new_cases.cumsum()

# %%
table_8 = pd.DataFrame({"cases": total_cases["chance"], "beta": new_cases["chance"] / total_cases["chance"]})
table_8 = table_8.join(spread[~block.duplicated()])
report.table(8, table_8, rows=6, caption="In the first block, 12 + 1.28 × 3.94 rounds to 17 new cases a day.")

# %%
cells[8] = Cells(printed(8, as_text=True, mend_values=mend_values), table_8)
mended = printed(8, mend_values=mend_values)["cases"]
their_beta = (mended.diff() / mended).to_frame("beta")
claims.test(
    table_08=cells[8], table_08_mended=Cells(cells[8].printed.loc[["2020-03-24", "2020-04-25"], ["beta"]], their_beta)
)

# %% [markdown]
# The paper finds each block normal, and names no test. We use Shapiro and Wilk's, and ask how much it can see.

# %%
normality = blocks.apply(lambda counts: stats.shapiro(counts).pvalue if counts.nunique() > 1 else np.nan)
report.table(
    "normality",
    normality.rename_axis("block").to_frame("p"),
    rows=0,
    note="The p of Shapiro and Wilk's test for each block of days.",
)
skewed = np.random.default_rng(seed).exponential(size=(max(permutations // 20, 100), block_days))
power = (stats.shapiro(skewed, axis=1).pvalue < 0.05).mean()
say(f"""With {block_days} values, it rejects exponential counts, which are far from normal, {power:.0%} of the time.
    {"So it can see little." if power < 0.5 else ""}""")
claims.test(normal=normality.min())

# %%
claims.fold_details()

# %% [markdown]
# #### Weather classes (Tables 3 and 9)
#
# Symptoms take about five days, so a day's weather $W$ is the sum over the five days before it. $W$ is then cut into
# classes of equal width, each named by its upper limit.

# %%
W = weather.rolling(window).sum().shift().reindex(observed.index)
offset = pd.Series({"humidity": 0, "temp": 0, "wind": 0, "pressure": 5})  # pressure's classes end in 5
classes = np.ceil((W - offset) / width - 1e-9) * width + offset

# %% [markdown]
# The paper says "the last 5 days", which may or may not include the day itself. So we slide the five days, and count how
# many of the printed means of Table 3 each choice gives.


# %%
def means_matched(gap: int) -> int:
    slid = np.ceil((weather.rolling(window).sum().shift(gap) - offset) / width - 1e-9) * width + offset
    ours = pd.concat({factor: change["C"].groupby(slid[factor]).mean() for factor in factors})
    theirs = printed(3).set_index(["factor", "hi"])["mean_new_cases"]
    return int((np.floor(ours.reindex(theirs.index) + 0.5) == theirs).sum())


if as_in_paper.all():
    matched = pd.DataFrame({gap: [means_matched(gap)] for gap in range(10)}, ["printed means matched, of 32"])
    note = "A column is the number of days by which the five days end before the day itself."
    report.table("window_search", matched.rename_axis("days back"), note=note, caption="One day matches best.")

# %% [markdown]
# **The classes of 17–21 March need the weather of 12–16 March, which is not printed.** The printed means include those
# days. So we try every choice of their classes, and keep the one that matches most of the means, or is nearest among
# equals. What rests on that choice is marked †. It is fitted, so it cannot confirm the paper.


# %%
def means_under(choices: np.ndarray, limits: np.ndarray, counts: pd.Series, known: pd.Series) -> np.ndarray:
    """A row for each choice of the early days' classes, and a column for each class's mean."""
    means = []
    for limit in limits:
        early, later = choices == limit, counts[known == limit]
        means.append((early @ counts[:window].to_numpy() + later.sum()) / np.maximum(early.sum(axis=1) + len(later), 1))
    return np.column_stack(means)


# %%
def fit_early_classes(factor: str) -> np.ndarray:
    """From the paper's own counts and means, so that no parameter of ours moves the weather."""
    counts = {"reported": printed(1)["new_cases"], "chance": printed(8)["cases"].diff().fillna(printed(1)["new_cases"])}
    reported, chance = (printed(number).set_index("factor").loc[factor] for number in (3, 9))
    limits = reported["hi"].to_numpy()
    choices, merit = np.array(list(product(limits, repeat=window))), 0
    for model, table in {"reported": reported, "chance": chance}.items():
        miss = means_under(choices, limits, counts[model], classes[factor]) - table["mean_new_cases"].to_numpy()
        merit += (np.floor(miss + 0.5) == 0).sum(axis=1) - 1e-4 * np.abs(miss).sum(axis=1)
    return choices[np.round(merit, 9).argmax()]


# %%
all_classes, fitted_days = classes.copy(), [each for each in factors if as_in_paper[each] and early_days == "fitted"]
for factor in fitted_days:
    all_classes.loc[classes.index[:window], factor] = fit_early_classes(factor)
if fitted_days:
    early = all_classes[fitted_days][:window].astype(int).add_suffix(" †")
    report.table("early_classes", early, note="The classes that best explain Tables 3 and 9.")
claims.test(early_weather=None)

# %% [markdown]
# The tables give the mean new cases of the days in each class.


# %%
def class_means(counts: pd.Series, factor: str, chosen: pd.DataFrame = all_classes) -> pd.DataFrame:
    in_class = chosen[factor].rename("hi")
    table = counts.groupby(in_class).agg(days="size", unrounded="mean")
    table.insert(0, "mean_new_cases", np.floor(table["unrounded"] + 0.5))
    table["unprinted_weather"] = np.where(classes[factor].isna().groupby(in_class).any(), "†", "")
    return table.rename(int)


# %% tags=["Table:3", "Table:9"]
means = {}
for number, model in {3: "reported", 9: "chance"}.items():
    means[model] = pd.concat({factor: class_means(new_cases[model], factor) for factor in factors}, names=["factor"])
    report.table(number, means[model], rows=9, note=f"Mean {model} cases by class, and the days that each holds.")
    in_print = printed(number, as_text=True).astype({"hi": int}).set_index(["factor", "hi"])
    cells[number] = Cells(in_print[["mean_new_cases"]], means[model])
    claims.test({f"table_{number:02}": cells[number]})

# %% [markdown]
# One day bears on three of the means that differ. The humidity before 13 April sums to exactly 175, the top of a class.
# Put that one day in the class above, and all three come out as printed. But the move spoils a fourth mean, which
# agreed before. So it explains Table 9, and only a part of Table 3.


# %%
def humidity_means(chosen: pd.DataFrame) -> Cells:
    wanted = [(3, 175), (9, 175), (9, 200)]
    theirs = pd.concat({number: cells[number].printed.loc["humidity"] for number in (3, 9)}).loc[wanted]
    ours = {
        number: class_means(new_cases[model], "humidity", chosen)
        for number, model in {3: "reported", 9: "chance"}.items()
    }
    return Cells(theirs, pd.concat(ours))


moved = all_classes.copy()
moved.loc[moved.index == "2020-04-13", "humidity"] += width["humidity"]
claims.test(boundary_day=humidity_means(all_classes))
claims.undo(boundary_day=humidity_means(moved))
if "humidity" in fitted_days:
    fourth = class_means(new_cases["reported"], "humidity", moved)["unrounded"][200]
    say(f"After the move, Table 3's mean for the humidity class 200 is {fourth:.1f}, where the paper prints 48.")

# %%
claims.fold_details()

# %% [markdown]
# #### Transition matrices (Tables 4 to 7 and 10 to 13)
#
# An entry says how many more cases a day go with each unit of weather, on the way from class $i$ to class $j$. It is
# a slope between two means, not a probability:
#
# $$\phi_{ij} = (\overline{NC}_j - \overline{NC}_i) / |H_j - H_i| \qquad \text{(eq 35)}$$
#
# Here $H$, as the paper has it, is a class's upper limit and no longer the Hamiltonian. Our scan has lost the signs of
# the denominator, and we take its absolute value because the printed tables need that.


# %% tags=["method"]
def transition(mean: pd.Series) -> pd.DataFrame:
    limits, values = mean.index.to_numpy(), mean.to_numpy()
    distance = np.abs(limits - limits[:, None]) + np.eye(len(limits))  # 1 on the diagonal, where the slope is 0
    return pd.DataFrame((values - values[:, None]) / distance, pd.Index(limits, name="state"), limits)


# %%
table_of = dict(zip(product(new_cases, factors), [4, 5, 6, 7, 10, 11, 12, 13], strict=True))
phi = {"recomputed": {}, "printed": {}}
for (model, factor), number in table_of.items():
    phi["recomputed"][model, factor] = ours = transition(means[model]["unrounded"][factor])
    cells[number] = Cells(printed(number, as_text=True).set_index("state").rename(index=int, columns=int), ours)
    applies = as_in_paper[factor] and (model == "reported" or (alpha, block_days) == (0.9, 5))
    phi["printed"][model, factor] = cells[number].printed.astype(float) if applies else ours
if replaced := [str(number) for key, number in table_of.items() if phi["printed"][key] is phi["recomputed"][key]]:
    say(f"""These printed tables are for other classes or counts than yours: {", ".join(replaced)}. So our own stand in for them
        below, even under the reading “printed matrices”.""")

# %% tags=["Tables:4-7", "Tables:10-13"]
for (model, factor), number in table_of.items():
    note = f"Slopes for {words[factor]}, {model} counts: from the row's class to the column's."
    marks = cells[number].agreeing(within=claims.paper.claims[f"table_{number:02}"].within)
    report.table(number, phi["recomputed"][model, factor], decimals=3, rows=3, note=note, marks=marks)
    claims.test({f"table_{number:02}": cells[number]})

# %% [markdown]
# If one mean differs from the paper's, a whole row and a whole column differ with it. So to test eq 35 by itself, we
# work out which means the paper must have used, from the entries next to the diagonal of its own table. With those
# means, six of the eight tables come out as printed. The two for temperature do too, once we allow for three slips.


# %%
def from_own_means(number: int) -> pd.DataFrame:
    table = cells[number].printed.astype(float)
    return transition(pd.Series(np.cumsum([0, *(np.diag(table, 1) * np.diff(table.index))]), table.index))


# %%
def with_slips(table: pd.DataFrame) -> pd.DataFrame:
    upper = table.copy()
    for column in (160, 170, 180):  # row 100 subtracts the mean of the class 50 below the column
        upper.loc[100, column] = table.loc[column - 50, column] * 50 / (column - 100)
    for column in range(130, 190, 10):  # row 110 divides by a distance 10 too small
        upper.loc[110, column] *= (column - 110) / (column - 120)
    slipped = upper.where(np.triu(np.ones(upper.shape, dtype=bool)), -upper.T)
    slipped.loc[110, 160] = slipped.loc[110, 150]  # and one cell repeats its neighbour
    return slipped


# %%
own = {number: from_own_means(number) for number in table_of.values()}
slipped = own | {number: with_slips(own[number]) for number in (5, 11)}
every_cell = pd.concat({number: cells[number].printed for number in own})
claims.test(eq_35=Cells(every_cell, pd.concat(own)))
claims.undo(eq_35=Cells(every_cell, pd.concat(slipped)))
claims.undo({f"table_{number:02}": Cells(cells[number].printed, slipped[number]) for number in (4, 5, 7, 10, 11)})

# %%
misses = {number: table.misses(cut=number == 2).astype(object) for number, table in cells.items()}
misses = pd.concat(misses, names=["table"])
report.table(
    "cells_that_differ",
    misses.sort_index().droplevel(1).astype({"recomputed": float}),
    rows=0,
    note="Each printed cell that differs from ours.",
)

# %%
claims.fold_details()

# %% [markdown]
# #### From weather to a control (eqs 32 to 34)
#
# Three steps take a factor's effect out of the counts. A change of weather times the slope between its two classes is
# taken for the cases that it caused. Without them a day has $\delta_t$ new cases. These add up to new totals, and the
# control is what makes the model give them:
#
# $$\begin{aligned} \delta_t &= \Delta C_t - |W_t - W_{t-1}|\,\phi && \text{(eq 32, with a minus)} \\
# C^{\text{new}}_t &= C^{\text{new}}_{t-1} + \delta_t && \text{(eq 33)} \\
# y_t &= \delta_t / (\beta_t C_t) - 1 && \text{(eq 34)} \end{aligned}$$
#
# Two things are open. First, eq 32 is printed with a plus, which would add the weather's effect, while the figures are
# said to show the cases *without* it. Our figures take the minus. Second, our scan of eq 34 does not show whether it
# divides by the new total or by the reported one. Figures 6 and 12 show both, and Figure 7 the reported one.
#
# The scan allows other forms of eq 32 too, and we knew the paper's results when we chose this one. So nothing below
# can confirm those results. For now we leave the first days as they were, because their weather is not printed.


# %%
def caused(model: str, factor: str, source: str = matrices) -> pd.Series:
    slope = phi[source][model, factor].to_dict("index")
    slopes = [slope.get(before, {}).get(now, 0) for before, now in pairwise(classes[factor])]
    return (W[factor].diff().abs() * [0, *slopes]).fillna(0)


# %% [markdown]
# Here is one day worked through: the one on which the wind's effect is largest.

# %%
when = caused("reported", "wind")[window + 1 :].abs().idxmax()
before, now = W["wind"].shift()[when], W["wind"][when]
count, effect_of_day = change["C"][when], caused("reported", "wind")[when]
slope = effect_of_day / abs(now - before) if effect_of_day else 0
say(f"""On {day(when)} the wind's sum moves from {before:g} to {now:g}, so from class {classes["wind"].shift()[when]:g}
    to class {classes["wind"][when]:g}. Table 6 gives the slope {slope:.3f}. The day had
    {count:g} new cases, so δ = {count:g} − {abs(now - before):g} × ({slope:.3f}) =
    **{count - effect_of_day:.1f}**. Where δ is negative, the slope credits the factor with more cases than
    there were. We keep it so, as the equation does.""")


# %%
def states_without(model: str, factor: str, sign: int = -1, total: str = "new", source: str = matrices) -> pd.DataFrame:
    delta = new_cases[model] + sign * caused(model, factor, source)
    divisor = totals["C"].iloc[0] + delta.cumsum() if total == "new" else total_cases[model]
    growth = delta / divisor
    return states(growth) if (growth[1:] < 1).all() and (divisor > 0).all() else observed * np.nan


# %%
with_weather = {model: states(new_cases[model] / total_cases[model]) for model in new_cases}
either_total = pd.DataFrame(index=pd.MultiIndex.from_tuples(table_of))
for total in ("reported", "new"):
    either_total[f"over the {total} total"] = [
        percent(states_without(*key, total=total), with_weather[key[0]]) for key in table_of
    ]
effect = either_total["over the new total"]
for model, factor in effect.index[effect.isna()]:
    say(f"**No total without {words[factor]}** ({model} counts): its effect exceeds all the cases so far.")

# %% [markdown]
# **The first days matter too.** † Their weather is not printed, but above we found which classes it probably fell in.
# So we let each early $W$ take any whole value in its class. Two neighbouring sums fix the weather of one unprinted
# day, so we keep only sums that leave a humidity of 0% to 100%, and nothing else below 0. Among those we find the
# fewest and the most final cases that can result. Trying every combination would take too long. Instead we go forward a
# day at a time, and remember for each possible $W$ only the most extreme result so far.


# %%
def extreme(
    model: str, factor: str, pick: np.ufunc, sign: int = -1, total: str = "new", source: str = matrices
) -> float:
    """The least or the greatest final cases. There is none for a factor whose early classes we have not fitted."""
    if factor not in fitted_days:
        return np.nan
    limits = all_classes[factor][: window + 1].to_numpy()
    values = [np.arange(limit - width[factor], limit) + 1 for limit in limits[:-1]] + [W[factor].to_numpy()[[window]]]
    best, slopes = np.zeros(len(values[0])), phi[source][model, factor].to_dict("index")
    for k in range(1, len(limits)):
        added = sign * slopes[limits[k - 1]][limits[k]] * np.abs(values[k] - values[k - 1][:, None])
        gain = added if total == "new" else -np.log1p(-added / total_cases[model].iloc[k - 1])
        unprinted = weather[factor].iloc[k - 1] - (values[k] - values[k - 1][:, None])  # the day that leaves the sum
        is_possible = (unprinted >= 0) & (unprinted <= (100 if factor == "humidity" else np.inf))
        best = pick.reduce(np.where(is_possible, best[:, None] + gain, -pick(-np.inf, np.inf)), axis=0)
    final = states_without(model, factor, sign, total, source)["C"].iloc[-1]
    return final + best[0] if total == "new" else final * np.exp(best[0])


# %%
def reach(model: str, pick: np.ufunc, sign: int = -1, source: str = matrices) -> pd.DataFrame:
    """That extreme as a change in per cent, for each factor and each total."""
    ends = {
        f"over the {total} total": {factor: extreme(model, factor, pick, sign, total, source) for factor in factors}
        for total in ("reported", "new")
    }
    return 100 * (pd.DataFrame(ends) / total_cases[model].iloc[-1] - 1)


# %% [markdown]
# #### The effect of weather (Figures 2 to 7)


# %%
def daily_figure(number: int, model: str, factor: str) -> None:
    name, counts, difference = words[factor], new_cases[model], -caused(model, factor)
    label = "reported" if model == "reported" else "reported, raised by eq 37"
    pair = Plot(
        "new cases a day", {f"without {name}": counts + difference}, {label: counts}, title="(a) With and without"
    )
    gap = Plot("cases a day", stems={"difference": difference}, title="(b) Cases without it, minus reported")
    title = f"New cases with and without {name}{', chance-constrained' if model == 'chance' else ''}"
    note = f"Without {name}, the count is higher on {(difference > 0).sum()} days and lower on {(difference < 0).sum()}, by up to {difference.abs().max():.0f} cases."
    report.figure(number, title, pair, gap, height=3, note=note)


# %% tags=["Figures:2-5"]
for number, factor in enumerate(factors, start=2):
    daily_figure(number, "reported", factor)

# %% [markdown]
# The daily effects nearly cancel. A slope from class $i$ to class $j$ is minus the slope back, so weather that goes
# out and returns leaves little behind.


# %%
def effect_panels(model: str, in_print: pd.Series) -> list[Bars]:
    axis = "change in final cases without it, %"
    bars = either_total.loc[model].assign(printed=in_print).loc[factors].dropna(axis=1, how="all")
    panels = [Bars(axis, bars.rename(words), "(a) Leaving out the first days", labelled="+z.2f", mark=0)]
    if fitted_days:
        low, high = reach(model, np.minimum), reach(model, np.maximum)
        panels.append(Bars(axis, high.rename(words), "(b) The range that those days allow †", mark=0, lows=low))
    return panels


caption = "A bar to the right means that the factor lowers cases. Each effect depends on which total eq 34 divides by, and on the five days whose weather is not printed. Either can change it by more than the effect that the paper reports."
report.figure(6, "The effect of each factor at the end", *effect_panels("reported", printed_effects), caption=caption)

# %%
ends = {f"without {words[factor]}": states_without("reported", factor, total="reported").iloc[-1] for factor in factors}
gains = (pd.DataFrame(ends).T - actual.iloc[-1]).rename(columns=meanings)
printed_ends = pd.Series({"without wind": 3346, "without temperature": 3204})

# %%
panels = []
for x, name in meanings.items():
    bars = pd.DataFrame({"over the reported total": gains[name]})
    if x == "C":
        bars["printed"] = printed_ends - actual["C"].iloc[-1]
    panels.append(Bars(f"change from the actual {actual[x].iloc[-1]:,.0f}", bars, name, labelled="+z.0f", mark=0))
if fitted_days:
    low, high = (
        reach("reported", pick)[["over the reported total"]].rename(lambda factor: f"without {words[factor]}")
        * actual["C"].iloc[-1]
        / 100
        for pick in (np.minimum, np.maximum)
    )
    panels.append(Bars("change in total cases", high, "the range that the first days allow †", mark=0, lows=low))
caption = "The first four panels leave out the five days whose weather is not printed. So the nearness of the wind's bar to the printed one means little: with those days, it may lie anywhere in the range of the last panel."
report.figure(
    7,
    "The end of the period without each factor, with eq 34 over the reported total",
    *panels,
    columns=2,
    height=6.6,
    caption=caption,
)

# %% [markdown]
# The paper's two totals and its two percentages can be set against each other. It does not say that one follows
# from the other, so a gap here may only mean that they measure different things.

# %%
for factor, count in {"wind": 3346, "temp": 3204}.items():
    gain = 100 * (count - printed(1)["cases"].iloc[-1])
    claims.test({f"share_{factor}": {"of the actual": gain / printed(1)["cases"].iloc[-1], "of the new": gain / count}})

# %%
claims.fold_details()

# %% [markdown]
# #### The same under the chance constraint (Figures 8 to 12)
#
# The scan has lost the captions of Figures 10 and 11, so their order is our guess.

# %% tags=["Figures:8-11"]
for number, factor in enumerate(["humidity", "wind", "temp", "pressure"], start=8):
    daily_figure(number, "chance", factor)

# %%
caption = "The text ranks pressure first and temperature last. Without the first days, neither total gives that order."
title = "The effect of each factor at the end, chance-constrained"
report.figure(12, title, *effect_panels("chance", pd.Series(dtype=float)), caption=caption)

# %% [markdown]
# ### What holds up
#
# #### Every reading of eqs 32 to 34
#
# The sign, the total and the source of the matrices make eight plain readings. We run them all.

# %%
signs = {"minus": -1, "plus": 1}
effects, daily_sizes = {}, {}
for sign, total, source in product(signs, ["new", "reported"], ["printed", "recomputed"]):
    reading = f"{sign}, {total} total, {source} matrices"
    paths = {key: states_without(*key, signs[sign], total, source) for key in table_of}
    effects[reading] = {key: percent(path, with_weather[key[0]]) for key, path in paths.items()}
    daily_sizes[reading] = {factor: caused("reported", factor, source).abs().sum() for factor in factors}

# %%
effects = pd.DataFrame(effects).T.rename_axis("reading")
plain, raised = effects["reported"], effects["chance"]
note = "The change in final cases without each factor, in per cent, leaving out the first days. The next section adds them."
report.table("weather_readings", plain.rename(columns=words), decimals=2, note=note)

# %% [markdown]
# None gives the paper's numbers together. As the method is open, that counts neither for the paper nor against it.

# %%
sizes = {}
for factor in ("wind", "temp"):
    cases = observed["C"].iloc[-1] * (1 + plain[factor] / 100)
    sizes |= {f"cases_without_{factor}": cases, f"effect_{factor}": plain[factor]}

# %%
rank, raised_rank = plain.abs().rank(axis=1, ascending=False), raised.abs().rank(axis=1, ascending=False)
claims.test(
    sizes,
    daily_wind=pd.DataFrame(daily_sizes).idxmax() == "wind",
    order=(rank["wind"] == 1) & (rank["pressure"] == 4),
    top_two=rank[["wind", "temp"]].max(axis=1) == 2,
    order_chance=(raised_rank["pressure"] == 1) & (raised_rank["temp"] == 4),
    signs=(plain[["wind", "temp"]] > 0).all(axis=1) & (plain[["humidity", "pressure"]] < 0).all(axis=1),
    opposite=-plain["humidity"] / plain["temp"],
    larger=raised.abs().sum(axis=1) / plain.abs().sum(axis=1),
)

# %% [markdown]
# Whether isolation matters more than the weather does not depend on those readings. We set isolation against the
# largest effect of weather under any of them, with either set of counts, or with the most that the unprinted days allow
# within the classes that we fitted to them. We also set it against the paper's own numbers for the wind, which we could
# not check.


# %%
def largest_of_weather(source: str, *found: float) -> pd.Series:
    """`source` names the matrices for the unprinted days, and `found` are the sizes that leave those days out."""
    extremes = product(new_cases, (np.minimum, np.maximum), signs.values())
    sizes = [reach(model, pick, sign, source).abs().max(axis=None) for model, pick, sign in extremes]
    in_print = {"the printed percentages": 1.28, "the printed totals": 100 * (3346 / 3193 - 1)}
    return pd.Series({"the largest that we recompute": pd.Series([*found, *sizes]).max()} | in_print)


def of_isolation(weather: pd.Series, isolation: float = isolation) -> dict[str, object]:
    up, down = (percent(states((1 + y) * rates["beta"])) for y in (isolation, -isolation))
    return {"less_isolation": up, "more_isolation": down, "isolation_first": min(abs(up), abs(down)) / weather}


of_weather = largest_of_weather(matrices, effects.abs().max(axis=None))
extremes = list(product((np.minimum, np.maximum), signs.values()))
by_counts = {
    model: pd.concat([reach(model, *each) for each in extremes], axis=1).abs().max(axis=1) for model in new_cases
}
largest = pd.DataFrame(
    {"leaving out the first days": effects.abs().max(), "with the most that they allow †": pd.concat(by_counts)}
)
note = "The size of each factor's effect on the final cases, in per cent, under whichever reading makes it largest."
report.table("largest_effects", largest.rename(words).rename_axis(["counts", "factor"]), decimals=1, note=note)
claims.foil(isolation_first=abs(percent(actual)) / of_weather.min())
claims.test(isolation_first=of_isolation(of_weather)["isolation_first"])

# %%
claims.fold_details()

# %% [markdown]
# #### How far can the unprinted days move the effects? †
#
# The table above leaves the first days out, and so its signs can mislead. Here is the range that those days allow, under
# each sign and each total. For the wind, those days all but reverse the signs of the table above.

# %%
if fitted_days:
    ends = {"least": np.minimum, "greatest": np.maximum}
    low, high = (
        pd.concat({name: reach("reported", pick, sign).T for name, sign in signs.items()}) for pick in ends.values()
    )
    ranges = low[fitted_days].map("{:+z.1f} to ".format) + high[fitted_days].map("{:+z.1f}".format)
    ranges = ranges.map(lambda text: f"from {text}".replace("-", "−")).rename(columns=words)
    note = "The change in final cases without each factor, in per cent, over all the sums within their fitted classes that possible weather could give."
    report.table("weather_ranges", ranges.rename_axis(["sign", "total"]), note=note)

# %%
if fitted_days:
    spans = {
        f"{name} %": pd.concat({model: reach(model, pick)["over the new total"] for model in new_cases})
        for name, pick in ends.items()
    }
    spans = pd.DataFrame(spans).assign(**{"% as in Figures 6 and 12": effect})
    report.table(
        "unprinted_days",
        spans.rename(words).rename_axis(["counts", "factor"]),
        rows=0,
        note="The range of each factor's effect over the unprinted days, with eq 34 over the new total.",
    )

# %%
if "wind" in fitted_days:
    spans = pd.DataFrame(index=pd.MultiIndex.from_product([signs, ["new", "reported"]], names=["sign", "total"]))
    for name, pick in ends.items():
        spans[name] = [extreme("reported", "wind", pick, signs[sign], total) for sign, total in spans.index]
    caption = "Final cases without wind. Only the range of the plus and the reported total contains the printed 3,346, and it is too wide to confirm it."
    report.table("wind_range", spans, decimals=0, caption=caption)

# %% [markdown]
# #### Is the weather's signal more than chance?
#
# This test is ours; the paper makes none. $\eta^2$ is the share of the variance of new cases that a factor's classes
# explain. Any grouping of days explains some. So we compare it with the days shuffled, and with the counts “turned”,
# that is, shifted in time so that the last days wrap round to the start. Turning keeps the runs of high and low days.
# $p$ is the share of those that explain as much.


# %% tags=["method"]
def eta_squared(counts: np.ndarray, labels: pd.Series) -> np.ndarray:
    member = pd.get_dummies(labels).to_numpy(float)
    centred = counts - counts.mean(axis=-1, keepdims=True)
    return ((centred @ member) ** 2 / member.sum(axis=0)).sum(axis=-1) / (centred**2).sum(axis=-1)


# %%
def chance_tests(labels: pd.Series) -> dict[str, float]:
    counts = change["C"][labels.index].to_numpy(float)
    shuffled = eta_squared(np.random.default_rng(seed).permuted(np.tile(counts, (permutations, 1)), axis=1), labels)
    turned = eta_squared(np.array([np.roll(counts, k) for k in range(len(counts))]), labels)
    seen = turned[0] - 1e-12
    p = {"p, shuffled": (1 + (shuffled >= seen).sum()) / (1 + permutations), "p, turned": (turned >= seen).mean()}
    return {"η²": turned[0], "η² by chance": shuffled.mean()} | p


# %%
tests = pd.DataFrame({words[factor]: chance_tests(classes[factor].dropna()) for factor in factors}).T
caption = "On the days whose earlier weather is printed, no factor explains more than random labels do. In two months that is an absence of evidence, no more."
report.table("weather_tests", tests.rename_axis("factor"), decimals=2, caption=caption)
claims.test(noticeable=tests[["p, shuffled", "p, turned"]].min(axis=None))

# %%
if fitted_days:
    with_early = pd.DataFrame({words[factor]: chance_tests(all_classes[factor]) for factor in fitted_days}).T
    caption = "With the first five days in their fitted classes †, humidity passes the shuffled test, but not the turned one. Those days began the outbreak, so their low counts need not be due to the weather."
    report.table("weather_tests_all_days", with_early.rename_axis("factor"), decimals=2, caption=caption)

# %%
claims.fold_details()

# %% [markdown]
# #### Final cases against isolation and against the chance level
#
# Nothing in the counts links $y$ to the share of people at home. The whole curve of scenarios is as well founded as
# the two that the paper reports.

# %%
controls = [control for control in np.arange(-20, 11) / 20 if (1 + control) * rates["beta"][1:].max() < 1]
by_y = pd.Series([states((1 + control) * rates["beta"])["C"].iloc[-1] for control in controls], controls)
levels = np.arange(50, 100, 2) / 100
by_alpha = pd.Series([totals["C"].iloc[0] + chance_counts(level).sum() for level in levels], levels)

# %%
chosen_y = {"as chosen above": pd.Series([more["C"].iloc[-1], less["C"].iloc[-1]], [-isolation, isolation])}
chosen_alpha = {"as chosen above": pd.Series([total_cases["chance"].iloc[-1]], [alpha])}
shared = {"y": "total cases on the last day", "levels": {"reported": observed["C"].iloc[-1]}}
report.figure(
    "final_cases",
    "Cases at the end of the period",
    Plot(
        lines={"model": by_y}, points=chosen_y, x="y, change in daily growth", title="(a) Isolation", log=True, **shared
    ),
    Plot(
        lines={"model": by_alpha}, points=chosen_alpha, x="α, chance of being high enough", title="(b) Chance", **shared
    ),
    note="Growth compounds, so (a) is nearly straight on a log scale. A higher α asks for higher counts.",
)

# %% [markdown]
# ### With the errata, and at other values
#
# Would the main results stand once the [probable errata](../figures/02_isolation_and_weather/errata.md) are applied?
# They run the adjoints backward from the last day, as the lesson does, and mend some cells of Tables 5 and 11. We also
# lower `isolation` until the weather could matter as much. The answers are in the two tables below.


# %%
def backward_gives_the_cases(last: float) -> bool:
    """The corrected eq 17, from λ_C = `last` after the last day. The other adjoints end at 0, and so stay 0."""
    worth = prices_under(0, relaxed, last)
    read_back = 1 - worth.shift(-1, fill_value=last) / worth
    return np.isclose(observed["C"].iloc[0] / (1 - read_back[1:]).prod(skipna=False), less["C"].iloc[-1])


@claims.with_errata
def corrected() -> dict[str, object]:
    phi["corrected"] = phi["printed"] | {key: own[number] for key, number in table_of.items() if number in (5, 11)}
    cases = product(table_of, signs.values(), ["new", "reported"], ["corrected", "recomputed"])
    found = [abs(percent(states_without(*key, *reading), with_weather[key[0]])) for key, *reading in cases]
    by_target = {target: backward_gives_the_cases(last) for target, last in zip(targets, (0, 0.001), strict=True)}
    adjoint_claims = {"recursion": backward_gives_the_cases(0.001), "shooting": by_target}
    return adjoint_claims | of_isolation(largest_of_weather("corrected", *found))


deciding = partial(of_isolation, of_weather)
claims.tip("isolation_first", lambda isolation: deciding(isolation=isolation)["isolation_first"].min(), deciding)

# %% [markdown]
# ### The verdicts
#
# Here is what became of each main result, and why.

# %%
report.headline("cases with less isolation", percent(less), "% change")
report.headline("cases with more isolation", percent(more), "% change")
for factor in factors:
    too_large = "its effect exceeds all the cases so far"
    report.headline(
        f"cases without {words[factor]}", effect["reported", factor], "% change, by the new total", if_blank=too_large
    )
period = {"label": f"{len(observed)} days", "first": observed.index[0], "last": observed.index[-1], "R0": np.nan}
report.table(
    "windows", pd.DataFrame([period]), rows=0, note="The days that the paper studies, for the overview's timeline."
)

# %%
report.judge()


# %% [markdown]
# ### Take the model with you
#
# After `from compendium import paper`, the call `p = paper("02")` gives this paper's totals as `p.counts`, and its
# daily rates as `p.rates`, in any notebook or script. `p.recursion(y)` gives the four states under a control $y$, which
# may be one number or a list with one for each day.


# %% tags=["takeaway"]
def recursion(y: float | list[float] | np.ndarray = 0) -> pd.DataFrame:
    """The states C, I, R and D under the control y: one number, or one for each day. The first day's has no effect."""
    if np.ndim(y) and np.shape(y) != (len(rates),):
        raise InputError(f"y must be one number, or one for each of the {len(rates)} days. It has {np.size(y)}.")
    return states((1 + np.asarray(y, dtype=float)) * rates["beta"])


def as_printed() -> dict:
    """The totals of Table 1, the daily rates of Table 2, and eqs 21 to 26."""
    return {"counts": observed, "rates": rates, "recursion": recursion}


takeaway = {"printed": as_printed}

# %% [markdown]
# ## On your counts
#
# The paper's method, on a file of your own. It reads each day's growth off your total cases, from the 20th case on, and
# makes it larger and smaller by the share `isolation`. Cases are enough for that. If you give your `population`, a
# scenario with more cases than people is withheld.
#
# ```
# make run NB=02 P="data=data/private/my.csv population=11e6"
# ```
#
# That command runs this section alone. In JupyterLab, set the same values in the cell of parameters, and run again.
# `since` and `until` choose the days, and [Your data](../docs/your-data.md) says which files can be read.
#
# If the file has a column `humidity`, `temp`, `wind` or `pressure`, the paper's eqs 32, 33 and 35 take its effect out
# of the counts. Any sorting of days into classes shows some effect. So we also shift the counts in time against the
# weather, by every possible number of days, and $p$ is the share of those shifts that explain as much, $\eta^2$, of the
# cases' variance. An effect is withheld unless it beats chance.


# %%
def weather_effect(new: pd.Series, summed: pd.Series, step: float) -> dict[str, float]:
    labels = step * np.ceil(summed / step - 1e-9)
    slopes = transition(new.groupby(labels).mean()).to_dict("index")
    due_to_it = summed.diff().abs()[1:] @ np.array([slopes[before][now] for before, now in pairwise(labels)])
    shifted = eta_squared(np.array([np.roll(new, k) for k in range(len(new))]), labels)
    return {"days": len(new), "η²": shifted[0], "p": (shifted >= shifted[0] - 1e-12).mean(), "cases": due_to_it}


def with_your_weather(yours: YourCounts) -> str:
    present = yours.review.counts.filter(factors)
    summed = present.rolling(window).sum().shift().reindex(yours.cases[yours.days].dropna().index)
    usable = [factor for factor in summed if summed[factor].count() >= 20]
    obstacles = {"The file has no column `humidity`, `temp`, `wind` or `pressure`.": present.empty}
    obstacles["It needs 20 days that each have the weather of the days before."] = not usable
    obstacles["It needs cases that are reported day by day, and that vary."] = (
        yours.review.is_weekly or yours.cases.nunique() < 2
    )
    if not yours.goes_ahead("the weather", obstacles):
        return ""
    known = {factor: summed[factor].dropna() for factor in usable}
    table = pd.DataFrame({words[x]: weather_effect(yours.cases[W.index], W, width[x]) for x, W in known.items()}).T
    without = -100 * table.pop("cases") / yours.total.iloc[-1]
    table["cases without it, % change"] = without.where((table["p"] * len(table) < 0.05) & (without > -100))
    note = f"A factor beats chance if p is under {0.05 / len(table):.3g}, which allows for the {len(table)} that were tried."
    report.table("your_weather", table.rename_axis("factor"), digits=3, note=note)
    for name, change in table.iloc[:, -1].dropna().items():
        report.headline(f"your cases without {name}", change, "% change", ours=True)
    linked = " and ".join(table.index[table["p"] * len(table) < 0.05])
    return (
        f"; the cases go with the {linked} more than chance explains" if linked else "; no kind of weather beats chance"
    )


# %%
def by_scenarios(yours: YourCounts) -> tuple[str, str]:
    total = yours.total[yours.days]
    share_new = (total.diff() / total)[1:]
    curves, found = {}, []
    yours.goes_ahead("checking that a scenario has fewer cases than people", {NO_POPULATION: not population})
    for name, control in {"less": +isolation, "more": -isolation}.items():
        curve = cases_under(control, share_new, total.iloc[0])
        obstacles = {
            "One day's growth would reach 100%, so give a later `since`.": (1 + control) * share_new.max() >= 1
        }
        obstacles["It would have more cases than `population` has people."] = 0 < population < curve.iloc[-1]
        if yours.goes_ahead(f"{name} isolation", obstacles):
            curves[f"{name} isolation, y = {control:+g}".replace("-", "−")] = curve
            change = 100 * (curve.iloc[-1] / total.iloc[-1] - 1)
            report.headline(f"your cases with {name} isolation", change, "% change", ours=True)
            found.append(f"**{curve.iloc[-1]:,.0f}** with {name} isolation (daily growth {control:+.0%})")
    report.figure("your_scenarios", "Two scenarios on your counts", Plot("total cases", curves, {"reported": total}))
    yours.require({"Neither scenario is possible, for the reasons given with them.": not found})
    finding = f"""Starting from {day(total.index[0])}, your total of
        {total.iloc[-1]:,.0f} cases would have been {" and ".join(found)}{with_your_weather(yours)}."""
    return (
        finding,
        "The model gives your counts back exactly, but that is no test of it, since its growth is read off them.",
    )


# %%
limit = """No count of people at home enters the method, so these are scenarios and not measurements, and their size
    depends mostly on how many times the total has grown since the first day."""
on_your_counts(report, globals(), by_scenarios, limit, if_present=factors)

# %% [markdown]
# ## Exercises
#
# Work on each one in a cell of your own. Begin with these two lines, which give you a fresh copy of the paper's model.
# Nothing that you have changed above affects it, and nothing that you do here can harm the notebook.
#
# ```python
# from compendium import paper
# p = paper("02")
# ```
#
# `p.counts` has the totals of cases $C$, active cases $I$, recoveries $R$ and deaths $D$, and `p.rates["beta"]` has the
# daily growth. `p.recursion(y)` gives those four under a control $y$, which is one number, or a list with one for each
# of the 60 days. The first day's totals are where the run starts, so the first control in a list has no effect.

# %% [markdown] tags=["exercise"]
# **1. Predict, and then compute.** A government changes its mind each day: it has $y = +0.5$ on one day, $y = -0.5$ on
# the next, and so on. Held for the whole time, the first of these would multiply the final cases by more than four, and
# the second would divide them by more than four. Will the final cases be more than twice the reported ones, less than
# half, or near them? Write your guess down, and then try it.


# %% tags=["solution"]
@report.solution
def on_and_off() -> str:
    from compendium import paper

    p = paper("02")
    final = p.recursion([0.5, -0.5] * 30)["C"].iloc[-1]
    actual = p.counts["C"].iloc[-1]
    assert 0.8 < final / actual < 1.25
    return f"""Near them: {final:,.0f}, where {actual:,.0f} were reported. The days' factors multiply, so their logarithms add,
        and each loose day is undone by the strict one beside it. Averaging the two final totals would have misled you."""


# %% [markdown] tags=["exercise"]
# **2. Derive by hand.** One step of the model is $C_t = C_{t-1} / (1 - (1 + y)\beta_t)$. Take logarithms, and use
# $\ln(1 - x) \approx -x$. Show that a constant $y$ multiplies the final cases by about $(C_T / C_0)^y$, where $C_0$ and $C_T$ are
# the first and last reported totals. How near does that come to the paper's +118%?


# %% tags=["solution"]
@report.solution
def a_power_law() -> str:
    from math import isclose

    from compendium import paper

    p = paper("02")
    first, last = p.counts["C"].iloc[[0, -1]]
    by_hand = (last / first) ** 0.25
    exact = p.recursion(0.25)["C"].iloc[-1] / last
    assert isclose(by_hand, exact, rel_tol=0.05)
    return f"""The logarithms add up to ln(C(T) / C(0)) ≈ (1 + y) Σβ, and y = 0 shows that Σβ is about the logarithm of the reported
        ratio. So the factor is ({last:,.0f} / {first:,.0f}) to the power y. For y = 0.25 that is {by_hand - 1:+.0%}, and the
        recursion gives {exact - 1:+.0%}. Two totals and the choice of y are enough to get most of the result."""


# %% [markdown] tags=["exercise"]
# **3. Change the model.** In the paper's model, new cases grow with *all* cases so far, even those who have long
# recovered. Let them grow with yesterday's active cases instead: the new cases are $(1 + y)\,b_t\,I_{t-1}$, where $b_t$
# is read off the counts at $y = 0$. Step $I$ on by $I_t = (I_{t-1} + \text{new cases}) / (1 + \mu_t + N_t)$, where the
# shares $\mu_t$ and $N_t$ that recover and die are the columns `mu` and `N` of `p.rates`. Does $y = +0.25$ still give
# 118% more cases?


# %% tags=["solution"]
@report.solution
def from_the_active() -> str:
    from math import isclose

    from compendium import paper

    p = paper("02")
    b = p.counts["C"].diff() / p.counts["I"].shift()

    def final_cases(y: float) -> float:
        total, active = p.counts["C"].iloc[0], p.counts["I"].iloc[0]
        for date in p.counts.index[1:]:
            new = (1 + y) * b[date] * active
            total += new
            active = (active + new) / (1 + p.rates["mu"][date] + p.rates["N"][date])
        return total

    assert isclose(final_cases(0), p.counts["C"].iloc[-1])
    rise = final_cases(0.25) / final_cases(0) - 1
    assert rise > 1.5
    return f"""No: it gives {rise:.0%} more. Both models give the counts back exactly at y = 0, so the counts cannot choose between
        them. The size of a scenario's effect comes from the model's assumptions."""
