# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 04 · Vaccination in the Kurdistan Region
#
# A. S. Mohammed and S. H. A. Khoshnaw, *The Impact of Vaccination on COVID-19 Pandemic in the Kurdistan Region of Iraq:
# A Mathematical Modelling*.
#
# **The question.** Does a six-compartment model with vaccination describe the region's wave of July to December 2021,
# and what does it say about vaccinating more?
#
# **The answer.** The model's curve has the shape of the wave, but for reasons that did not occur: vaccinated people
# fall ill without meeting anyone infectious, and 96% of the population is gone by January. So in this model, more
# vaccination means more infection. Once infection needs contact, vaccination helps, as the paper advises.
#
# ![Infections rise with the vaccination rate in the printed model, and its population collapses](../figures/04_kurdistan_vaccination/extra_vaccination.png)
#
# In each panel the blue line is the paper's model, and the other is that model with one thing changed.
#
# The lesson takes about twenty minutes, and needs calculus and a little Python. It builds on the SIR model of [notebook
# 01](01_sir_three_periods.ipynb), and uses matrices. The folded cells below hold the imports and the paper's values. In
# JupyterLab you can change a value there, and run the notebook again.

# %% [markdown] tags=["not-in-handout"]
# After the lesson come [The paper, checked](#The-paper,-checked), which opens with an [index](#Index) of the paper, and
# then the [exercises](#Exercises).

# %% tags=["folded"]
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
import sympy as sp

from compendium import read_printed, start
from compendium.report import (
    Bars,
    Cells,
    Diagram,
    Heatmap,
    Plot,
    YourCounts,
    equations,
    fit_yours,
    on_your_counts,
    roughly,
    say,
)
from episolve import Flow, Model, simulate
from episolve.infer import (
    Fit,
    elasticities,
    equilibria,
    expected_counts,
    fit,
    next_generation,
    reproduction_number,
    sensitivities,
    sobol,
)
from episolve.solve import Steps, simulate_many

# %% tags=["parameters", "folded"]
lam: float = 234.83  # λ, recruitment | people/day | (0, 1e6] | Table 1
beta: float = 0.42  # transmission rate | 1/day | (0, 10] | Table 1
gamma: float = 0.0281  # from infected to unreported | 1/day | [0, 10] | Table 1
delta: float = 0.018  # from infected to reported | 1/day | [0, 10] | Table 1
eta1: float = 0.79  # recovery of the reported | 1/day | [0, 10] | Table 1
eta2: float = 0.83  # recovery of the unreported | 1/day | [0, 10] | Table 1
u1: float = 0.0045  # vaccination rate | 1/day | [0, 1] | Table 1
u2: float = 0.009  # waning of the vaccine | 1/day | [0, 1] | Table 1
u3: float = 0.0015  # infection of the vaccinated | 1/day | [0, 1] | Table 1
d1: float = 0.019  # natural death rate | 1/day | (0, 0.1] | Table 1
d2: float = 0.36  # disease deaths of the infected | 1/day | [0, 10] | Table 1
alpha1: float = 0.005  # disease deaths of the reported | 1/day | [0, 10] | Table 1
alpha2: float = 0.002  # disease deaths of the unreported | 1/day | [0, 10] | Table 1
alpha3: float = 0.03  # loss of immunity | 1/day | [0, 10] | Table 1
alpha4: float = 0.0005  # recovery without symptoms | 1/day | [0, 10] | Table 1
N: float = 6e6  # population, fixed in the infection term | people | [1000, 1e10] | Table 1
S0: float = 5.9e6  # susceptible on 17 July 2021 | people | (0, 1e10] | Table 1
V0: float = 10000  # vaccinated on that day | people | [0, 1e10] | Table 1
I0: float = 1190  # infected on that day | people | (0, 1e10] | Table 1
U0: float = 350  # unreported on that day | people | [0, 1e10] | Table 1
W0: float = 840  # reported on that day | people | [0, 1e10] | Table 1
recovered0: float = 765  # R(0), recovered on that day | people | [0, 1e10] | Table 1
horizon: int = 168  # of the sensitivities | days | [1, 730] | ours: the length of the data
mean_si: float = 4.7  # mean serial interval | days | (1, 30] | Nishiura and others 2020
sd_si: float = 2.9  # its standard deviation | days | (0, 30] | Nishiura and others 2020
life_years: float = 70  # life expectancy, in the repaired model | years | [1, 120] | Table 1, in λ
efficacy: float = 0.8  # of the vaccine, in the repaired model | - | [0, 1] | ours
mend_values: bool = True  # apply the mends of values in data/errata.csv | - | - | setting
sobol_samples: int = 512  # rounded up to a power of 2; 17 runs for each | - | [16, 65536] | setting
seed: int = 0  # of those samples | - | [0, inf) | setting
engine: str = "auto"  # integrator | - | {auto, heyoka, lsoda} | setting

# Only the section "On your counts" reads these. See docs/your-data.md.
data: str = ""  # your own file of counts | - | file | your counts
population: float = 0  # of your place; 0 is not given | people | [0, 1e10] | your counts
since: str = ""  # the first day to use, as year-month-day | - | date | your counts
until: str = ""  # the last day to use | - | date | your counts
plan_days: int = 120  # horizon of the vaccination | days | [30, 1000] | your counts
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
report = start("04_kurdistan_vaccination", globals())

# %% tags=["folded"]
starting = S0 + V0 + I0 + U0 + W0 + recovered0
report.require("N", at_least={"the people on day 0, S0 + V0 + I0 + U0 + W0 + recovered0": starting})
reported_ill = read_printed("mohammed_appendix.csv")["infected"].sum()
report.require("S0", above={"the cases that the region reported": reported_ill})

# %% [markdown]
# ## The lesson
#
# ### The model
#
# There are six compartments. $S$ is the susceptible, and $V$ the vaccinated. A new case starts in $I$, without
# symptoms. Some cases then get symptoms, and are either unreported ($U$) or reported ($W$). $R$ is the recovered, and
# the dead leave the model. People in $I$ and $U$ spread the disease, while those in $W$ are taken to be isolated.
#
# The susceptible are vaccinated at the rate $u_1$, and the protection wears off at the rate $u_2$. Each infectious
# person would infect $\beta$ people a day if all $N$ people were susceptible. So this $\beta$ is what notebook 01
# called $b$, and the flow is divided by $N$. The vaccinated are infected in the same way, but less often: the vaccine's
# `efficacy` is the share of those infections that it stops.

# %% tags=["model", "method"]
vaccine = [Flow("S", "V", "u1 * S"), Flow("V", "S", "u2 * V")]
contact = Flow("S", "I", "beta * S * (I + U) / N", infects=True)
breakthrough = Flow("V", "I", "(1 - efficacy) * beta * V * (I + U) / N", infects=True)

# %% [markdown]
# That last flow is our own. The paper has another in its place, and we come to it once we have seen how a vaccine ought
# to work. All the other flows are the paper's. Cases move on from $I$ to $U$ at the rate $\gamma$, which is no longer
# the removal rate, and to $W$ at $\delta$. They recover at $\alpha_4$, $\eta_2$ and $\eta_1$, and die of the disease at
# $d_2$, $\alpha_2$ and $\alpha_1$. Immunity fades at $\alpha_3$. Each day $\lambda$ people are born, and everyone dies
# naturally at the rate $d_1$. In a `Flow`, `None` stands for the world outside the model.

