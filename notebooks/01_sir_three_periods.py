# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 01 · An SIR model in three periods
#
# H. M. Al-Saedi and H. H. Hameed (2021), *Mathematical modeling for COVID-19 pandemic in Iraq*, Journal of
# Interdisciplinary Mathematics 24(5), 1407–1427,
# [doi:10.1080/09720502.2021.1923943](https://doi.org/10.1080/09720502.2021.1923943).
#
# **The question.** Can a simple model, set from how fast cases doubled, describe Iraq's first four months of COVID-19
# and foresee the rest?
#
# **The answer.** It describes those months fairly well once its rates are adjusted to the counts, but it did not
# foresee the rest. It predicts a peak near 3.5 million people ill at one time, which is 55 times the reported peak of
# 2020. The model assumes that people go on meeting as before, and that every infection is reported. Both assumptions
# may be wrong, and the counts of 2020 cannot tell us how much each mattered.
#
# ![The model's forecast of active cases, far above the reported ones](../figures/01_sir_three_periods/fig_15.png)
#
# The dots are the people who were reported ill at one time. The lines are our runs of the paper's rates from its second
# period, which starts in April (orange), and from its third, in June (blue); it does not say which its forecast uses.
# Each grid line is ten times the one below it.
#
# The lesson takes about twenty minutes, and needs calculus and a little Python. The folded cells below hold the imports
# and the paper's values. In JupyterLab you can change a value there, and run the notebook again.

# %% [markdown] tags=["not-in-handout"]
# After the lesson come [The paper, checked](#The-paper,-checked), which opens with an [index](#Index) of the paper, and
# then the [exercises](#Exercises).

# %% tags=["folded"]
from functools import partial

import numpy as np
import pandas as pd
import sympy as sp
from scipy.integrate import cumulative_trapezoid

from compendium import read_printed, running_totals, start
from compendium.report import (
    Diagram,
    Plot,
    YourCounts,
    YourFit,
    day,
    equations,
    fit_yours,
    on_your_counts,
    roughly,
    say,
    show,
)
from episolve import Flow, Model, simulate
from episolve.infer import Fit, doubling_time, fit, growth_rate, profile, profile_interval
from episolve.solve import Steps

# %% tags=["parameters", "folded"]
lag_days: int = 7  # T, from confirmation to death or recovery | days | [0, 30] | eq 13
N: float = 40e6  # population in periods 2 and 3 | people | [100, 1e10] | Section 6.2
N_1: float = 3500  # population at risk in period 1 | people | [2, 1e10] | Section 6.1
first_day: str = "2020-02-22"  # day 0 of period 1 | date | date | Section 6.1
days_1: int = 60  # length of period 1 | days | [7, 1000] | Section 6.1
days_2: int = 41  # length of period 2 | days | [7, 1000] | Section 6.2
days_3: int = 25  # length of period 3 | days | [7, 1000] | Section 6.3
Td_1: float = 6  # doubling time, period 1 | days | [1, 1000] | Section 6.1
Td_2: float = 23  # doubling time, period 2 | days | [1, 1000] | Section 6.2
Td_3: float = 10  # doubling time, period 3 | days | [1, 1000] | Section 6.3
beta_1: float = 9.16314e-5  # contact rate, period 1 | 1/(person day) | (0, 0.01] | eq 11
beta_2: float = 2.74003e-9  # contact rate, period 2 | 1/(person day) | (0, 0.01] | eq 20
beta_3: float = 5.09648e-9  # contact rate, period 3 | 1/(person day) | (0, 0.01] | eq 21
gamma_1: float = 0.14286  # removal rate, period 1 | 1/day | [0.01, 5] | eq 11
gamma_2: float = 0.07220  # removal rate, period 2 | 1/day | [0.01, 5] | eq 20
gamma_3: float = 0.10602  # removal rate, period 3 | 1/day | [0.01, 5] | eq 21
beta_1_improved: float = 9.13314e-5  # improved contact rate | 1/(person day) | (0, 0.01] | Section 6.1
beta_2_improved: float = 3.52874e-9  # improved contact rate | 1/(person day) | (0, 0.01] | Section 6.2
beta_3_improved: float = 4.80025e-9  # improved contact rate | 1/(person day) | (0, 0.01] | Section 6.3
gamma_1_improved: float = 0.14575  # improved removal rate | 1/day | [0.01, 5] | Section 6.1
gamma_2_improved: float = 0.08542  # improved removal rate | 1/day | [0.01, 5] | Section 6.2
gamma_3_improved: float = 0.11602  # improved removal rate | 1/day | [0.01, 5] | Section 6.3
I0_1: float = 1  # infectious on day 0 of period 1 | people | (0, 1e9] | eq 11
I0_2: float = 402  # infectious on day 0 of period 2 | people | (0, 1e9] | eq 20
I0_3: float = 3644  # infectious on day 0 of period 3 | people | (0, 1e9] | eq 21
removed0_2: float = 1146  # R(0), removed on day 0 of period 2 | people | [0, 1e9] | eq 20
removed0_3: float = 3508  # R(0), removed on day 0 of period 3 | people | [0, 1e9] | eq 21
mend_values: bool = True  # apply the mends of values in data/errata.csv | - | - | ours
profile_points: int = 15  # removal rates on each profile | - | [3, 200] | setting
seed: int = 0  # of the fits' random starts | - | [0, inf) | setting
engine: str = "auto"  # integrator | - | {auto, heyoka, lsoda} | setting

# Only the section "On your counts" reads these. See docs/your-data.md.
data: str = ""  # your own file of counts | - | file | your counts
population: float = 0  # of your place; 0 is not given | people | [0, 1e10] | your counts
since: str = ""  # the first day to use, as year-month-day | - | date | your counts
until: str = ""  # the last day to use | - | date | your counts
period_days: int = 28  # length of a period, unless you give since | days | [14, 1000] | your counts
mean_si: float = 4.7  # days that a case lasts, if your file cannot say | days | (1, 30] | your counts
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
report = start("01_sir_three_periods", globals())

# %% tags=["folded"]
report.require("N_1", above={"I0_1": I0_1})
at_first = {"I0_2 + removed0_2": I0_2 + removed0_2, "I0_3 + removed0_3": I0_3 + removed0_3}
for k, gamma in enumerate([gamma_1, gamma_2, gamma_3], start=1):
    report.require(f"Td_{k}", above={f"gamma_{k}, with which eq 10 gives an R₀ of e¹⁰": np.log(2) / (10 * gamma)})
in_all = read_printed("iraq_2020_cumulative.csv")["confirmed"].iloc[-1]
since_2021 = read_printed("khalaf_appendix.csv", mend_values=mend_values)["infected"]
report.require("N", above=at_first | {"the cases that Iraq reported": in_all + since_2021.sum()})
latest = since_2021.index[-1] - pd.Timedelta(days=days_1 + days_2 + days_3 - 1)
report.require("days_3", at_most={"days_1, days_2 and the 769 days of the counts": 769 - days_1 - days_2})
report.require(
    "first_day",
    at_least={"the paper's first case": "2020-02-22"},
    at_most={"days_1, days_2 and days_3, which must end within the counts": f"{latest:%Y-%m-%d}"},
)

# %% [markdown]
# ## The lesson
#
# ### The model
#
# Put everyone into one of three groups, which are called *compartments*. $S$ is the number of **susceptible** people,
# who can catch the disease. $I$ is the number of **infectious** people, who can pass it on. $R$ is the number of
# **removed** people, who have recovered or died and take no further part. This is the **SIR model**. The three add up
# to the whole population, $S + I + R = N$.
#
# Two things happen. First, susceptible and infectious people meet. There are $S \times I$ such pairs, and each pair has
# a small chance $\beta$ a day of making an infection. We call $\beta$ the *contact rate*. Second, a share $\gamma$ of
# the infectious is removed each day. We call $\gamma$ the *removal rate*. The share of cases that are still ill after
# $t$ days is then $e^{-\gamma t}$, so a case lasts $1/\gamma$ days on average. If $\gamma$ is 0.1, that is 10 days.
#
# In the code, a `Flow` moves so many people a day from one compartment to another. What leaves one enters the next, and
# that gives three differential equations, in which the time $t$ is in days. `infects=True` marks the flow that makes
# new cases.

# %% tags=["model", "method"]
infection = Flow("S", "I", "beta * S * I", infects=True)
recovery = Flow("I", "R", "gamma * I")
sir = Model(infection, recovery)
sir

# %%
diagram = Diagram(sir, {"S": (0, 0), "I": (1, 0), "R": (2, 0)})
report.figure("flows", "The SIR model", diagram, height=1.8, note="An arrow's label is the people it moves a day.")

# %% [markdown]
# `report.figure` shows a figure, and saves it under the name that it is given first.
#
# ### One outbreak in a town
#
# Take a town of $N$ = 10,000 people, and bring in one case. While nearly everyone is susceptible, that case infects
# $\beta N$ people a day, for $1/\gamma$ days. The product is the **basic reproduction number**,
#
# $$\mathcal R_0 = \beta N / \gamma .$$
#
# It is the number of people that one case infects at the start. Despite its letter, it has nothing to do with the
# compartment $R$. If $\mathcal R_0$ is above 1, each case more than replaces itself, and an outbreak grows. Our town
# has $\mathcal R_0 = 3$. `simulate` solves the equations from the starting values, and returns a table with a row for
# each day.