# %% tags=["model", "method"]
to_unreported, to_reported = Flow("I", "U", "gamma * I"), Flow("I", "W", "delta * I")
recovery = {"I": Flow("I", "R", "alpha4 * I"), "U": Flow("U", "R", "eta2 * U"), "W": Flow("W", "R", "eta1 * W")}
dying = {"I": Flow("I", None, "d2 * I"), "U": Flow("U", None, "alpha2 * U"), "W": Flow("W", None, "alpha1 * W")}
births, waning = Flow(None, "S", "lam"), Flow("R", "S", "alpha3 * R")
natural_deaths = [Flow(x, None, f"d1 * {x}") for x in "SVIUWR"]

common = [births, *vaccine, to_unreported, to_reported, *recovery.values(), waning, *dying.values(), *natural_deaths]
spelling = {"lam": r"\lambda", "efficacy": r"\text{efficacy}"}  # how to print these two
by_contact = Model(contact, breakthrough, *common, order=list("SVIUWR"), latex=spelling)
by_contact

# %% [markdown]
# We take the paper's rates from the folded cell at the top, with one change for now: we let people live for 70 years.

# %% tags=["takeaway"]
names = "lam beta gamma delta eta1 eta2 u1 u2 u3 d1 d2 alpha1 alpha2 alpha3 alpha4"
rates = {name: report.parameters[name] for name in names.split()}
params = rates | {"N": N}
initial = {"S": S0, "V": V0, "I": I0, "U": U0, "W": W0, "R": recovered0}

real_lives = 1 / (365 * life_years)
our_values = params | {"d1": real_lives, "lam": real_lives * N, "efficacy": efficacy}  # births replace the deaths

# %% [markdown]
# ### Can the disease invade? The next-generation method
#
# The *reproduction number* $\mathcal R_0$ is the number of people that one case infects where nobody else is infected.
# If it is under 1, a few cases die out. In the SIR model we could write it down at once. With three infected
# compartments we need a method, and it has three steps. Here vaccination goes on all the while, so many authors would
# call the result $\mathcal R_v$, and keep $\mathcal R_0$ for its value with no vaccine. We follow the paper's name.
#
# **Step 1. Find the state without disease.** Set $I = U = W = R = 0$, and solve $dS/dt = dV/dt = 0$. That tells us how
# many people are susceptible, and how many are protected, once vaccination has gone on for a long time.
#
# **Step 2. Make two matrices.** Split the equations of $I$, $U$ and $W$ into new infections, and all other moves. While
# cases are few, both parts are linear in $(I, U, W)$. $\mathbf F$ holds the derivatives of the new infections.
# $\mathbf V$ holds those of the other moves, with leaving counted as positive. It is a matrix, and has nothing to do
# with the vaccinated, $V$.

# %%
S, V, I, U, W, R = sp.symbols("S V I U W R")  # sp is SymPy, which does algebra. subs puts values into a formula
without_disease = [by_contact.equations[x].subs({I: 0, U: 0, W: 0, R: 0}).subs(our_values) for x in "SV"]
at_rest = sp.solve(without_disease, [S, V])

new_cases = sp.Matrix([by_contact.formula(f"{contact.rate} + {breakthrough.rate}"), 0, 0])
other_moves = new_cases - sp.Matrix([by_contact.equations[x] for x in "IUW"])
F_matrix = new_cases.jacobian([I, U, W]).subs(at_rest).subs(our_values)  # jacobian is the matrix of derivatives
V_matrix = other_moves.jacobian([I, U, W]).subs(our_values)
equations({"S": round(at_rest[S]), "V": round(at_rest[V]), r"\mathbf F": F_matrix.n(3), r"\mathbf V": V_matrix.n(3)})

# %% [markdown]
# **Step 3. Follow one generation.** In the SIR model, one over the removal rate was the length of a case. Here the
# inverse of $\mathbf V$ holds such lengths. Take a case that starts in $I$. The first column of $\mathbf V^{-1}$ gives
# the days that it will spend, on average, in $I$, $U$ and $W$. $\mathbf F$ turns those days into new cases. So
# $\mathbf{F V}^{-1}$ takes one generation of cases to the next, and $\mathcal R_0$ is the factor by which a generation
# grows. For a matrix, that factor is called its largest *eigenvalue*. Here every case starts in $I$, so that is simply
# its first entry. `next_generation` does all three steps for any model.

# %%
days_spent = V_matrix.inv()
by_hand = float((F_matrix * days_spent)[0, 0])
with_vaccine = next_generation(by_contact, our_values)
no_vaccine = next_generation(by_contact, our_values | {"u1": 0})
report.headline("R0 with vaccination, if infection needs contact", with_vaccine.R0, ours=True)
say(f"""A case spends {float(days_spent[0, 0]):.2f} days in I, and {float(days_spent[1, 0]):.2f} in U. Our matrices give R₀ =
    **{by_hand:.3f}**, and `next_generation` gives **{with_vaccine.R0:.3f}**. With no vaccination it is **{no_vaccine.R0:.3f}**.""")

# %% [markdown]
# ### Which rates matter?
#
# An **elasticity** is the per cent change in $\mathcal R_0$ for 1% more of a rate $\omega$. It lets us compare rates of
# very different sizes:
#
# $$\Gamma_\omega = \frac{\partial \mathcal R_0}{\partial \omega} \, \frac{\omega}{\mathcal R_0} \qquad \text{(eq 4.1)}$$
#
# $\mathcal R_0$ is proportional to $\beta$, so the elasticity to $\beta$ is exactly 1. A negative one means that
# raising the rate lowers $\mathcal R_0$. An elasticity holds only for small changes, so we also draw $\mathcal R_0$
# over a whole range of vaccination rates.

# %%
chosen = {"beta": "β", "u2": "u₂", "u1": "u₁", "efficacy": "efficacy", "d2": "d₂"}
strengths = elasticities(with_vaccine, our_values)[list(chosen)].rename(chosen)

doses = pd.Series(np.linspace(0, 0.009, 13), index=np.linspace(0, 0.9, 13))  # the index is in per cent
by_rate = doses.map(lambda rate: next_generation(by_contact, our_values | {"u1": rate}).R0)
report.figure(
    "threshold",
    "What moves R₀, if infection needs contact",
    Bars("% change in R₀ for 1% more", strengths.to_frame("elasticity"), "(a) Elasticities", labelled="+.2f", mark=0),
    Plot("R₀", {"R₀": by_rate}, levels={"no growth": 1}, x="u₁, % vaccinated a day", title="(b) Vaccination"),
    caption="Faster vaccination and a better vaccine lower R₀, and faster waning raises it. A higher death rate d₂ lowers it too, since the dead infect nobody.",
)

# %% [markdown]
# ### The paper's model, and its main result
#
# The paper differs from what we have done in two ways. The vaccinated fall ill at a fixed rate $u_3$, and its natural
# death rate $d_1$ is 0.019 a day. It sets a curve, which we take to be $I$, beside the region's daily cases, and finds
# them very close.

# %% tags=["model"]
after_dose = Flow("V", "I", "u3 * V", infects=True)
sviuwr = Model(contact, after_dose, *common, order=list("SVIUWR"), latex={"lam": r"\lambda"})

# %%
places = {"S": (0, 1.5), "V": (0, 0), "I": (1.5, 0.4), "U": (3.4, -0.6), "W": (2.6, 0.52), "R": (3.4, 1.5)}
note = "Infections are red. The one from V has no I or U in its rate: it needs no contact."
report.figure(1, "The SVIUWR model", Diagram(sviuwr, places), height=4.6, note=note)

# %% tags=["takeaway"]
appendix = read_printed("mohammed_appendix.csv", mend_values=mend_values)
counts = appendix.rename(columns={"infected": "cases"})[["cases", "recovered", "deaths"]]
first_day, days = counts.index[0], len(counts) - 1