# %%
town_rates = {"beta": 0.3 / 10_000, "gamma": 0.1}
town = simulate(sir, town_rates, {"S": 9_999, "I": 1, "R": 0}, days=120)
turning_point = town_rates["gamma"] / town_rates["beta"]

panel = Plot("people", lines=town, levels={"S = γ / β": turning_point}, x="day")
note = f"I peaks on day {town['I'].idxmax():.0f}, just as S falls through the dotted line."
report.figure("town", "An outbreak in a town of 10,000", panel, note=note)

# %% [markdown]
# Why does the outbreak turn? The second equation can be written $dI/dt = (\beta S - \gamma)\,I$. So $I$ rises until $S$
# has fallen to $\gamma/\beta = N/\mathcal R_0$, which here is a third of the town. **With constant rates, this model
# can turn only by running short of susceptible people.** Keep that in mind, because the paper's forecast follows from
# it.
#
# ### From a doubling time to the rates
#
# For a real outbreak we do not know $\beta$, but we can see how fast cases grow. Early on $S \approx N$, so
# $dI/dt = K I$ with the constant *growth rate* $K = \beta N - \gamma$. Then $I$ grows as $e^{Kt}$, and it doubles in
# the time $T_d$ for which $K T_d = \ln 2$. So a doubling time and a removal rate are enough to set the model:
#
# $$\begin{aligned} K &= \ln 2 / T_d, \\ \beta &= (K + \gamma) / N, \\ \mathcal R_0 &= 1 + K / \gamma . \end{aligned}$$


# %%
def rates_for(doubling_days: float, gamma: float, people: float) -> dict[str, float]:
    growth = np.log(2) / doubling_days
    return {"beta": (growth + gamma) / people, "gamma": gamma}


# %% [markdown]
# Now for Iraq. We have the reported cases, recoveries and deaths of each day, from Johns Hopkins University for 2020
# and, for the time after, from the appendix of [another of our five papers](05_delayed_vaccination.ipynb). The *active
# cases* are all the cases so far, less those who have recovered or died. They are what we compare with the model's $I$.

# %% tags=["takeaway"]
totals_2020 = read_printed("iraq_2020_cumulative.csv").rename(columns={"confirmed": "cases"})
year_2020 = totals_2020.diff().fillna(0)  # from running totals to each day's new counts
later = read_printed("khalaf_appendix.csv", mend_values=mend_values).rename(columns={"infected": "cases"})
iraq = pd.concat([year_2020, later])  # mend_values corrects a few misprinted counts
removed_each_day = iraq["recovered"] + iraq["deaths"]
reported_active = (iraq["cases"] - removed_each_day).cumsum()

# %% [markdown]
# The paper cuts the first four months into three periods, and we take the third, which starts on 2 June 2020. The
# second folded cell at the top has the paper's values for it: the doubling time `Td_3` is 10 days, the removal rate
# `gamma_3` is 0.106 a day, and `I0_3` = 3,644 people are ill at the start. `N` is Iraq's population of 40 million.
#
# The paper gets $\beta$ from these by another formula, which gives a larger $\mathcal R_0$: 1.92 where ours gives 1.65.
# Its model then doubles in 7 days and not in 10, and peaks at 5.6 million. It goes on to adjust both rates to the
# counts, which brings the peak back to 3.7 million. That run is the blue curve in the opening picture. We keep to the
# formulas above, and run the model for a year.

# %%
june_rates = rates_for(Td_3, gamma_3, N)
june_people = {"S": N - I0_3, "I": I0_3, "R": 0}
year_ahead = simulate(sir, june_rates, june_people, days=365, first_day="2020-06-02")["I"]
what_came = reported_active["2020-06-02":"2021-06-02"]

in_june = Plot("active cases", {"model": year_ahead[:25]}, {"reported": what_came[:25]}, title="(a) June 2020")
all_year = Plot("active cases", {"model": year_ahead}, {"reported": what_came}, title="(b) The next year", log=True)
caption = "The model is up to 30% under the counts of June, and then rises far above them. Each grid line of (b) is ten times the last."
report.figure("from_doubling", f"A forecast from a doubling time of {Td_3:g} days", in_june, all_year, caption=caption)

# %% [markdown]
# A run's highest value is its peak only if the curve has turned before the run ends. So `peak_of` runs for longer until
# it has. Then it takes a closer look around that day, in case the outbreak is so fast that whole days would miss its top.


# %% tags=["method"]
def peak_of(model: Model, rates: dict, begin: dict, first_day: str | pd.Timestamp) -> tuple[float, pd.Timestamp]:
    for days in (730, 7300, 73_000):
        path = simulate(model, rates, begin, days).clip(lower=0)
        if (top := path["I"].argmax()) < days:
            looks_a_day = np.clip(np.ceil(3 * rates["beta"] * begin["S"]), 1, 10_000)
            closer = simulate(model, rates, dict(path.iloc[max(top - 1, 0)]), days=2, step=1 / looks_a_day)
            return closer["I"].max(), pd.Timestamp(first_day) + pd.Timedelta(days=top)
    return np.nan, np.nan  # it is still rising after 200 years


# %%
june_peak, peak_day = peak_of(sir, june_rates, june_people, "2020-06-02")
report.headline("peak from the doubling time of period 3", june_peak, "active cases", ours=True)
say(f"""The model has R₀ = {june_rates["beta"] * N / gamma_3:.2f}. It peaks at **{june_peak:,.0f}** active cases on
    {day(peak_day)}. The reported peak of 2020 was **{reported_active[:"2020"].max():,.0f}**.""")

# %% [markdown]
# At the paper's values this is close to its main result, a peak of about 3.5 million. The authors call it a prediction,
# and offer it as a warning. It did not happen, and it is worth finding out why.
#
# ### Why the forecast failed
#
# **Were the rates wrong?** The early curve depends only on the *difference* $\beta N - \gamma$, but the peak depends on
# the *ratio* $\mathcal R_0$. So models that agree in June can disagree about the peak. Let us keep the doubling time,
# and change how long a case lasts.

# %%
peaks_by_length = pd.Series(name="peak of the active cases", dtype=float).rename_axis("days that a case lasts")
for length in (2, 5, 10, 15, 20):
    peaks_by_length[length], _ = peak_of(sir, rates_for(Td_3, 1 / length, N), june_people, "2020-06-02")
show(peaks_by_length, decimals=0, caption="The same doubling time, with five removal rates.")

# %% [markdown]
# The peak moves a great deal, so a good early fit does not determine it. But at the paper's doubling time even a
# two-day illness gives five times the reported peak. So a better removal rate would not have saved this forecast. One
# of the model's *assumptions* must be at fault, and here are two suspects.
#
# 1. **People met less.** The model holds $\beta$ at June's value for ever. If people grew more careful, $\beta$ fell.
# 2. **Most infections were never reported.** Then $S$ fell much faster than the counts suggest, and the wave turned
#   because it really did run short of susceptible people.
#
# To test a suspect, we *fit* a model: we search for the values that bring its curve nearest to the counts. Start with
# the plain SIR model. Write $b = \beta N$ for the people that one case infects a day at the start. We give `fit` the
# active cases and the daily removals from June to December, a first guess of each value, and the lowest and highest
# value of each unknown.

# %%
by_head = Model(Flow("S", "I", "b * S * I / N"), recovery)
by_head = by_head.counting(removed=recovery.rate)  # a running total, whose daily rise fit sets against the counts
second_half = pd.DataFrame({"I": reported_active, "removed": removed_each_day})["2020-06-02":"2020-12-31"]

guess = {"b": 0.1, "gamma": 0.06, "N": N}
unknowns = {"b": (0, 1), "gamma": (0, 1), "I": (1, 100_000)}  # here "I" is the starting value of I
plain_fit = fit(by_head, second_half, guess, {"S": N, "I": 5_000}, unknowns, loss="poisson", starts=1)

panel = Plot("active cases", {"the best constant rates": plain_fit.fitted["I"]}, {"reported": second_half["I"]})
report.figure(
    "plain_fit",
    "One plain fit",
    panel,
    height=3,
    caption="No constant rates give so small a wave and also match the reported removals.",
)

# %% [markdown]
# The `poisson` loss measures a miss in a way that allows larger misses on larger counts, and `starts=1` searches from
# our guess alone. The best fit has no turn. The removals hold $\gamma$ to its measured value, and at that rate far too
# few people were reported ill for $S$ to run short.
#
# **The first suspect** needs only one change. `Steps` lets $b$ take a new value each month. In Python, `a | b` is the
# dictionary `a` with the entries of `b` put in.

# %%
first_of_month = pd.date_range("2020-07-01", "2020-12-01", freq="MS")
each_month = guess | {"b": Steps([0.1] * 7, at=first_of_month)}  # one value for June, and one from each of six dates on
less_contact = fit(by_head, second_half, each_month, {"S": N, "I": 5_000}, unknowns, loss="poisson", starts=1)

# %% [markdown]
# **For the second suspect**, $b$ stays the same, but only one infection in $m$ is reported. Let $S$ and $I$ be the true
# numbers divided by $m$, so that $I$ is what we count. The true infections of a day are $(b/N)(mS)(mI)$. Dividing that
# by $m$ gives $b\,S\,I / (N/m)$. So the counts behave as if the country had only $N/m$ people, and $m$ is one more
# unknown.

# %%
scaled = Model(Flow("S", "I", "b * S * I / (N / m)"), recovery).counting(removed=recovery.rate)
fewer_people = {"S": "N / m", "I": 5_000}  # a starting value may be a formula
with_m = unknowns | {"m": (1, 400)}
unreported = fit(scaled, second_half, guess | {"m": 20}, fewer_people, with_m, loss="poisson", starts=1)


# %%
def per_cent_infected(model: Model, found: Fit) -> pd.Series:
    S = simulate(model, found.params, found.start, days=212, first_day="2020-06-02")["S"]
    return 100 * (1 - S / S.iloc[0])


stories = {"people met less": less_contact, f"1 infection in {unreported.params['m']:.0f} is reported": unreported}
fitted = {name: found.fitted["I"] for name, found in stories.items()}
shares = per_cent_infected(by_head, less_contact), per_cent_infected(scaled, unreported)
ever_infected = dict(zip(stories, shares, strict=True))
report.figure(
    "two_stories",
    "Two explanations of the same counts",
    Plot("active cases", fitted, {"reported": second_half["I"]}, title="(a) What was counted"),
    Plot("% of Iraq infected since June", ever_infected, title="(b) What was not counted"),
    caption="Both follow the wave (a). They disagree completely on how many people it infected (b).",
)

# %%
slow_growth = unreported.params["b"] - unreported.params["gamma"]
share_reported = 100 * iraq["cases"].cumsum() / N
say(f"""The second fit starts from {unreported.start["I"]:,.0f} active cases, and doubles in {np.log(2) / slow_growth:.0f} days.
    Reported cases were {share_reported["2020-12-31"]:.1f}% of Iraq by the end of 2020, and {share_reported["2021-12-31"]:.1f}% a year later.""")

# %% [markdown]
# Each story gives a wave of the right height at about the right time. The second does so only by starting too high and
# growing too slowly in June. So under-reporting alone misses June's fast rise, which may be because the spread slowed,
# or because testing grew. The first follows June, but it has seven contact rates to choose, and with so many it could
# follow almost any wave. So **the counts of 2020 cannot tell us how much each mattered**, and both may have. The second
# story cannot last unchanged, though. It allows no second wave, and Iraq had two more in 2021. So contact, immunity or
# reporting must have changed by then.
#
# To tell the two stories apart, we need evidence from outside the counts. A *serosurvey* tests people's blood for
# antibodies, which show a past infection, and so it measures panel (b) directly. One in the city of Duhok found
# antibodies in 465 of 743 people, or 63%, in 2021 ([Hussein and others, 2023](https://doi.org/10.3855/jidc.17518)).
# That is one city and a later time, but it is over ten times the share of Iraq that had been reported ill by then. So
# under-reporting is very likely part of the answer, and "55 times too high" is only true of *reported* cases.
#
# ### What to do instead
#
# - Call a long run at constant rates a *scenario*: it says what would happen if nothing changed.
# - Put reporting into the model, and look for evidence on it outside the counts.
# - Test a forecast on weeks that the fit has not seen. The [overview](00_overview.ipynb) does that for the next one to
#   four weeks.
#
# ### Try it
#
# The sliders start with a short illness of 3 days. Move that, and the early curve hardly changes, while the peak does.
# Then go back to 3 days, find the doubling time at which the peak is as low as the reported one, and see whether that
# curve still follows June.


# %%
def what_if(doubling_days: float, removal_days: float, model: Model, begin: dict, counts: pd.Series) -> Plot:
    rates = rates_for(doubling_days, 1 / removal_days, sum(begin.values()))
    yours = simulate(model, rates, begin, days=365, first_day="2020-06-02")["I"]
    return Plot("active cases", {"your rates": yours}, {"reported": counts}, log=True, limits=(100, None))