# %%
def against_cases(model: Model, values: dict, begin: dict, cases: pd.Series, **changes: float) -> Plot:
    curve = simulate(model, values | changes, begin, len(cases) - 1, first_day=cases.index[0])["I"]
    return Plot("people", {"I in the model": curve}, {"reported daily cases": cases})


caption = "The curve has the shape of the wave. But I is a number of people, and the dots are a number a day."
report.figure("wave", "The paper's model", against_cases(sviuwr, params, initial, counts["cases"]), caption=caption)

# %% [markdown]
# ### What went wrong
#
# First, the comparison is not of like with like. $I$ is the number of people who are in that compartment at one time,
# while the dots are the people who were newly reported on one day. The model's own number for that is the flow
# $\delta I$, which is about fifty times smaller. A daily count should always be set against a daily flow.
#
# Second, a curve can have the right shape for the wrong reasons, so ask what makes it rise, and what makes it fall.
#
# **It rises because of the flow $u_3 V$.** That flow infects the vaccinated even when nobody is infectious, so every
# dose feeds the wave. It also breaks Step 1. With $I = U = W = 0$ we still have $dI/dt = u_3 V > 0$. So this model has
# *no* state without disease. The method still gives a number, but that number is no longer a threshold: under 1, the
# disease does not die out.
#
# **It falls because the people run out.** One over a rate is the mean wait for its event, if nothing else could happen
# first. So $d_1 = 0.019$ means that a life lasts 53 days. The births $\lambda$ are set for lives of 70 years, and
# cannot keep up. We can see both causes by taking each away.


# %%
def infections_in(model: Model, values: dict, begin: dict, days: int) -> float:
    all_infections = " + ".join(flow.rate for flow in model.flows if flow.infects)
    return simulate(model.counting(total=all_infections), values, begin, days)["total"].iloc[-1]


by_doses = {
    "as printed": doses.map(lambda rate: infections_in(sviuwr, params | {"u1": rate}, initial, days)),
    "without u₃V": doses.map(lambda rate: infections_in(sviuwr, params | {"u1": rate, "u3": 0}, initial, days)),
}
living = {}
for name, rate in {"as printed": d1, f"lives of {life_years:g} years": real_lives}.items():
    living[name] = simulate(sviuwr, params | {"d1": rate}, initial, days, first_day=first_day).sum(axis=1)

# %%
report.figure(
    "vaccination",
    "Two features that drive the printed model",
    Plot(f"infections in {days} days", by_doses, x="u₁, % vaccinated a day", title="(a) Vaccination"),
    Plot("people alive", living, title="(b) Population", limits=(0, None)),
    caption="As printed, more doses mean more infections (a), and almost nobody is left by January (b). In the other run of (b) people live long, but the epidemic is then far larger, and over 900,000 die of it.",
)


# %%
def fall_from_peak(model: Model, values: dict, begin: dict, days: int) -> float:
    curve = simulate(model, values, begin, days)["I"]
    return 1 - curve.iloc[-1] / curve.max()


replaced = params | {"lam": d1 * N}
say(f"""As printed, I ends {fall_from_peak(sviuwr, params, initial, days):.0%} below its highest value so far. If births replace the dead, it ends
    {fall_from_peak(sviuwr, replaced, initial, days):.0%} below.""")

# %% [markdown]
# ### The mend
#
# The mend is the model that we began with: infection needs contact, and people live long. There vaccination helps, as
# the paper advises.

# %%
unprotected = infections_in(by_contact, our_values | {"u1": 0}, initial, days)
protected = infections_in(by_contact, our_values, initial, days)
report.headline("infections averted, if infection needs contact", unprotected - protected, "people", ours=True)
say(f"""In {days} days there are {unprotected:,.0f} infections with no vaccination, and {protected:,.0f} with it. So a vaccine
    of efficacy {efficacy:g} changes them by **{protected - unprotected:+z,.0f}**.""")

# %% [markdown]
# That is a result about the model, and not yet about the region. People leave $I$ at the rate 0.41 a day in all, and
# the paper's death rate $d_2$ alone is 0.36 a day. So a share 0.36 / 0.41 of the cases, or nearly nine in ten, die
# before they have symptoms, which is far from the truth. The second part mends that too, and fits the rates to the
# counts. Three checks would have caught these faults early: **is a daily count set against a daily flow, can infection
# arise from nobody, and is one over each rate a believable time?**
#
# ### Try it
#
# These sliders move the paper's model. Raise $u_1$, and the wave grows. Set $u_3$ to 0, and it vanishes.

# %%
report.explore(
    partial(against_cases, sviuwr, params, initial, counts["cases"]),
    u1=(0.007, 0, 0.02, 0.0005),
    u3=(u3, 0, 0.005, 0.0001),
    beta=(beta, 0.1, 0.6, 0.01),
    d1=(d1, 0, 0.04, 0.001),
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
# We give each parameter the meaning that it has in the equations. The paper's Table 1 swaps “reported” and
# “unreported”, both for γ and δ and for α₁ and α₂.

# %%
claims = report.claims
claims.fold_details()
report.parameter_table()

# %% [markdown]
# ### Data
#
# Appendix A has 169 days from the region's Ministry of Health.

# %%
report.table("counts", counts, rows=3, note="New cases, recoveries and deaths on each day.")

# %% [markdown]
# Its "hospitalized" column behaves as the active cases: it should move by the new cases less the recoveries and deaths.


# %%
def imbalances(table: pd.DataFrame) -> int:
    misses = table["hospitalized"].diff() - (table["infected"] - table["recovered"] - table["deaths"])
    return int((misses.abs() > 0).sum())


say(
    f"As used here, that balance fails on {imbalances(appendix)} of {days} days. The check below is of the table as printed."
)
claims.test(balances=imbalances(read_printed("mohammed_appendix.csv", mend_values=False)))

# %% tags=["takeaway"]
letters = "λ β γ δ η₁ η₂ u₁ u₂ u₃ d₁ d₂ α₁ α₂ α₃ α₄"
greek = dict(zip(names.split(), letters.split(), strict=True))

# %%
table_1 = pd.DataFrame({"value": {f"{x}(0)": people for x, people in initial.items()} | params})
table_1["mean wait, days"] = 1 / pd.Series(rates).drop(["lam", "beta"]).replace(0, np.nan)
report.table(
    1,
    table_1.rename_axis("symbol"),
    rows=0,
    note="The starting values and the rates, with the mean wait that each rate implies.",
)
say(
    "One over a rate is the mean wait for its event, if nothing else could happen first. The natural death rate d₁ is such that a life lasts "
    f"{1 / d1:,.0f} days."
)

# %%
claims.test({"lambda": N / (365 * 70)}, life=1 / (365 * d1), population=sum(initial.values()))
claims.test(start_I=None, start_R=None, other_starts=None)

# %% [markdown]
# ### Model
#
# The paper lists 17 reactions, and each is a flow in the lesson, which also has the diagram, [Figure
# 1](#The-paper's-model,-and-its-main-result). They give these equations.

# %%
equations(sviuwr, eq="2.6")

# %%
eq_2_6 = {
    "S": "lam - beta * S * (I + U) / N - (d1 + u1) * S + u2 * V + alpha3 * R",
    "V": "u1 * S - (u2 + u3 + d1) * V",
    "I": "beta * S * (I + U) / N - (gamma + delta + d1 + d2 + alpha4) * I + u3 * V",
    "U": "gamma * I - (eta2 + alpha2 + d1) * U",
    "W": "delta * I - (eta1 + alpha1 + d1) * W",
    "R": "eta1 * W + eta2 * U + alpha4 * I - (alpha3 + d1) * R",
}


# %%
def gives_eq_2_6(infection: str) -> bool:
    reactions = Model(Flow("S", "I", infection), after_dose, *common)
    return all((reactions.equations[x] - reactions.formula(text)).expand() == 0 for x, text in eq_2_6.items())


as_scanned = "beta * S * (I + U)"  # the list of reactions has no N
claims.test(reactions=gives_eq_2_6(as_scanned), labels=to_unreported.target)
claims.undo(reactions=gives_eq_2_6(f"{as_scanned} / N"), labels=to_reported.target)

# %%
claims.fold_details()

# %% [markdown]
# ### The paper's results
#
# #### The basic reproduction number
#
# The paper takes the lesson's three steps on its own model.
#
# **Step 1: the state without disease.** The paper calls that state $E_0$; it is not the state of day 0.

# %%
S, V, I, U, W, R = sp.symbols("S V I U W R")
empty = {I: 0, U: 0, W: 0, R: 0}
E0 = sp.solve([sviuwr.equations[x].subs(empty) for x in "SV"], [S, V])
equations(
    {"S_0": E0[S], "V_0": E0[V], r"dI/dt \text{ there}": sviuwr.equations["I"].subs(empty)},
    sviuwr,
    eq=["3.5", "3.5", ""],
)

# %% [markdown]
# The last line should be 0. As the lesson explains, it is not, and so this $\mathcal R_0$ is a formal number. Our
# solver refuses such a model for just this reason. We ask for the formal number by name, because the paper goes on.

# %%
threshold = next_generation(sviuwr, params, formal=True)

# %%
claims.foil(E0=next_generation(sviuwr, params | {"u3": 0}, at={"S": S0, "V": V0}).is_equilibrium)
claims.test(E0=threshold.is_equilibrium)
claims.undo(E0=next_generation(sviuwr, params | {"u3": 0}).is_equilibrium)

# %%
resting = equilibria(sviuwr, params).query("feasible").drop(columns="feasible").reset_index(drop=True)
report.table("equilibria", resting, caption="Where the model does come to rest: 12,000 people, a few of them infected.")

# %% [markdown]
# **Step 2: two matrices.** Split the equation of each infected compartment into new infections $Y_i$, and all other
# moves out and in, $v_i = v_i^- - v_i^+$.

# %%
fluxes = [Flow(None, "x", "Y", infects=True), Flow(None, "x", "v_in"), Flow("x", None, "v_out")]
fluxes = Model(*fluxes, latex={"x": "x_i^I", "Y": "Y_i", "v_in": "v_i^+", "v_out": "v_i^-"})
note = "Only the red arrow makes a new case. The others move one that exists."
report.figure(2, "What enters and leaves an infected compartment", Diagram(fluxes), height=2.2, note=note)

# %% [markdown]
# While cases are few, both parts are linear in $(I, U, W)$. Their matrices of derivatives are usually called $F$ and $V$;
# the paper calls them $H$ and $W$. We set them in bold, and write $k_I$, $k_U$ and $k_W$ for the total rates of leaving.

# %%
new_infections = sp.Matrix([sviuwr.formula(f"{contact.rate} + {after_dose.rate}"), 0, 0])
moves = new_infections - sp.Matrix([sviuwr.equations[x] for x in "IUW"])
split = {
    f"{letter}_{x}": part[k] for letter, part in {"Y": new_infections, "v": moves}.items() for k, x in enumerate("IUW")
}
equations({name: sp.collect(part.expand(), [I, U, W]) for name, part in split.items()}, sviuwr, eq="3.6")
F, transfers = new_infections.jacobian([I, U, W]), moves.jacobian([I, U, W])

# %%
k = sp.symbols("k_I k_U k_W")
leaving = dict(zip(k, transfers.diagonal(), strict=True))
brief = transfers - sp.diag(*leaving.values()) + sp.diag(*k)
equations(
    {r"\mathbf F": F, r"\mathbf V": brief} | {sp.latex(name): rate for name, rate in leaving.items()},
    sviuwr,
    eq=["3.3, applied", "3.3, applied", "", "", ""],
)

# %% [markdown]
# **Step 3: one generation.**

# %%
generation = (F * brief.inv()).expand()
equations(
    {r"\mathbf{F V}^{-1}": generation, r"\mathcal R_0": generation[0, 0].factor()}, sviuwr, eq=["", "3.4, applied"]
)

# %% [markdown]
# A case infects for $1/k_I$ days in $I$. With the chance $\gamma / k_I$ it goes on to $U$, and infects for $1/k_U$ more.
#
# **Where eq 3.7 departs.** The paper's two matrices are ours. Its product, though, has its second entry in the column
# of $W$ and not of $U$, as if the *reported* infected others. Swap those two columns of $\mathbf F$, and eq 3.7 comes out.

# %%
swapped = (F[:, [0, 2, 1]] * brief.inv())[0, 0].factor()
equations({r"\mathcal R_0": swapped}, sviuwr, eq="3.7, with S at eq 3.5")

# %%
above = sviuwr.formula("beta * lam * (u2 + u3 + d1) * (eta1 + alpha1 + d1 + delta)")
below = sviuwr.formula("N * (gamma + delta + d1 + d2 + alpha4) * (eta1 + alpha1 + d1)")
doses_factor = sviuwr.formula("d1**2 + d1 * (u1 + u2 + u3) + u1 * u3")
eq_3_7 = above / (below * doses_factor)  # as printed


# %%
def value(formula: sp.Expr, **changes: float) -> float:
    return float(formula.subs(leaving).subs(E0).subs(params | changes))


R0 = {"eq 3.7": value(eq_3_7), "next-generation matrix": threshold.R0}
R0["the same, with S = S(0)"] = next_generation(sviuwr, params, at={"S": S0}, formal=True).R0
caption = "The paper prints only a formula. The first two values are tiny because its state without disease has only 10,600 susceptible people, out of six million."
report.table("R0", pd.Series(R0, name="R0").rename_axis("method").to_frame(), caption=caption)

# %%
printed_H = sp.Matrix([[1, 1, 0], [0, 0, 0], [0, 0, 0]]) * sviuwr.formula("beta * S / N")
printed_W = sp.Matrix([[k[0], 0, 0], [-sp.Symbol("gamma"), k[1], 0], [-sp.Symbol("delta"), 0, k[2]]])
of_matrices, only_I = (value((H * printed_W.inv()).trace()) for H in (printed_H, printed_H * sp.diag(1, 0, 0)))
claims.foil(matrices=np.isclose(only_I, threshold.R0, atol=0), R0=only_I / threshold.R0)
claims.test(matrices=np.isclose(of_matrices, threshold.R0, atol=0), R0=R0["eq 3.7"] / threshold.R0)
claims.undo(R0=R0["eq 3.7"] / value(swapped))

# %%
claims.fold_details()

# %% [markdown]
# #### Rt from the counts
#
# $R_t$ is the number that one case infects at the time $t$, estimated from the counts alone. It needs the *serial
# interval*, the days from one case to the next. The paper used a web tool and gives none. We use Cori's method on the
# week up to each day. It divides the week's cases by the earlier cases, each weighted by the chance that the serial
# interval is the gap between the two.

# %%
Rt = reproduction_number(counts["cases"], mean_si, sd_si, method="cori", dispersion="auto").dropna()
panel = Plot("Rt", {"Rt": Rt["mean"]}, bands={"95% interval": (Rt["low"], Rt["high"])}, levels={"no growth": 1})
caption = "Rt falls to 1 in early August. Its values in July are probably too high, since the cases before 17 July are missing."
report.figure(3, "The reproduction number in the Kurdistan Region", panel, caption=caption)

# %%
intervals = {"4.7 ± 2.9 days": (4.7, 2.9), "4.0 ± 4.8 days": (3.96, 4.75), "7.5 ± 3.4 days": (7.5, 3.4)}
each_Rt = pd.DataFrame(
    {name: reproduction_number(counts["cases"], *si, method="cori")["mean"] for name, si in intervals.items()}
)
claims.test(Rt_falls=(each_Rt < 1).idxmax(), Rt_below=(each_Rt["2021-08-11":] < 1).mean(), caption=first_day)

# %%
claims.fold_details()

# %% [markdown]
# #### Elasticities
#
# The paper's eq 4.1 is the lesson's elasticity. For the vaccination rate, eq 3.7 gives

# %%
ω = sp.Symbol("u1")
equations({r"\Gamma_{u_1}": (eq_3_7.diff(ω) * ω / eq_3_7).factor()}, sviuwr)

# %% [markdown]
# The paper prints 0. In eq 3.7, $u_1$ stands only in one factor of the denominator,
# $d_1^2 + d_1(u_1 + u_2 + u_3) + u_1 u_3$. So we also take the elasticities with that factor held constant.

# %%
printed = read_printed("mohammed_elasticities.csv").set_index("parameter")["elasticity"]
formulas = {"eq 3.7": eq_3_7, "next-generation matrix": threshold, "factor held": above / below}
table_2 = pd.DataFrame({name: elasticities(formula, params) for name, formula in formulas.items()}).drop("N")
as_text = read_printed("mohammed_elasticities.csv", as_text=True).set_index("parameter")["elasticity"]
marks = Cells(pd.DataFrame(dict.fromkeys(["eq 3.7", "factor held"], as_text)), table_2).agreeing(within=1e-9)
caption = "Equation 3.7 gives ten of the printed values. With its factor held constant, it gives all but that of γ."
report.table(2, table_2.assign(printed=printed).rename_axis("parameter"), decimals=6, caption=caption, marks=marks)

# %%
by_3_7, held = table_2["eq 3.7"], table_2["factor held"]
claims.foil({f"elasticity_{rate}": by_3_7["beta"] for rate in ("u1", "u2", "u3")}, u2_raises=by_3_7["u1"])
claims.test(by_3_7.add_prefix("elasticity_"))
claims.undo(held[["u1", "u2", "u3", "d1"]].add_prefix("elasticity_"))
claims.undo(elasticity_gamma=elasticities(eq_3_7, params | {"gamma": lam})["gamma"])

# %%
claims.test(u2_raises=by_3_7["u2"], u1_no_effect=by_3_7["u1"], u3_d1_raise=by_3_7[["u3", "d1"]].min())
claims.undo(u1_no_effect=held["u1"], u3_d1_raise=held[["u3", "d1"]].min())
lowers, idle = (table_2.loc[["eta1", "alpha1"]] < 0).all(), (table_2.loc[["eta2", "alpha2"]] == 0).all()
claims.test(eta_alpha=(lowers & idle).drop("factor held"))

# %%
claims.fold_details()

# %% [markdown]
# #### Sensitivities
#
# A sensitivity asks the same of a whole curve: how far does the compartment $x$ move if the parameter $k$ does? The
# paper gives it three scales.
#
# | Normalisation | Formula | Reads as | Favours |
# |---|---|---|---|
# | none | $\partial x / \partial k \quad \text{(eq 5.2)}$ | people for each unit of $k$ | large compartments and small rates |
# | half | $(\partial x / \partial k) / x \quad \text{(eq 5.3)}$ | a share of $x$ for each unit of $k$ | small rates |
# | full | $(\partial x / \partial k)\, k / x \quad \text{(eq 5.4)}$ | per cent of $x$ for 1% of $k$ | neither |
#
# Only the full one compares parameters fairly: adding 0.001 raises $u_3$ by two thirds, and hardly touches $\beta$. A
# cell of a map is the size of a sensitivity, summed over time. The paper gives no horizon, so we use that of its
# counts.


# %%
def sensitivity_map(normalise: str, span: int = horizon, values: dict = params, begin: dict = initial) -> pd.DataFrame:
    slopes = sensitivities(sviuwr, values, begin, span, wrt=list(rates), normalise=normalise, step=0.02)
    areas = pd.Series(np.trapezoid(slopes.abs().fillna(0), slopes.index, axis=0), slopes.columns)
    return areas.unstack().loc[list(initial), list(rates)].rename(columns=greek)


maps = {normalise: sensitivity_map(normalise) for normalise in ("none", "half", "full")}

# %%
named_in_a = [("S", "u₁"), ("V", "u₁"), ("S", "d₁")]
named_in_c = ["β", "η₁", "η₂", "γ", "δ"]
to_u3, to_u1 = [(x, "u₃") for x in "IUW"], [(x, "u₁") for x in "VIUW"]
report.figure(
    4,
    "Local sensitivities: the scale decides what seems to matter",
    Heatmap("people / unit × days", maps["none"], "(a) Not normalised: the large compartments stand out", named_in_a),
    Heatmap("share / unit × days", maps["half"], "(b) Half normalised: u₃, u₁ and d₁ stand out", to_u3 + to_u1),
    Heatmap(
        "% for 1% × days",
        maps["full"],
        "(c) Fully normalised: many parameters count",
        list(product(initial, named_in_c)),
    ),
    columns=1,
    height=7,
    note="Darker is more sensitive. Each cell is summed over the days, so it is far larger than on any one day. Dots mark the cells that the text names, and in (c) the five columns.",
)


# %%
def are_largest(cells: list[tuple[str, str]], of: pd.DataFrame) -> bool:
    return set(of.stack().nlargest(len(cells)).index) == set(cells)


claims.test(map_a=are_largest(named_in_a, maps["none"]), map_b_u3=are_largest(to_u3, maps["half"]))
claims.test(map_b_u1=are_largest(to_u1, maps["half"].drop(columns="u₃")))

# %% [markdown]
# The paper draws two conclusions from panel (c). One is that practically all parameters have a role. It does not say
# how large a role, so we try four sizes. The other is that five rates of transmission and transition are the most
# important. We count how many of them are among the first five, ranking the columns by their sums, and also by their
# largest cells.

# %%
sizes = {"any effect at all": 1e-9} | {f"{size:.0%} of the largest": size for size in (0.05, 0.1, 0.15)}


def what_matters(full: pd.DataFrame, values: dict) -> dict[str, dict]:
    sums = full.sum()
    candidates = {"all parameters": sums, "all, over ten days": sensitivity_map("full", 10, values).sum()}
    candidates["without death and vaccination rates"] = sums.drop(["d₁", "d₂", "α₁", "α₂", "u₁", "u₂", "u₃"])
    candidates["all, by the largest cell"] = full.max()
    return {
        "map_c_most": {name: (sums > size * sums.max()).mean() for name, size in sizes.items()},
        "map_c_top": {name: each.nlargest(5).index.isin(named_in_c).sum() for name, each in candidates.items()},
    }


# %%
no_epidemic = sensitivity_map("full", 10, params | {"u1": 0}, {"S": S0}).sum()
claims.foil(map_c_most=(no_epidemic > 0).mean(), map_c_top=maps["full"].sum().nsmallest(5).index.isin(named_in_c).sum())
claims.test(what_matters(maps["full"], params))

# %%
claims.fold_details()

# %% [markdown]
# #### The model over time, and against the counts

# %%
infections = f"{contact.rate} + {after_dose.rate}"
deaths = " + ".join(flow.rate for flow in dying.values())
counted = sviuwr.counting(infections=infections, breakthrough=after_dose.rate, deaths=deaths)
path = simulate(counted, params, initial, days, first_day=first_day)

# %%
titles = ["(a) susceptible", "(b) vaccinated", "(c) infected", "(d) unreported", "(e) reported", "(f) recovered"]
panels = [Plot("people", path[[x]], title=title) for x, title in zip(initial, titles, strict=True)]
caption = "I rises as soon as V does. S falls by millions, though under 100,000 are ever infected."
report.figure(5, "The six compartments", *panels, caption=caption)

# %%
monthly = counts["cases"]["2021-08":"2021-12"].resample("MS").mean()
claims.test(decline=monthly.is_monotonic_decreasing and path["I"]["2021-08-31":].is_monotonic_decreasing)
claims.test(deaths=path["deaths"].iloc[-1])

# %% [markdown]
# The text suggests that Figure 6 draws $I$ and $R$, and those are also the closest to the counts. That sets the *sizes*
# of two compartments against *daily* counts.

# %%
cases, recoveries = {"reported": counts["cases"]}, {"reported": counts["recovered"]}
report.figure(
    6,
    "The counts and the model",
    Plot("cases a day", points=cases, title="(a) Cases"),
    Plot("people", path[["I"]], cases, title="(b) Cases and I"),
    Plot("recoveries a day", points=recoveries, title="(c) Recoveries"),
    Plot("people", path[["R"]], recoveries, title="(d) Recoveries and R"),
    caption="Both curves have the shape of the counts, though a number of people is set against a number a day.",
)

# %% [markdown]
# The paper gives no measure of closeness. Ours is $R^2$: 1 for a perfect fit, and under 0 for one that is worse than a
# level line. As for paper 01, we try a lenient bar, 0.25, and a strict one, 0.8. To compare daily numbers with daily
# numbers, we also take the flow $\delta I$ for the new reported cases, and $\eta_1 W$ for their recoveries.


# %%
def miss(observed: pd.Series, model: pd.Series) -> pd.Series:
    squares = ((observed - model) ** 2).mean()
    return pd.Series({"RMSE": np.sqrt(squares), "R²": 1 - squares / observed.var(ddof=0)})


def a_day(flow: Flow, run: pd.DataFrame = path, values: dict = params) -> pd.Series:
    known = run.assign(t=range(len(run)), **values)
    return sp.lambdify(list(known), sviuwr.formula(flow.rate))(**known)


def straight_line(observed: pd.Series) -> np.ndarray:
    t = np.arange(len(observed))
    return np.polyval(np.polyfit(t, observed, 1), t)


# %%
def curves_of(run: pd.DataFrame, values: dict) -> dict[tuple[str, str], pd.Series]:
    return {
        ("cases", "I"): run["I"],
        ("cases", "newly reported, δI"): a_day(to_reported, run, values),
        ("cases", "I + U + W"): run[["I", "U", "W"]].sum(axis=1),
        ("recovered", "R"): run["R"],
        ("recovered", "newly recovered, η₁W"): a_day(recovery["W"], run, values),
        ("cases", "W"): run["W"],
    }


def closeness(curves: dict[tuple[str, str], pd.Series]) -> dict[str, dict[str, float]]:
    explained = pd.Series({key: miss(counts[key[0]], curve)["R²"] for key, curve in curves.items()})
    return {"close": dict(explained["cases"]), "close_recovered": dict(explained["recovered"])}


# %%
curves = curves_of(path, params)
close = closeness(curves)
backwards = {x: path[x].to_numpy()[::-1] for x in "IR"}
claims.foil(close=miss(counts["cases"], backwards["I"])["R²"])
claims.foil(close_recovered=miss(counts["recovered"], backwards["R"])["R²"])
claims.test(close)
by_the_day = close["close"]["newly reported, δI"], close["close_recovered"]["newly recovered, η₁W"]
claims.test(like_for_like=max(by_the_day), predicts=None)

# %%
claims.fold_details()

# %% [markdown]
# ### What holds up
#
# #### Does vaccination lower infection?
#
# The lesson showed why it does not in this model. Here are the numbers.


# %%
def variant(**changes: float) -> pd.DataFrame:
    return simulate(counted, params | changes, initial, days, first_day=first_day)


def infected(**changes: float) -> float:
    return variant(**changes)["infections"].iloc[-1]


def by_doubling(**changes: float) -> float:
    """The infections at twice the vaccination rate, over those at the rate itself."""
    return infected(u1=2 * u1, **changes) / infected(**changes)


# %%
say(f"""The model has {infected():,.0f} infections, of which {path["breakthrough"].iloc[-1]:,.0f} are of the vaccinated.
    Without vaccination it has {infected(u1=0):,.0f}. Its population ends at {path[list(sviuwr.states)].iloc[-1].sum():,.0f}.""")
claims.foil(vaccinate_more=infected(u1=u1) / infected())
claims.test(vaccinate_more=by_doubling())
claims.undo(vaccinate_more=by_doubling(u3=0))


# %%
claims.fold_details()

# %% [markdown]
# #### Global sensitivity
#
# The sensitivities above are *local*: they move one parameter by a hair. Sobol's method moves all of them at once,
# here each by up to 25%. It then asks what share of the variation in the result is due to each parameter, alone or
# together with others. Our result is the logarithm of the total infections. To compare the two methods, we turn each
# local elasticity into a share too, by squaring it and dividing by the sum of all the squares.


# %%
def log_infections(sets: pd.DataFrame) -> pd.Series:
    runs = simulate_many(counted, params, initial, days, sets, step=days, tolerance=1e-8)
    return np.log(runs["infections"][days])


ranges = {name: (0.75 * rate, 1.25 * rate) for name, rate in rates.items() if rate}
indices = sobol(log_infections, ranges, samples=2 ** (sobol_samples - 1).bit_length(), seed=seed).droplevel("outcome")

# %%
local = sensitivities(counted, params, initial, days, wrt=list(ranges), normalise="full")["infections"].iloc[-1] ** 2
shares = pd.DataFrame({"Sobol, total": indices["total"], "local": local / local.sum()}).rename(greek)
panel = Bars("share of the variance", shares.nlargest(6, "Sobol, total"), labelled=".2f")
caption = "Both put the natural death rate first. Sobol's method gives β and d₂ larger shares than the local one does."
report.figure("sobol", "The six parameters that matter most to the infections", panel, height=3.4, caption=caption)

# %% [markdown]
# #### A repaired model
#
# What would it take for the model to describe the region? We make four changes.
#
# - People live for 70 years (`life_years`), and births replace them.
# - The vaccinated are infected only by contact, and less often than the others by the vaccine's `efficacy`.
# - Nobody dies of the disease without having symptoms, so $d_2 = 0$.
# - $W$ starts at the active cases of the paper's appendix. Those whom we add to $W$ and $I$ are taken from $S$.
#
# The daily cases, recoveries and deaths are then the flows into and out of $W$. We fit $\beta$, $\delta$, $\eta_1$,
# $\alpha_1$ and $I(0)$ to all three series, and keep the other values of Table 1.

# %% tags=["model", "method"]
repaired = by_contact.counting(cases=to_reported.rate, recovered=recovery["W"].rate, deaths=dying["W"].rate)

# %% tags=["takeaway"]
guess = params | {"d1": real_lives, "lam": real_lives * N, "d2": 0, "delta": 0.15, "eta1": 0.05, "alpha1": 0.001}
active = appendix["hospitalized"].iloc[0]
shared = S0 + I0 + W0 - active  # by S and I, so that the fit adds nobody to the population
begin = initial | {"S": f"{shared} - I", "I": 1e4, "W": active}
free = {"beta": (0, 3), "delta": (0.01, 1), "eta1": (0, 1), "alpha1": (0, 0.05), "I": (1, shared)}


def fit_repaired() -> Fit:
    return fit(repaired, counts, guess | {"efficacy": efficacy, "beta": 0.2}, begin, free, starts=1)


# %%
best = fit_repaired()
note = "An estimate is “determined” if its error is under half of it."
repaired_rates = best.table.assign(error=best.table["error"].map(lambda error: float(f"{error:.2g}")))
report.table("repaired_rates", repaired_rates.rename(index={"I": "I(0)"}).rename_axis("parameter"), digits=2, note=note)


# %%
until_november = fit(repaired, counts[:"2021-11-15"], best.params, best.start, free, starts=1)
say(f"""β is {best.params["beta"]:.2f} here, and {until_november.params["beta"]:.2f} if we fit only the counts up to 15 November.
    {report.of_the_paper("So those errors understate the doubt.")}""")


# %%
def against_counts(name: str) -> Plot:
    title = f"{name}: R² = {miss(counts[name], best.fitted[name])['R²']:.2f}".replace("-", "−")
    return Plot("people a day", {"repaired model": best.fitted[name]}, {"reported": counts[name]}, title=title)


caption = "The repaired model has the rough shape of the cases and recoveries, but its peak of cases is far too low. It fits the deaths worse than a level line does."
report.figure(
    "repaired", "The repaired model against the counts", *map(against_counts, counts), height=3.2, caption=caption
)

# %%
for name in counts:
    curves[name, "a straight line"], curves[name, "the repaired model"] = straight_line(counts[name]), best.fitted[name]
curves["cases", "new infections"] = a_day(contact) + a_day(after_dose)
agreement = pd.DataFrame({(name, against): miss(counts[name], curve) for (name, against), curve in curves.items()}).T
caption = "How near each curve comes to the daily counts. On the cases, neither model does better than a sloping straight line. On the recoveries the repaired model scores higher than the line. The paper's R is about level with it, and its daily recoveries are far worse."
report.table("agreement", agreement.round(3).rename_axis(["daily counts", "against"]), decimals=2, caption=caption)

# %% [markdown]
# What does it say about vaccination? We refit it for several efficacies, with contact constant or free to change each
# month, and then switch the vaccination off. With monthly contact the counts no longer determine $\delta$, so it is held.


# %%
def vaccine_effect(protection: float, transmission: float | Steps) -> dict[str, float]:
    values = best.params | {"efficacy": protection, "beta": transmission}
    bounds = {name: span for name, span in free.items() if name != "delta" or not isinstance(transmission, Steps)}
    found = fit(repaired, counts, values, best.start, bounds, dispersion=best.dispersion, starts=1)
    without = simulate(repaired, found.params | {"u1": 0}, found.start, days, first_day=first_day)["cases"].iloc[-1]
    with_doses = simulate(repaired, found.params, found.start, days, first_day=first_day)["cases"].iloc[-1]
    return {"deviance": found.cost, "cases averted, %": round(100 * (1 - with_doses / without), 8) + 0}


# %%
months = pd.date_range(first_day, counts.index[-2], freq="MS")
effects = {}
for name, transmission in {"constant": 0.2, "monthly": Steps([0.2] * (len(months) + 1), list(months))}.items():
    effects |= {(name, protection): vaccine_effect(protection, transmission) for protection in (0, 0.5, 0.8, 0.95)}
caption = "The deviance measures how far a fit is from the counts, so lower is better. Once contact may change, a useless vaccine fits as well as a good one."
report.table(
    "vaccine_effect", pd.DataFrame(effects).T.rename_axis(["contact", "efficacy"]), decimals=0, caption=caption
)

# %% [markdown]
# With constant contact, the table seems to show that the vaccine ended the wave. But that rests on the paper's
# $\alpha_3$, by which immunity after an infection lasts only 33 days. The rival is that immunity lasts, and that many
# cases went unreported. So we fit again with $\alpha_3 = 0$, and with the two rates of the unreported, $\gamma$ and
# $\eta_2$, as further unknowns.


# %%
def with_lasting_immunity(protection: float) -> float:
    values = best.params | {"efficacy": protection, "alpha3": 0, "eta2": 0.1}
    bounds = free | {"gamma": (0.01, 1), "eta2": (0.01, 1)}
    return fit(repaired, counts, values, best.start, bounds, dispersion=best.dispersion, starts=1).cost


lasting = pd.Series({protection: with_lasting_immunity(protection) for protection in (0, 0.8)}, name="deviance")
caption = "With lasting immunity, a useless vaccine fits nearly as well as a good one, even at constant contact. Nearly all of the gap in the table above has gone."
report.table("lasting_immunity", lasting.rename_axis("efficacy").to_frame(), decimals=0, caption=caption)

# %% [markdown]
# In the repaired model vaccination lowers cases, by construction. The counts cannot say by how much, since less contact
# explains the wave as well, and lasting immunity with unreported cases does nearly as well. Counts of cases among the
# vaccinated and the unvaccinated, with the numbers of each, could say.
#
# ### With the errata, and at other values
#
# Would the main results stand once the [probable errata](../figures/04_kurdistan_vaccination/errata.md) are applied?
# They mend eq 3.7 and Table 2, and leave the equations and the rates as they are. And is there a value at which
# vaccinating more would help? We move $u_3$, $\beta$ and $d_2$ in turn until it does, and test the other results
# there. The answers are in the two tables below.


# %%
def by_formula(formula: sp.Expr, **changes: float) -> dict[str, float]:
    """The decisive claims that rest on a formula for R₀."""
    of_matrix = next_generation(sviuwr, params | changes, formal=True)
    slopes = elasticities(formula.subs(leaving).subs(E0), params | changes)
    found = {"E0": of_matrix.is_equilibrium, "R0": value(formula, **changes) / of_matrix.R0, "u2_raises": slopes["u2"]}
    return found | dict(slopes[["u1", "u2", "u3"]].add_prefix("elasticity_"))


def deciding(**changes: float) -> dict[str, object]:
    values = params | changes
    found = closeness(curves_of(variant(**changes), values)) | what_matters(
        sensitivity_map("full", days, values), values
    )
    return found | by_formula(eq_3_7, **changes) | {"vaccinate_more": by_doubling(**changes)}


claims.with_errata(lambda: by_formula(generation[0, 0]))
for name in ("u3", "beta", "d2"):
    claims.tip(name, by_doubling, deciding)

# %% [markdown]
# ### The verdicts
#
# Here is what became of each main result, and why.

# %%
finely = simulate(sviuwr, params, initial, days, step=1 / 64)["I"]
peak = finely.max() if finely.idxmax() < days else np.nan
report.headline("R² of I against the daily cases", close["close"]["I"])
report.headline("R0 by eq 3.7", R0["eq 3.7"])
report.headline("peak of I", peak, "people", if_blank=f"I is still rising on day {days}")
report.headline("infections", infected(), "people")
report.headline("infections without vaccination", infected(u1=0), "people", ours=True)
report.headline("R0 by the next-generation matrix", threshold.R0, ours=True)
window = {"label": "Kurdistan", "first": first_day, "last": counts.index[-1], "R0": R0["eq 3.7"]}
report.table(
    "windows", pd.DataFrame([window]), rows=0, note="The days that the paper studies, for the overview's timeline."
)

# %%
report.judge()


# %% [markdown]
# ### Take the model with you
#
# After `from compendium import paper`, the call `p = paper("04")` gives the printed model in any notebook or script, and
# `simulate(p.model, p.params, p.start, p.days)` is its curve. `paper("04", "repaired")` gives our repaired model, with its
# fitted rates.


# %% tags=["takeaway"]
def as_printed() -> dict:
    """Equation 2.6, with the values of Table 1."""
    dated = {"counts": counts, "days": days, "first_day": first_day, "where": {}}
    return {"model": sviuwr, "params": params, "start": initial} | dated


def as_repaired() -> dict:
    """Our repaired model, fitted to the counts. It is not the paper's."""
    found = fit_repaired()
    at_first = found.start | {"S": shared - found.start["I"]}
    return as_printed() | {"model": repaired, "params": found.params, "start": at_first}


takeaway = {"printed": as_printed, "repaired": as_repaired}

# %% [markdown]
# ## On your counts
#
# Our repaired model, in which infection needs contact, on a file of your own. We fit its transmission rate $\beta$ and
# its first $I$ to your cases, with nobody vaccinated. Then we run it on for `plan_days`, without and with the paper's
# vaccination: the share `u1` of the susceptible a day, with the `efficacy` and the waning `u2`. It needs your
# `population`.
#
# ```
# make run NB=04 P="data=data/private/my.csv population=11e6"
# ```
#
# That command runs this section alone. In JupyterLab, set the same values in the cell of parameters, and run again.
# `since` and `until` choose the days, and [Your data](../docs/your-data.md) says which files can be read.
#
# Cases alone cannot give the model's other rates, and the paper's are for its own region. So a case is infectious for
# `mean_si` days and is then reported, immunity lasts, and nobody is born or dies. One set of rates suits one wave, or a
# part of one.


# %%
def by_vaccination(yours: YourCounts) -> tuple[str, str]:
    yours.require(yours.about_the_population)
    values = dict.fromkeys(["lam", "d1", "d2", "gamma", "alpha1", "alpha2", "alpha3", "alpha4", "u1"], 0.0)
    values |= dict.fromkeys(["beta", "delta", "eta1", "eta2"], 1 / mean_si)
    values |= {"N": population, "u2": u2, "efficacy": efficacy}
    begin = {"S": "N - earlier - I", "I": mean_si * (yours.cases[yours.days][:7].mean() + 1), "R": "earlier"}
    bounds = {"beta": (0, 3), "I": (0.01, population - yours.total[yours.days[0]])}
    fitted = fit_yours(yours, repaired, values, begin, bounds)
    report.figure("your_fit", "The repaired model on your counts", fitted.panel())
    fitted.require()

    plans = {"no vaccination": fitted.found.params, f"{u1:.2%} of S a day": fitted.found.params | {"u1": u1}}
    tomorrow = yours.today + pd.Timedelta(days=1)
    ahead = {
        name: expected_counts(repaired, each, fitted.now, plan_days, first_day=tomorrow)["cases"]
        for name, each in plans.items()
    }
    note = "This is a scenario: contact stays as it was in your counts."
    report.figure(
        "your_vaccination", "The days ahead, without and with vaccination", Plot("cases a day", ahead), note=note
    )
    without, with_doses = (curve.sum() for curve in ahead.values())
    R0 = fitted.found.params["beta"] * mean_si  # a case is infectious only while it is in I
    report.headline("R0 on your counts, with no vaccination", R0, ours=True)
    report.headline(f"your cases in the next {plan_days} days, with no vaccination", without, "people", ours=True)
    report.headline(f"your cases in the next {plan_days} days, with vaccination", with_doses, "people", ours=True)
    finding = f"""Our repaired version of the model has {fitted.R0_in_words(mean_si)}, and vaccinating
        {u1:.2%} of the susceptible a day would avert **{roughly(without - with_doses)}** of the {roughly(without)} cases
        of the next {plan_days} days."""
    return finding, fitted.follows()


# %%
limit = """The vaccine's effect is assumed and not measured, since counts of cases cannot tell it from a fall in contact,
    and the days ahead are a scenario in which contact never changes."""
on_your_counts(report, globals(), by_vaccination, limit)

# %% [markdown]
# ## Exercises
#
# Work on each one in a cell of your own. Begin with these two lines, which give you a fresh copy of the paper's model.
# Nothing that you have changed above affects it, and nothing that you do here can harm the notebook.
#
# ```python
# from compendium import paper
# p = paper("04")
# ```
#
# `simulate(p.model, p.params, p.start, p.days)` runs it, and `p.params | {"a_name": 0.2}` changes or adds a value.

# %% [markdown] tags=["exercise"]
# **1. Predict, and then compute.** In the paper's model, suppose that the vaccine's protection wore off twice as fast.
# Would there be more infections in the 168 days, or fewer? Write your guess down with its reason, and then double `u2`.
# `p.model.counting(new="a rate")` gives a model with a running total of that rate.


# %% tags=["solution"]
@report.solution
def faster_waning() -> str:
    from compendium import paper
    from episolve import simulate

    p = paper("04")
    model = p.model.counting(new="beta * S * (I + U) / N + u3 * V")
    before = simulate(model, p.params, p.start, p.days)["new"].iloc[-1]
    after = simulate(model, p.params | {"u2": 2 * p.params["u2"]}, p.start, p.days)["new"].iloc[-1]
    assert after < before
    return f"""Fewer: {after:,.0f} and not {before:,.0f}. In the printed model V is the dangerous place to be, because of the flow u₃V,
        so leaving it sooner protects people. In a model where infection needs contact, faster waning raises R₀."""


# %% [markdown] tags=["exercise"]
# **2. Derive by hand.** `paper("04", "repaired")` is the lesson's model, with rates that are fitted to the counts. Call
# its reproduction number without vaccination $r$, and the efficacy $e$. From Step 1, find the share $v$ of people who
# are in $V$. Show that $\mathcal R_0 = r\,(1 - e\,v)$, and find the least $u_1$ that brings $\mathcal R_0$ down to 1.
# Check it with `next_generation`.


# %% tags=["solution"]
@report.solution
def least_vaccination() -> str:
    from math import isclose

    from compendium import paper
    from episolve.infer import next_generation

    p = paper("04", "repaired")
    r = next_generation(p.model, p.params | {"u1": 0}).R0
    v = (1 - 1 / r) / p.params["efficacy"]
    u1 = (p.params["u2"] + p.params["d1"]) * v / (1 - v)
    assert isclose(next_generation(p.model, p.params | {"u1": u1}).R0, 1)
    return f"""dV/dt = 0 gives u₁S = (u₂ + d₁)V, so v = u₁ / (u₁ + u₂ + d₁). F is proportional to S + (1 − e)V = N(1 − ev), which gives
        the formula. So R₀ = 1 when v = (1 − 1/r) / e, that is, when u₁ = (u₂ + d₁) v / (1 − v). Here r = {r:.2f}, so v = {v:.0%} and
        u₁ = {u1:.4f} a day. If e is under 1 − 1/r, no rate of vaccination is enough."""


# %% [markdown] tags=["exercise"]
# **3. Change the model.** The model assumes that reported cases infect nobody. In `paper("04", "repaired")`, add a flow
# by which people in $W$ infect the susceptible at a tenth of the usual rate. Mark it with `infects=True`, so that it
# counts as new infections. `Model(*p.model.flows, your_flow)` builds the result. By how much does $\mathcal R_0$ rise,
# and why by so much more than a tenth? Look at the fitted rates in `p.params`, which differ from the lesson's.


# %% tags=["solution"]
@report.solution
def leaky_isolation() -> str:
    from compendium import paper
    from episolve import Flow, Model
    from episolve.infer import next_generation

    p = paper("04", "repaired")
    leaky = Model(*p.model.flows, Flow("S", "I", "0.1 * beta * S * W / N", infects=True))
    before, after = next_generation(p.model, p.params).R0, next_generation(leaky, p.params).R0
    assert after > 1.2 * before
    in_I = 1 / (p.params["gamma"] + p.params["delta"] + p.params["alpha4"])
    in_W = 1 / (p.params["eta1"] + p.params["alpha1"])
    return f"""It rises from {before:.2f} to {after:.2f}, or by {after / before - 1:.0%}. A case spends about {in_I:.0f} days in I, but a
        reported one then spends about {in_W:.0f} days in W. A small leak for a long time adds up."""