report.explore(
    partial(what_if, model=sir, begin=june_people, counts=what_came),
    doubling_days=(10.0, 4, 80, 1, "doubling time", "days", Td_3),
    removal_days=(3.0, 1, 28, 0.5, "time to removal", "days", 1 / gamma_3),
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
# The paper's figures use the rates that it prints. So the doubling times change the lesson and the table of the recipe,
# and to move one of the paper's figures you change a contact rate β or a removal rate γ.

# %%
claims = report.claims
claims.fold_details()
report.parameter_table()

# %% [markdown]
# ### Data
#
# The paper used Worldometer and prints no counts, so those of Johns Hopkins University stand in for 2020, as in the
# lesson. Paper 05's appendix continues them.

# %% [markdown]
# The paper cuts the outbreak into three periods: the lockdown, the weeks after it was lifted, and June. For each
# period it prints a doubling time, and the numbers of susceptible, infectious and removed people ($S$, $I$ and $R$)
# on the first day. It also prints the model's two rates twice: a *first estimate*, and an *improved* one. As printed,
# period 3 starts with the same $S$ as period 2.

# %% tags=["takeaway"]
period = pd.Index([1, 2, 3], name="period")
surplus = (3644 + 3508) - (402 + 1146)  # in period 3, since its printed S is period 2's
susceptible = [N_1 - I0_1, N - I0_2 - removed0_2, N - I0_3 - removed0_3 + surplus]
papers_start = pd.DataFrame({"S": susceptible, "I": [I0_1, I0_2, I0_3], "R": [0, removed0_2, removed0_3]}, period)
papers_Td = pd.Series([Td_1, Td_2, Td_3], period)

# %% tags=["takeaway"]
papers_first = pd.DataFrame({"beta": [beta_1, beta_2, beta_3], "gamma": [gamma_1, gamma_2, gamma_3]}, period)
papers_improved = pd.DataFrame({"beta": [beta_1_improved, beta_2_improved, beta_3_improved]}, period)
papers_improved["gamma"] = [gamma_1_improved, gamma_2_improved, gamma_3_improved]

# %% [markdown]
# The model's $I$ is compared with the *active* cases, which are the confirmed cases less those who have recovered or
# died.

# %%
totals = running_totals(iraq)
active = totals["active"]
report.table("counts", year_2020, rows=0, note="Iraq's new cases, recoveries and deaths on each day of 2020.")

# %%
edges = pd.Timestamp(first_day) + pd.to_timedelta(np.cumsum([0, days_1, days_2, days_3]), unit="D")
periods = {k: active[edges[k - 1] : edges[k]].index.drop(edges[k], errors="ignore") for k in period}
at_risk, initial = pd.Series([N_1, N, N], period), papers_start
spans = pd.DataFrame([(dates[0], dates[-1]) for dates in periods.values()], period, ["first", "last"])
show(spans.join(initial), caption="The three periods, and the people in each compartment as a period starts.")

# %% [markdown]
# The paper quotes a few counts, which show how well our stand-in matches its source.

# %%
by_30_may = iraq[:"2020-05-30"].sum()
claims.test(cases_30_may=by_30_may["cases"], deaths_30_may=by_30_may["deaths"], first_case=None)
claims.test(most_daily_2=iraq["cases"][periods[2]].max())
claims.undo(most_daily_2=iraq["cases"][periods[2][:-1]].max())

# %%
for k in (2, 3):
    eve, morning = totals.shift().loc[periods[k][0]], totals.loc[periods[k][0]]
    counts = pd.DataFrame({"the day before, as stated": eve, "the period's first day": morning})
    with_dead = (counts.loc["recovered"] + counts.loc["deaths"]).add_suffix(", with the dead")
    claims.test({f"I0_{k}": counts.loc["active"], f"removed0_{k}": pd.concat([with_dead, counts.loc["recovered"]])})

# %%
claims.test(sum_3=initial.loc[3].sum())
claims.undo(sum_3=initial["S"][3] + initial["I"][2] + initial["R"][2])

# %%
claims.fold_details()

# %% [markdown]
# ### The paper's recipe
#
# The model is the lesson's. The paper first prints it with the infection divided by the population:
#
# $$\begin{aligned} N &= S + I + R && \text{(eq 1)} \\ dS/dt &= -\beta S I / N, \quad dI/dt = \beta S I / N - \gamma I,
# \quad dR/dt = \gamma I && \text{(eq 2)} \end{aligned}$$
#
# Its formula for $\mathcal R_0$ and all its runs have a $\beta$ that already includes that division, and we follow
# those. Solving the equation of $I$ while $S$ stays at $S_0$ gives its exponential growth.

# %%
S, I, β, γ, t = sp.symbols("S I beta gamma t")
per_case = sp.expand(sir.equations["I"] / I)
growth, curve = per_case.subs(S, sp.Symbol("N")), sp.Function("I")
early_on = sp.Eq(curve(t).diff(t), per_case.subs(S, sp.Symbol("S_0")) * curve(t))
solved = sp.dsolve(early_on, ics={curve(0): sp.Symbol("I_0")}).rhs
sides = {r"\mathcal R_0": (growth + γ) / γ, "dI/dt": per_case * I, "I(t)": solved}
equations(
    sides | {r"K = d \ln I / dt": (solved.diff(t) / solved).simplify()},
    eq=["3", "6, without N", "7, without N", "5, applied to eq 7"],
)

# %% [markdown]
# The paper gets $\mathcal R_0$ from the growth in another way than the lesson does. If each case made $\mathcal R_0$
# new ones after exactly $1/\gamma$ days, cases would grow as $\mathcal R_0^{\gamma t}$. Setting that equal to $e^{Kt}$
# gives
#
# $$\begin{aligned} K &= \ln 2 / T_d && \text{(eq 8)} \\ d \ln I / dt &= \gamma \ln \mathcal R_0 && \text{(eq 9)} \\
# \mathcal R_0 &= e^{K/\gamma} && \text{(eq 10)} \\ \beta &= \gamma \mathcal R_0 / N && \text{(eq 4)} \end{aligned}$$
#
# We call eqs 8, 10 and 4 the *recipe*. The SIR equations themselves give the smaller $1 + K/\gamma$; we return to that
# under "What holds up".


# %%
def recipe(Td: pd.Series, gamma: pd.Series) -> pd.DataFrame:
    """R₀ is left blank where γ is under a tenth of the growth rate, since eq 10 then gives over 20,000."""
    K = np.log(2) / Td
    R0 = np.exp(K / gamma.where(gamma * 10 > K))
    return pd.DataFrame({"Td": Td, "K": K, "gamma": gamma, "R0": R0, "beta": gamma * R0 / at_risk})


# %% [markdown]
# #### The doubling time
#
# The paper takes an average doubling time for each period, without saying how. A day on which the count grows from
# $C_{t-1}$ to $C_t$ has the doubling time $\ln 2 / \ln(C_t / C_{t-1})$. One can average those, or average the growth,
# or draw a line through $\ln C$; and $C$ may be the total or the active cases. Each such way
# to take the words is a **reading**. We try all six, and judge periods 2 and 3 by the same one. In period 1 our
# counts begin two days after the paper's first case, so there we also count from that one case.


# %%
def doubling_times(counts: pd.Series, dates: pd.DatetimeIndex) -> pd.Series:
    log_growth = np.log(counts.where(counts > 0)).diff()[dates]
    each_day = np.log(2) / log_growth[log_growth != 0]
    ways = {"mean of the days": each_day.mean(), "from the mean growth": np.log(2) / log_growth.mean()}
    return pd.Series(ways | {"line through the logarithm": doubling_time(counts[dates], method="logarithms")})


# %%
by_reading = {}
for k, dates in periods.items():
    of_total = doubling_times(totals["cases"], dates).add_prefix("total cases, ")
    if k == 1:
        of_total["total cases, from one case on the first day"] = (len(dates) - 1) / np.log2(totals["cases"][dates[-1]])
    of_active = doubling_times(active, dates).add_prefix("active cases, ")
    by_reading[k] = pd.concat([of_total, of_active])
    claims.test({f"Td_{k}": by_reading[k]})

# %%
claims.fold_details()

# %% [markdown]
# #### The removal rate
#
# In period 1 the paper takes $\gamma = 1/7$. Later it measures $\gamma$ as the sum of a fatality rate CER and a
# recovery rate RR. Each is the deaths or recoveries of a day, over the cases $T$ days before, averaged over the
# period's $n$ days, which the paper calls $N_1$:
#
# $$\begin{aligned} CER &= \text{deaths}(t) / \text{cases}(t - T) && \text{(eq 13)} \\
# RR &= \text{recoveries}(t) / \text{cases}(t - T) && \text{(eq 14)} \\
# CER_{\text{sum}} &= \textstyle\sum_t CER && \text{(eq 15)} \\ RR_{\text{sum}} &= \textstyle\sum_t RR && \text{(eq 16)} \\
# CER_{\text{av}} &= CER_{\text{sum}} / n && \text{(eq 17)} \\ RR_{\text{av}} &= RR_{\text{sum}} / n && \text{(eq 18)} \\
# \gamma &= CER_{\text{av}} + RR_{\text{av}} && \text{(eq 19)} \end{aligned}$$
#
# We read that as a day's new deaths and recoveries over the active cases of $T$ = `lag_days` days earlier, and test
# five other readings beside it.

# %%
closed = totals[["deaths", "recovered"]].set_axis(["CER", "RR"], axis=1)
earlier = totals.assign(new=iraq["cases"]).shift(lag_days).replace(0, np.nan)
removal = closed.diff().div(earlier["active"], axis=0)

# %%
quotients = {}
for above, counts in {"new": closed.diff(), "total": closed}.items():
    for below, column in {"active": "active", "total": "cases", "new": "new"}.items():
        quotients[f"{above} over {below} cases"] = counts.div(earlier[column], axis=0)

# %%
for k in (2, 3):
    means = pd.DataFrame({reading: rates.loc[periods[k]].mean() for reading, rates in quotients.items()})
    claims.test({f"CER_{k}": means.loc["CER"], f"RR_{k}": means.loc["RR"]})

# %% [markdown]
# These rates divide by the active cases of a week before. While cases grow, that number is too small, so the rates come
# out too high. The table sets them beside the same rates over the same day's active cases. Each rate also implies a
# number of removals, which we can check: it is $\gamma$ times the sum of the period's active cases.

# %%
same_day = closed.diff().div(active.replace(0, np.nan), axis=0)
lagged = {}
for k in (2, 3):
    for name, rates in {f"of {lag_days} days before": removal, "of the same day": same_day}.items():
        CER, RR = rates.loc[periods[k]].mean()
        removals = {
            "implied": (CER + RR) * active[periods[k]].sum(),
            "reported": closed.diff().loc[periods[k]].sum().sum(),
        }
        lagged[k, name] = {"CER": CER, "RR": RR} | {f"removals {word}": count for word, count in removals.items()}
caption = "In June the paper's rates are about 70% too high, and imply far more removals than were reported."
report.table("lagged_rates", pd.DataFrame(lagged).T.rename_axis(["period", "over the active cases"]), caption=caption)

# %% [markdown]
# Now the recipe can run. It takes the printed doubling times, and our measured $\gamma$.

# %%
measured_Td = pd.Series(
    [doubling_time(totals["cases"][dates], method="logarithms") for dates in periods.values()], period
)
measured_gamma = pd.Series(
    [gamma_1, removal.loc[periods[2]].mean().sum(), removal.loc[periods[3]].mean().sum()], period
)
by_recipe = recipe(papers_Td, measured_gamma)

# %%
note = "The recipe runs from left to right. For comparison, the last column is the doubling time that we measure in the total cases."
report.table("recipe", by_recipe.assign(**{"Td of the counts": measured_Td}), digits=5, note=note)

# %% [markdown]
# With the printed $\gamma$ too, it should give the paper's own arithmetic back.
#
# The foil is the recipe with the two later doubling times swapped.

# %%
first = papers_first
stated = recipe(by_recipe["Td"], first["gamma"])
swapped = np.exp(stated["K"].rename({2: 3, 3: 2}) / stated["gamma"])
claims.foil(R0_2=swapped[2], R0_3=swapped[3])
for k, row in stated.iterrows():
    claims.test({f"K_{k}": 0.69315 / row["Td"], f"R0_{k}": row["R0"], f"beta_{k}": row["beta"]})

# %% [markdown]
# These are the equations of $I$ that the recipe gives for the three periods. Those of $S$ and $R$ have the same terms.

# %%
slopes = {rf"dI_{k}/dt": sir.equations["I"].subs(dict(row[["beta", "gamma"]])).n(4) for k, row in stated.iterrows()}
equations(slopes, eq=["11", "20", "21"])

# %% [markdown]
# The paper says that $\mathcal R_0$ rose in June. Does that depend on how the doubling time is measured? We leave
# out the mean of the active cases' daily doubling times, since those are negative on the days when the active cases fall.

# %%
R0_in_may, R0_in_june = (np.exp((np.log(2) / by_reading[k] / stated["gamma"][k]).clip(-50, 50)) for k in (2, 3))
claims.foil(R0_rises=(R0_in_may / R0_in_june).iloc[0])
claims.test(R0_rises=(R0_in_june / R0_in_may).drop("active cases, mean of the days"))

# %%
claims.fold_details()

# %% [markdown]
# #### Improving the rates by least squares
#
# The paper then moves $\beta$ and $\gamma$ until the curve is as near the counts $\hat I$ as it can be (eq 12, which is
# printed without its square):
#
# $$s(\beta, \gamma) = \sum_i \big(I(t_i) - \hat I_i\big)^2 \qquad \text{(eq 12, with the square)}$$
#
# We report the root of the mean square, RMSE, which is the typical miss in cases. The paper leaves one thing open. A
# period's first count may belong to $t = 0$, the moment of the starting values, or to $t = 1$, a day later. We try
# both, and in the code `lead` is that 0 or 1.


# %%
def run(k: int, rates: pd.Series | dict, days: int = 730, lead: int = 0, begin: pd.DataFrame = initial) -> pd.DataFrame:
    return simulate(sir, dict(rates), dict(begin.loc[k]), days, first_day=periods[k][0] - pd.Timedelta(days=lead))


def peak(k: int, rates: pd.Series | dict, begin: pd.DataFrame = initial) -> tuple[float, pd.Timestamp]:
    return peak_of(sir, dict(rates), dict(begin.loc[k]), periods[k][0])


def rmse(k: int, rates: pd.Series | dict, lead: int = 0, begin: pd.DataFrame = initial) -> float:
    misses = run(k, rates, len(periods[k]), lead, begin)["I"] - active[periods[k]]
    return np.sqrt((misses**2).mean())


# %%
def least_squares(k: int, gamma: tuple[float, float], lead: int = 0) -> Fit:
    days = pd.date_range(end=periods[k][-1], periods=len(periods[k]) + lead)
    observed = active[periods[k]].reindex(days).to_frame("I")
    bounds = {"beta": (0, (gamma[1] + 1) / initial["S"][k]), "gamma": gamma}
    return fit(sir, observed, dict(first.loc[k]), dict(initial.loc[k]), bounds, loss="squares", starts=3, seed=seed)


# %%
any_rate, plausible = (0, 5), (1 / 28, 1 / 2)  # of γ; plausible is removal in 2 to 28 days
best = pd.DataFrame([least_squares(k, any_rate).params for k in period], period)
improved = papers_improved
estimates = {
    "first estimate": first,
    "improved": improved,
    "recipe": by_recipe[["beta", "gamma"]],
    "least squares": best,
}

# %% [markdown]
# ### The paper's results
#
# For each period, we draw the paper's figures and set its curves against the counts.


# %%
def against_counts(k: int, solid: list[str], dashed: list[str], lead: int = 0) -> Plot:
    rates = {name: each.loc[k] for name, each in estimates.items() if each.loc[k].notna().all()}
    if lead:
        rates["least squares"] = least_squares(k, any_rate, lead).params
    curves = pd.DataFrame({name: run(k, each, len(periods[k]), lead)["I"] for name, each in rates.items()})
    curves = curves.loc[periods[k]]
    return Plot("active cases", curves.filter(solid), {"reported": active[periods[k]]}, curves.filter(dashed))


def first_estimate(k: int) -> Plot:
    return against_counts(k, ["first estimate"], [])


def improved_estimate(k: int, lead: int = 0) -> Plot:
    return against_counts(k, ["first estimate", "improved"], ["least squares"], lead)


# %% [markdown]
# The paper says that its curves are close to the counts, and gives no measure of that. Ours is $R^2$, the share of the
# counts' variance that a curve explains: 1 is perfect, and under 0 is worse than a level line. We try a lenient bar,
# 0.25, and a strict one, 0.8. The foil is a curve that grows half as fast.


# %%
def explained(k: int, rates: pd.Series | dict, begin: pd.DataFrame = initial) -> float:
    return 1 - rmse(k, rates, begin=begin) ** 2 / active[periods[k]].var(ddof=0)


def closeness(k: int, rates: pd.DataFrame = improved, begin: pd.DataFrame = initial) -> dict[str, float]:
    return {"improved": explained(k, rates.loc[k], begin), "first estimate": explained(k, first.loc[k], begin)}


def half_as_fast(k: int) -> dict[str, float]:
    beta, gamma = improved.loc[k, ["beta", "gamma"]]
    return {"beta": (beta + gamma / initial["S"][k]) / 2, "gamma": gamma}


# %%
def judge_fit(k: int) -> None:
    """The improved rates against the counts, against the first estimate, and against the best possible."""
    gain, gap = {}, {}
    for lead in (0, 1):
        miss = rmse(k, improved.loc[k], lead)
        gain[f"t = {lead}"] = miss / rmse(k, first.loc[k], lead)
        for name, gamma in {"any rates": any_rate, "plausible rates": plausible}.items():
            gap[f"t = {lead}, {name}"] = miss / rmse(k, least_squares(k, gamma, lead).params, lead)
    claims.foil({f"close_{k}": explained(k, half_as_fast(k))})
    claims.test({f"close_{k}": closeness(k), f"improved_{k}": gain, f"optimum_{k}": gap})


# %%
def growth_plot(k: int) -> Plot:
    return Plot("today's cases / yesterday's", points={"reported": growth_factor[periods[k]]}, levels={"no growth": 1})


def removal_plot(k: int) -> Plot:
    rates = removal.loc[periods[k]].set_axis(["deaths (CER)", "recovered (RR)"], axis=1)
    means = {f"{name}, mean {rate.mean():.5f}": pd.Series(rate.mean(), rate.index) for name, rate in rates.items()}
    return Plot("share of active cases", means, rates)


# %% [markdown]
# #### Period 1: the lockdown
#
# The paper plots a growth factor of the accumulated cases, and does not define it. The usual one is a day's new cases
# over the day before's.

# %%
growth_factor = iraq["cases"] / iraq["cases"].shift().replace(0, np.nan)
report.figure(1, "Growth factor, period 1", growth_plot(1), caption="It scatters on both sides of 1 from day to day.")

# %%
over_total = iraq["cases"] / totals["cases"].shift().replace(0, np.nan)
factors = pd.DataFrame({"over yesterday's new cases": growth_factor, "over yesterday's total": over_total})
claims.test(growth_factor=factors.loc[periods[1]].apply(lambda factor: (factor.dropna() < 1).mean()))

# %%
outbreak = run(1, first.loc[1], max(150, len(periods[1])))
panel = Plot("people", outbreak, {"reported active": active[periods[1]]})
caption = "I turns over as S runs low. That happens only because the paper puts 3,500 people at risk, by choice."
report.figure(2, "The SIR model of period 1", panel, caption=caption)

# %%
caption = "The recipe, with no fitting, follows the rise and the turn. The turn comes from the paper's choice of 3,500 people at risk."
report.figure(3, "The first estimate, period 1", first_estimate(1), caption=caption)

# %%
peaks = {"first estimate": peak(1, first.loc[1])[1], "improved": peak(1, improved.loc[1])[1]}
claims.test(peak_1=peaks | {"the counts": active[periods[1]].idxmax()})

# %%
caption = "All three curves are near the counts. The first count is at t = 1 here, where the improved rates fit best."
report.figure(4, "The improved estimate, period 1", improved_estimate(1, lead=1), caption=caption)
judge_fit(1)

# %% [markdown]
# Does our least squares find the printed rates themselves?

# %%
refits = pd.DataFrame({f"t = {lead}": least_squares(1, any_rate, lead).estimates for lead in (0, 1)})
claims.test(fitted_beta_1=refits.loc["beta"], fitted_gamma_1=refits.loc["gamma"])

# %%
claims.fold_details()

# %% [markdown]
# #### Period 2: after the lockdown

# %%
report.figure(
    5,
    "Growth factor, period 2",
    growth_plot(2),
    caption="It is as noisy as before, so a single day says little about the trend.",
)

# %%
rise = iraq["cases"][periods[2]].mean() / (iraq["cases"][periods[1]].mean() or np.nan)
claims.foil(daily_rise=1 / (rise or np.nan))
claims.test(daily_rise=rise)

# %%
caption = "The two means add up to γ. Recoveries make up nearly all of it."
report.figure(6, "Recovery rate against fatality rate, period 2", removal_plot(2), caption=caption)

# %%
caption = "Now the whole country is at risk, so nothing stops the growth until millions are infected."
report.figure(7, "The SIR model of period 2, over two years", Plot("people", run(2, first.loc[2])), caption=caption)

# %%
caption = "The curve misses the surge of late May, as the paper notes."
report.figure(8, "The first estimate, period 2", first_estimate(2), caption=caption)

# %%
caption = "The improved curve is steeper. It is nearer in the last days, but lies above every count after the first."
report.figure(9, "The improved estimate, period 2", improved_estimate(2), caption=caption)
judge_fit(2)

# %%
claims.fold_details()

# %% [markdown]
# #### Period 3: rapid growth
#
# Figure 10 shows $\mathcal R_0$ day by day, with no recipe given. We apply eq 10 to the week up to each day.

# %%
late = periods[2].append(periods[3])
weekly_K = totals["cases"][: late[-1]].rolling(7).apply(growth_rate, kwargs={"method": "logarithms"})[late]
weekly_gamma = removal.sum(axis=1, min_count=1).rolling(7).mean()[late]
daily_R0 = np.exp(weekly_K / weekly_gamma.where(weekly_gamma * 10 > weekly_K))

# %%
panel = Plot("R₀ by eq 10", {"R₀": daily_R0}, levels={"no growth": 1})
caption = "It passes 2 in late May, spikes to 3 around the turn of the month, and then hovers near 2."
report.figure(10, "R₀ by day, periods 2 and 3", panel, caption=caption)
claims.test(R0_reaches_2=daily_R0[periods[3][:6]].max(), R0_curve=None)

# %%
caption = "Mean recoveries are 12.6 times mean deaths. The text says 9."
report.figure(11, "Recovery rate against fatality rate, period 3", removal_plot(3), caption=caption)

# %%
june = removal.loc[periods[3]]
each_day = (june["RR"] / june["CER"]).agg(["mean", "median"]).add_suffix(" of the daily ratios")
claims.test(nine_times={"ratio of the means": june["RR"].mean() / (june["CER"].mean() or np.nan), **each_day})

# %%
caption = "Faster growth brings the peak forward to September, and most of the country is infected."
report.figure(12, "The SIR model of period 3, over a year", Plot("people", run(3, first.loc[3], 365)), caption=caption)

# %%
caption = "The curve outruns the counts in the second half, as the paper notes."
report.figure(13, "The first estimate, period 3", first_estimate(3), caption=caption)

# %%
caption = "Least squares with no limits follows the late slowing, but only with impossible rates, under which a case lasts a few hours."
report.figure(14, "The improved estimate, period 3", improved_estimate(3), caption=caption)
judge_fit(3)


# %%
claims.fold_details()

# %% [markdown]
# #### The fits side by side


# %%
def summary(k: int, name: str) -> dict[str, object]:
    rates = estimates[name].loc[k]
    row = {"period": k, "estimate": name, "RMSE": rmse(k, rates), "R²": explained(k, rates)}
    if name == "least squares" and not plausible[0] < rates["gamma"] < plausible[1]:
        return row
    return row | dict(rates[["beta", "gamma"]]) | dict(zip(["peak", "peak date"], peak(k, rates), strict=True))


# %%
compared = pd.DataFrame(
    [summary(k, name) for k in period for name in estimates if estimates[name].loc[k].notna().all()]
).set_index(["period", "estimate"])
note = "How far each estimate misses the counts, with the first count at t = 0, and where it peaks. We leave out rates under which a case lasts less than 2 days or more than 28."
report.table("fits", compared, note=note)

# %%
by_line = [active[dates].reset_index(drop=True).corr(pd.Series(range(len(dates)))) ** 2 for dates in periods.values()]
say("For comparison, a straight line through each period's counts has R² = {:.2f}, {:.2f} and {:.2f}.".format(*by_line))

# %% [markdown]
# #### The long forecast
#
# Figure 15 continues an improved estimate for a year. The paper does not say of which period, so we run both.

# %%
forecasts = {f"period {k}": run(k, improved.loc[k]) for k in (3, 2)}
expected = pd.DataFrame({name: path["I"] for name, path in forecasts.items()})
a_year_on = periods[3][0] + pd.Timedelta(days=425)

# %%
curves = expected[:a_year_on].add_prefix("rates of ")
panel = Plot("active cases", curves, {"reported": active[periods[1][0] : a_year_on]}, log=True, limits=(0.5, None))
caption = "Both runs peak near 3.5 million. The counts turned far below that, and then came back."
report.figure(15, "The long forecast against what happened", panel, caption=caption)


# %%
def foreseen(k: int, rates: pd.Series | dict, begin: pd.DataFrame = initial) -> dict[str, object]:
    (height, date), curve = peak(k, rates, begin), run(k, rates, begin=begin)["I"].clip(lower=0)
    return {"peak": height, "day of the peak": date, "active on 7 July 2021": curve.get("2021-07-07", np.nan)}


def both_runs(rates: pd.DataFrame = improved, begin: pd.DataFrame = initial) -> pd.DataFrame:
    return pd.DataFrame([foreseen(k, rates.loc[k], begin) for k in (3, 2)], list(forecasts))


by_run = both_runs()
caption = "The paper says that its curve peaks in October or November and is gone by 7 July 2021. Our run that is down to a handful by then peaks in September."
report.table("one_run", by_run.rename_axis("rates of"), decimals=0, caption=caption)

# %%
say(f"""7 July 2021 is day {(pd.Timestamp("2021-07-07") - periods[3][0]).days} of period 3's run. If that is where the
    figure's axis ends, the date may mean no more than that.""")


# %%
def of_forecast(runs: pd.DataFrame) -> dict[str, object]:
    height, month, left = (runs[column] for column in runs)
    away = (pd.to_datetime(month) - pd.Timestamp("2020-11-01")).abs()
    same_run = left[away.idxmin()] if away.notna().any() else np.nan
    return {"forecast_peak": height, "forecast_date": month, "forecast_end": left, "same_run": same_run}


slow_peak, slow_month, slow_left = foreseen(2, half_as_fast(2)).values()
claims.foil(forecast_peak=slow_peak, forecast_date=slow_month, forecast_end=slow_left, same_run=slow_left)
claims.test(of_forecast(by_run))

# %% [markdown]
# The paper also expects deaths and recoveries, and the model's $R$ holds both. We split it in the ratio of CER to RR,
# so the deaths are $R$ times CER / (CER + RR).


# %%
def removed_by_november(k: int, rates: pd.DataFrame = improved, begin: pd.DataFrame = initial) -> float:
    return run(k, rates.loc[k], begin=begin)["R"].get("2020-11-30", np.nan)


def deaths(rates: pd.DataFrame = improved, begin: pd.DataFrame = initial) -> dict[str, float]:
    means = {k: removal.loc[periods[k]].mean() for k in (3, 2)}
    return {f"period {k}": removed_by_november(k, rates, begin) * each["CER"] / each.sum() for k, each in means.items()}


claims.foil(forecast_deaths=removed_by_november(3))
claims.test(forecast_deaths=deaths(), recovered_total=9 * 30_000)
claims.undo(forecast_deaths=removal["CER"][periods[3]].mean() * by_run["peak"]["period 3"])

# %% [markdown]
# Whether a forecast follows from the model is one question, and whether it came true is another. The forecast uses
# counts up to 26 June 2020, and the authors meant it as a warning. So the comparisons below never count against the
# paper.

# %%
claims.test(real_peak=active.loc["2020"].max(), real_deaths=iraq["deaths"][:"2020-11-30"].sum())
claims.test(real_end=iraq["cases"]["2021-07-07"])

# %%
claims.fold_details()

# %% [markdown]
# ### What holds up
#
# #### Equation 10 is not the R₀ of an SIR model
#
# $e^{K/\gamma}$ is right if every case infects others after exactly $1/\gamma$ days, as the paper says. In an SIR model
# that time varies from case to case. Put $\beta = \gamma \mathcal R_0 / N$ into the growth rate above, and solve:

# %%
R0, K = sp.symbols("R_0 K")
(R0_of_sir,) = sp.solve(growth.subs(β, γ * R0 / sp.Symbol("N")) - K, R0, simplify=False)
equations({r"\mathcal R_0": R0_of_sir.expand()})

# %%
implied = pd.DataFrame({"R0 by eq 10": stated["R0"]})
implied["R0 of an SIR model"] = sp.lambdify([K, γ], R0_of_sir)(stated["K"], stated["gamma"])
implied["doubling time put in"] = stated["Td"]
implied["doubling time of the model"] = np.log(2) / (stated["gamma"] * (stated["R0"] - 1))
report.table("two_R0", implied, caption="Eq 10 gives the larger R₀, so the model doubles faster than it was told to.")

# %%
claims.test(own_doubling=implied["doubling time of the model"][3])
claims.undo(own_doubling=np.log(2) / (stated["gamma"] * (implied["R0 of an SIR model"] - 1))[3])

# %%
claims.fold_details()

# %% [markdown]
# #### How well do the counts fix the rates?
#
# The lesson said that a better removal rate would not have saved the forecast. Here is the evidence.
#
# ##### The active cases alone do not fix the rates
#
# While few have been infected, $S$ stays at $N$ and the curve is $I(0)\,e^{(\beta N - \gamma) t}$. Only the
# *difference* $\beta N - \gamma$ appears in it. Raise both rates by as much, and the curve is the same.
#
# The peak depends on their *ratio*. Divide the second equation by the first, and integrate from $S = N$ to
# $S = \gamma / \beta$, where $I$ stops rising. The share of people who are then infectious is

# %%
people, ratio = sp.symbols("N R_0", positive=True)
dI_dS = sp.expand(sir.equations["I"] / sir.equations["S"]).subs(β, γ * ratio / people)
equations({r"I_{\max} / N": sp.expand(sp.integrate(dI_dS, (S, people, people / ratio)) / people)})

# %% [markdown]
# A **profile** shows this in the counts. We hold $\gamma$ at some value, fit $\beta$ again, and see how much worse
# the fit gets. The loss of fit is called the *likelihood ratio*: it is the rise in the sum of squares $s$, divided by
# the variance of the misses. If it is under 3.84, the counts cannot tell that fit from the best one, at the 95%
# level.
#
# A curve that is too high today is likely to be too high tomorrow, so the days are not fresh evidence each. To allow
# for that, we first multiply the variance by $(1 + \rho)/(1 - \rho)$, where $\rho$ is the correlation of one day's
# miss with the next.


# %%
plausible_fits = {k: least_squares(k, plausible) for k in period}


def profile_of(k: int) -> pd.DataFrame:
    found = plausible_fits[k]
    inside = np.geomspace(*profile_interval(found, "gamma"), 5)
    along = profile(found, "gamma", np.round([*np.geomspace(*plausible, profile_points), *inside], 6))
    along["growth a day"] = along["beta"] * initial["S"][k] - along.index
    along["peak"] = [peak(k, {"beta": b, "gamma": g})[0] for g, b in along["beta"].items()]
    along["days to removal"] = 1 / along.index
    return along.round({"statistic": 3}).set_index("days to removal", drop=False)


profiles = {f"period {k}": profile_of(k) for k in period}


# %%
def profile_plot(title: str, column: str, y: str, **style: object) -> Plot:
    one, two, three = ({name: along[column]} for name, along in profiles.items())
    return Plot(y, one | three, dashed=two, x="days to removal, 1/γ", title=title, **style)


# %%
report.figure(
    "profiles",
    "Profiles of the removal rate",
    profile_plot("(a) Loss of fit", "statistic", "likelihood ratio", levels={"95% limit": 3.84}, limits=(-0.5, 12)),
    profile_plot("(b) Best growth rate", "growth a day", "βS − γ, a day"),
    profile_plot("(c) Peak", "peak", "active cases", log=True),
    caption="On the active cases alone, periods 2 and 3 fit equally well at any removal time from 2 to 28 days (a) and keep their best"
    " growth rate (b), yet their peaks move over thirtyfold (c). Period 1's peak fixes γ, but only because the paper puts 3,500 people at risk.",
)

# %% [markdown]
# Panel (b) shows only the *best* growth rate for each $\gamma$. To see how far the growth rate itself can move, we
# write the model with it as an unknown, $\beta = (K + \gamma)/S(0)$, and profile that.


# %%
def growth_interval(k: int) -> tuple[float, float]:
    found, by_growth = plausible_fits[k], Model(*sir.flows, where={"beta": "(K + gamma) / S0"})
    guess = found.params | {"K": found.params["beta"] * initial["S"][k] - found.params["gamma"], "S0": initial["S"][k]}
    bounds = {"K": (-plausible[0], 1), "gamma": plausible}
    again = fit(by_growth, active[periods[k]].to_frame("I"), guess, found.start, bounds, loss="squares", starts=1)
    return profile_interval(again, "K")


# %%
as_good = pd.concat(profiles, names=["equally good fits", "grid"]).query("statistic < 3.85")
ranges = as_good.groupby(level=0)[["days to removal", "growth a day", "peak"]].agg(["min", "max"])
ranges[[("growth a day", "min"), ("growth a day", "max")]] = np.array([growth_interval(k) for k in period])
note = "The fits that the active cases cannot tell apart. The peaks are those at each removal time's best growth rate."
report.table("equally_good", ranges.set_axis(ranges.columns.map(", ".join), axis=1), digits=3, note=note)

# %% [markdown]
# ##### The recoveries and deaths do fix them
#
# We have more than the active cases, though. Each day $\gamma I$ people are removed, so the recoveries and deaths
# measure $\gamma$ directly. That is how the paper gets its first estimate. So we fit period 3 again, to the active and
# the removed *together*, and set that beside a fit to the active cases alone in which a case lasts two days.
#
# One caution. The removed are a *running total*, so an error in one day's report stays in every later value. That does
# little harm to the estimate, but any interval from such a fit would be far too narrow, so we give none. For intervals,
# fit the daily counts.

# %%
removed = totals["recovered"] + totals["deaths"]
both = pd.DataFrame({"I": active, "R": removed}).loc[periods[3]]
june_start = dict(initial.loc[3]) | {"R": both["R"].iloc[0]}
bounds = {"beta": (0, 2 / june_start["S"]), "gamma": (0, 1)}
joint = fit(sir, both, dict(first.loc[3]), june_start, bounds, loss="squares", totals=True, starts=3, seed=seed).params
two_days = profile(plausible_fits[3], "gamma", [1 / 2]).reset_index().iloc[0][["beta", "gamma"]].to_dict()

# %%
rivals = {"fitted to both": joint, "fitted to the active alone, γ = 1/2": two_days}
paths = {name: simulate(sir, rates, june_start, 730, first_day=periods[3][0]) for name, rates in rivals.items()}
by_state = pd.concat(paths, axis=1).swaplevel(axis=1)


def rival_plot(x: str, title: str) -> Plot:
    curves = by_state[x].loc[periods[3]]
    return Plot("people", curves.iloc[:, :1], {"reported": both[x]}, curves.iloc[:, 1:], title=title)


# %%
report.figure(
    "joint_fit",
    "Two fits to period 3 that the active cases cannot tell apart",
    rival_plot("I", "(a) Active"),
    rival_plot("R", "(b) Removed"),
    caption="Both curves follow the active cases (a). Only one follows the recoveries and deaths as well (b).",
)

# %%
ends = {"removed on the last day": by_state["R"].loc[periods[3][-1]]}
ends["peak"] = {name: peak_of(sir, rates, june_start, periods[3][0])[0] for name, rates in rivals.items()}
rival_fits = pd.DataFrame({"gamma": {name: rates["gamma"] for name, rates in rivals.items()}} | ends)
reported_peak = active[periods[3][0] :].iloc[:213].max()  # in the paper, to the end of 2020
rival_fits.loc["reported"] = [np.nan, both["R"].iloc[-1], reported_peak]
caption = "The fit that respects all the counts has the higher peak of the two, far above the reported one. Its γ is 0.070, where the paper has 0.106, because it does not divide by the cases of a week before."
report.table("joint_rates", rival_fits.rename_axis("fit"), digits=3, caption=caption)

# %%
since_the_start, slopes = (both["R"] - both["R"].iloc[0]).to_numpy(), []
for ill in (both["I"], by_state["I"].iloc[:, 0][periods[3]]):
    days_ill = cumulative_trapezoid(ill, initial=0)
    slopes.append(since_the_start @ days_ill / (days_ill @ days_ill))
say(f"""Under “The removal rate”, the same day's CER and RR add up to {same_day.loc[periods[3]].mean().sum():.3f}, and this fit has
    {joint["gamma"]:.3f}. That was a mean of daily ratios, while the fit finds the slope of the removed so far against the days of
    illness so far. With the reported active cases that slope is {slopes[0]:.3f}, and with the fit's own curve of $I$ it is {slopes[1]:.3f}.""")

# %% [markdown]
# ##### The new cases for each active case fell
#
# With $\gamma$ fixed by the counts, the model still peaks in the millions. So better rates would not have saved the
# forecast. The new cases of a day are $\beta S I$, so the new cases for each active case measure $\beta S$. The active
# cases rise while that is above the removal rate, which we draw too.

# %%
months_ahead = slice(periods[3][0], periods[3][0] + pd.Timedelta(days=212))
contact = (iraq["cases"].rolling(7, center=True).mean() / active.where(active > 0))[months_ahead]
closing = (removed.diff().rolling(7, center=True).mean() / active.where(active > 0))[months_ahead]
levels = {"β N of the fit to both": joint["beta"] * june_start["S"]}
curves = {"recovered or dead": closing}
panel = Plot("people a day for each active case", curves, {"reported": contact}, levels=levels, limits=(0, None))
caption = "The dots are the new cases. They fell within weeks to about the removal rate, where the model holds June's value until millions are infected."
report.figure("contact", f"Transmission in the months from {day(periods[3][0])}", panel, caption=caption)

# %% [markdown]
# The figure cannot say which factor of $\beta S$ fell. People may have met less, or far more of them may have been
# infected than were reported, as the lesson shows. The share of cases that testing found may have changed too.
#
# ### With the errata, and at other values
#
# Would the main results stand once the [probable errata](../figures/01_sir_three_periods/errata.md) are applied? Only
# one of them changes a run: it gives period 3 an $S(0)$ of its own. And could slightly different rates give the
# forecast's month, its deaths or its end? We move one improved $\beta$ at a time until they do, and test the other
# results there. The answers are in the two tables below.


# %%
def rates_with(beta_2_improved: float = beta_2_improved, beta_3_improved: float = beta_3_improved) -> pd.DataFrame:
    return improved.assign(beta=[beta_1_improved, beta_2_improved, beta_3_improved])


def deciding(begin: pd.DataFrame = initial, **changes: float) -> dict[str, object]:
    rates = rates_with(**changes)
    close = {f"close_{k}": closeness(k, rates, begin) for k in period}
    return close | of_forecast(both_runs(rates, begin)) | {"forecast_deaths": deaths(rates, begin)}


def growth_on_1_october(**changes: float) -> float:
    """Of I in period 3's run, from the day before. It is 0 where the peak passes from September into October."""
    return run(3, rates_with(**changes).loc[3])["I"].pct_change()["2020-10-01"]


claims.with_errata(lambda: deciding(initial.assign(S=initial["S"] - [0, 0, surplus])))
claims.tip("peak", growth_on_1_october, deciding)
claims.tip("deaths", lambda **changes: deaths(rates_with(**changes))["period 2"], deciding)
claims.tip("end", lambda **changes: run(2, rates_with(**changes).loc[2])["I"]["2021-07-07"], deciding)

# %% [markdown]
# ### The verdicts
#
# Here is what became of each main result, and why.

# %%
rising = "it is still rising after 200 years"
report.headline("peak of the forecast", by_run["peak"]["period 3"], "active cases", if_blank=rising)
for k in period:
    too_slow = "the measured removal rate is under a tenth of the growth rate"
    report.headline(f"R0 by the recipe, period {k}", by_recipe["R0"][k], if_blank=too_slow)
windows = spans.assign(R0=stated["R0"]).rename("period {}".format).rename_axis("label")
report.table("windows", windows, rows=0, note="The days that the paper studies, for the overview's timeline.")

# %%
report.judge()


# %% [markdown]
# ### Take the model with you
#
# After `from compendium import paper`, the call `paper("01")` gives the model of the long forecast in any notebook or
# script. `paper("01", "period 2")` gives that period's first estimate, and `paper("01", "improved 2")` its improved one.
# With `p = paper("01")`, the curve is `simulate(p.model, p.params, p.start, p.days)`.


# %% tags=["takeaway"]
def of_period(rates: pd.DataFrame, k: int, days: int = 0) -> dict:
    """The SIR model, with the rates and starting values that the paper prints for one period."""
    lengths = [days_1, days_2, days_3]
    dates = pd.date_range(
        pd.Timestamp(first_day) + pd.Timedelta(days=sum(lengths[: k - 1])), periods=days or lengths[k - 1]
    )
    return {
        "model": sir,
        "params": rates.loc[k].to_dict(),
        "start": papers_start.loc[k].to_dict(),
        "counts": iraq[["cases", "recovered", "deaths"]].assign(active=reported_active).reindex(dates),
        "days": len(dates) - 1,
        "first_day": dates[0],
        "where": {},
    }


takeaway = {"forecast": partial(of_period, papers_improved, 3, days=366)}
takeaway |= {f"period {k}": partial(of_period, papers_first, k) for k in period}
takeaway |= {f"improved {k}": partial(of_period, papers_improved, k) for k in period}

# %% [markdown]
# ## On your counts
#
# The paper's method, on a file of your own. It cuts your last counts into up to three periods of `period_days`, or all
# your days into three if you give `since`. In each it measures the growth rate $K$ and the removal rate $\gamma$, and
# turns them into the number that one case infects. The paper calls that $\mathcal R_0$, but it is lower than the true
# $\mathcal R_0$ once many people are immune. Then it runs the last period's rates on to a peak, which needs your
# `population`.
#
# ```
# make run NB=01 P="data=data/private/my.csv population=11e6"
# ```
#
# That command runs this section alone. In JupyterLab, set the same values in the cell of parameters, and run again.
# `since` and `until` choose the days, and [Your data](../docs/your-data.md) says which files can be read.
#
# We depart from the paper in two ways. Its doubling times fit the total cases best, but those rise even as an outbreak
# ends, so we take the growth from the new ones. And it divides the day's removals by the active cases of a week before,
# which gives too high a rate while cases grow, so we fit them to the same day's. If your recoveries do not give that
# rate, a case is taken to last `mean_si` days.

# %%
new_cases = Flow(None, "I", "b * I")  # S hardly changes within one period, so it is part of b
early = Model(new_cases, Flow("I", None, "(RR + CER) * I"))
early = early.counting(cases=new_cases.rate, recovered="RR * I", deaths="CER * I")


def fit_period(yours: YourCounts, days: pd.DatetimeIndex) -> YourFit:
    guess, begin = (
        {"b": 1 / mean_si, "RR": 1 / mean_si, "CER": 0},
        {"I": mean_si * (yours.cases[days[0] :][:7].mean() + 1)},
    )
    free = {"b": (0, 3), "I": (0.01, 1e10)}
    return fit_yours(yours, early, guess, begin, free, days=days, removal={"recovered": "RR", "deaths": "CER"})


def rates_of_period(fitted: YourFit) -> dict[str, object]:
    row = {"first": fitted.days[0], "last": fitted.days[-1]}
    if fitted.fault:
        return row | {"withheld": fitted.fault}
    rate = fitted.found.params["RR"] + fitted.found.params["CER"]
    K = fitted.found.params["b"] - rate
    row |= {"K": K, "gamma": rate, "γ is from": "your counts" if fitted.has_removals else "mean_si"}
    return row | {"R0 by eq 10": np.exp(K / rate), "R0 of an SIR model": 1 + K / rate}


# %%
def by_periods(yours: YourCounts) -> tuple[str, str]:
    days = yours.days if since else yours.days[-3 * period_days :]
    reported_on = yours.review.reports[days[0] :].index
    how_many = np.clip(min(len(days) // (14 if since else period_days), len(reported_on) // 4), 1, 3)
    *before, last = map(pd.DatetimeIndex, np.array_split(reported_on, how_many))
    before = [
        dates for dates in before if yours.goes_ahead(f"the period to {day(dates[-1])}", yours.about_a_fit(dates))
    ]
    fits = [fit_period(yours, dates) for dates in (*before, last)]
    curves = {f"period {k}": each.curves["cases"] for k, each in enumerate(fits, start=1)}
    reports = yours.review.reports[fits[0].days[0] :]
    panel = Plot("cases a day", curves, {"reported": reports["count"] / reports["days"]})
    report.figure("your_periods", "One growth rate for each of your periods", panel)
    table = pd.DataFrame(map(rates_of_period, fits), pd.RangeIndex(1, len(fits) + 1, name="period"))
    report.table("your_rates", table, digits=3, note="K and γ are rates a day. Where K is below 0, the cases fall.")

    last, rates = fits[-1], table.iloc[-1]
    last.require()
    K, rate = rates[["K", "gamma"]]
    report.headline("growth rate of your last period", K, "1/day", ours=True)
    if last.has_removals:
        report.headline("removal rate of your last period", rate, "1/day", ours=True)
    for name in ("R0 by eq 10", "R0 of an SIR model"):
        report.headline(f"{name}, your last period", rates[name], "with the immunity of that time", ours=True)

    is_clear = abs(K) > last.margin
    pace = (
        f"{'doubled' if K > 0 else 'halved'} every {np.log(2) / abs(K):.1f} days"
        if is_clear
        else "were not clearly rising or falling"
    )
    finding = f"""In your last period the cases {pace}, so each case then infected {last.R0_in_words(1 / rate, "")}, where the
        formula of paper 01 gives {rates["R0 by eq 10"]:.2f}"""
    obstacles = {"The cases are not clearly growing, so the model has no peak ahead.": not (is_clear and K > 0)}
    if yours.goes_ahead("the long forecast", obstacles | yours.about_the_population):
        begin = {"S": population - yours.total.iloc[-1], "I": last.now["I"], "R": 0}
        values = {"beta": (K + rate) / begin["S"], "gamma": rate}
        height, date = peak_of(sir, values, begin, yours.today)
        curve = simulate(sir, values, begin, min(2 * (date - yours.today).days + 14, 3650), first_day=yours.today)[
            ["I"]
        ]
        note = "This is a scenario: it is what the model gives if nothing changes."
        report.figure("your_forecast", "Your last period's rates, run on", Plot("active cases", curve), note=note)
        report.headline("peak of your scenario", height, "active cases", ours=True)
        finding += f"; if nothing changed, {roughly(height)} people would be ill at once, near {day(date)}"
    return f"{finding}.", last.follows()


# %%
limit = """The method assumes that contact stays as it is and that every infection is reported, so it cannot
    foresee a turn, and in the paper it gave a peak many times the one that came."""
on_your_counts(report, globals(), by_periods, limit)

# %% [markdown]
# ## Exercises
#
# Work on each one in a cell of your own. Begin with these two lines, which give you a fresh copy of the paper's model.
# Nothing that you have changed above affects it, and nothing that you do here can harm the notebook.
#
# ```python
# from compendium import paper
# p = paper("01")
# ```
#
# These are the paper's rates for June, after it adjusted them to the counts, so they differ a little from the lesson's.
# `simulate(p.model, p.params, p.start, 730)` runs them for two years, and `p.params | {"gamma": 0.2}` changes or adds a
# value.

# %% [markdown] tags=["exercise"]
# **1. Predict, and then compute.** The forecast of `paper("01")` doubles about every nine days at first. Suppose that it
# doubled every 20 days, and that $\gamma$ were the same. Would the peak be more than half as high, or less? Write your
# guess down, and then find the $\beta$ that gives this doubling time, and run the model for two years.


# %% tags=["solution"]
@report.solution
def slower_growth() -> str:
    from math import isclose, log

    from compendium import paper
    from episolve import simulate
    from episolve.infer import doubling_time

    p = paper("01")
    slower = p.params | {"beta": (log(2) / 20 + p.params["gamma"]) / p.start["S"]}
    before = simulate(p.model, p.params, p.start, 730)["I"]
    after = simulate(p.model, slower, p.start, 730)["I"]
    assert isclose(doubling_time(after[:20]), 20, rel_tol=0.01)
    assert after.max() < before.max() / 2
    return f"""Less than half. With β = (ln 2 / 20 + γ) / S(0), the peak falls from {before.max() / 1e6:.1f} million to
        {after.max() / 1e6:.1f} million, and comes on day {after.idxmax():.0f} and not day {before.idxmax():.0f}. That is still
        {after.max() / p.counts["active"][:"2020"].max():.0f} times the reported peak of 2020. The fall is so large because, when R₀ is near 1,
        the peak grows roughly as the square of R₀ − 1."""


# %% [markdown] tags=["exercise"]
# **2. Derive by hand.** How many people are infected in the end? Divide $dS/dt$ by $dR/dt$, and integrate from the
# start, where $S \approx N$ and $R \approx 0$. At the end $I = 0$. Find an equation for the share $z = R/N$ that holds
# only $z$ and $\mathcal R_0$. Then take $z$ from a long run of `paper("01")`, and put it into both sides.


# %% tags=["solution"]
@report.solution
def final_size() -> str:
    from math import exp, isclose

    from compendium import paper
    from episolve import simulate

    p = paper("01")
    people = sum(p.start.values())
    R0 = p.params["beta"] * people / p.params["gamma"]
    z = simulate(p.model, p.params, p.start, 1000)["R"].iloc[-1] / people
    assert isclose(1 - z, exp(-R0 * z), rel_tol=1e-3)
    return f"""The quotient is dS/dR = −(β/γ) S, so S = N exp(−R₀ R/N). At the end S = N − R, which gives 1 − z = exp(−R₀ z).
        Here R₀ = {R0:.2f}, and the run ends at z = {z:.3f}. The left side is then {1 - z:.3f}, and the right side
        {exp(-R0 * z):.3f}. So the outbreak ends before everyone has been infected."""


# %% [markdown] tags=["exercise"]
# **3. Change the model.** People may meet less when they hear of many cases. Build a `Model` in which the flow of
# infection is divided by $1 + I/k$, and run it with the values of `paper("01")` and $k$ = 100,000. What becomes of the
# peak? Can you get its height from $dI/dt = 0$, while $S$ is still near $N$?


# %% tags=["solution"]
@report.solution
def caution() -> str:
    from compendium import paper
    from episolve import Flow, Model, simulate

    p = paper("01")
    careful = Model(Flow("S", "I", "beta * S * I / (1 + I / k)"), Flow("I", "R", "gamma * I"))
    curve = simulate(careful, p.params | {"k": 100_000}, p.start, p.days)["I"]
    level = 100_000 * (p.params["beta"] * p.start["S"] / p.params["gamma"] - 1)
    assert 0.9 * level < curve.max() < level
    return f"""The peak becomes a long plateau, which reaches {curve.max():,.0f} active cases. Setting dI/dt = 0 while S is near N
        gives I = k (R₀ − 1) = {level:,.0f}. The height now depends on how people react, and hardly on the size of the
        population. We chose k to come near Iraq's peak, so the likeness is no evidence for this model."""
