# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 03 · Ten compartments for Wasit, by Adomian's series
#
# S. S. Faisal and E. A. Alnussairy, *New Mathematical Model for the COVID-19 model in Wasit Province*.
#
# **The question.** Do vaccination and quarantine lower infection in a ten-compartment model of Wasit province, solved
# by Adomian's decomposition?
#
# **The answer.** Adomian's method writes the solution as a series in the powers of time. The paper's first worked steps
# reproduce, but only 9 of its 30 final coefficients do. The series converges for less than four days, so it cannot give
# curves over 300 days unless it is begun again many times. In an accurate solution of the printed model, vaccination
# does nothing. Quarantine lowers the two infectious curves that the paper draws, but prevents almost no cases.
#
# ![Sums of the series, which leave the true solution within four days](../figures/03_wasit_adomian/extra_radius.png)
#
# On the left, the solid line is the model's true number of susceptible people, and the dashed ones are sums of the
# series.
#
# The lesson takes about twenty minutes, and needs calculus and a little Python. It builds on the SIR model of [notebook
# 01](01_sir_three_periods.ipynb). The folded cells below hold the imports and the paper's values. In JupyterLab you can
# change a value there, and run the notebook again.

# %% [markdown] tags=["not-in-handout"]
# After the lesson come [The paper, checked](#The-paper,-checked), which opens with an [index](#Index) of the paper, and
# then the [exercises](#Exercises).

# %% tags=["folded"]
import contextlib
from functools import partial

import numpy as np
import pandas as pd
import sympy as sp
from numpy.polynomial.polynomial import polyval

from compendium import read_printed, start
from compendium.report import Bars, Cells, Diagram, Plot, equations, say, show
from episolve import Flow, Model, simulate
from episolve.infer import next_generation
from episolve.solve import SolverError, adomian_restarted, adomian_series, radius_of_convergence

# %% tags=["parameters", "folded"]
Lambda: float = 52  # recruitment | people/day | [0, 1e6] | Table 2
mu: float = 1 / (70 * 365)  # natural death rate | 1/day | (0, 1] | Table 2
h: float = 3e-7  # force of infection on the vaccinated | 1/day | [0, 10] | Table 2
p1: float = 8.157e-7  # rate of first doses | 1/day | [0, 1] | Table 2
p2: float = 0.974  # rate of second doses | 1/day | [0, 10] | Table 2
beta: float = 0.513  # transmission rate, in the formula for h | 1/day | [0, 10] | Table 2
tau: float = 0.116  # infectivity without symptoms, in that formula | - | [0, 10] | Table 2
eta1: float = 0.8  # efficacy of the first dose | - | [0, 1] | Table 2
eta2: float = 0.95  # efficacy of the second dose | - | [0, 1] | Table 2
alpha: float = 0.14  # inverse of the wait for the second dose | 1/day | [0, 10] | Table 2
rho: float = 0.5  # share of cases without symptoms | - | [0, 1] | Table 2
e: float = 0.1  # progression from exposed to infectious | 1/day | (0, 10] | Table 2
r_s: float = 0.1  # recovery with symptoms | 1/day | [0, 10] | Table 2
r_a: float = 0.1  # recovery without symptoms | 1/day | [0, 10] | Table 2
r_q: float = 0.05  # recovery in quarantine | 1/day | [0, 10] | Table 2
r_h: float = 0.213  # recovery in hospital | 1/day | [0, 10] | Table 2
delta: float = 0.015  # deaths counted from the symptomatic | 1/day | [0, 10] | Table 2
d: float = 0.738  # death rate of the disease | 1/day | [0, 10] | Table 2
q_h: float = 0.015  # from quarantine to hospital, and to death | 1/day | [0, 10] | Table 2
alpha_s: float = 0.1  # contact rate with symptoms | 1/(person day) | [0, 10] | Table 2
alpha_a: float = 0.1  # contact rate without symptoms | 1/(person day) | [0, 10] | Table 2
gamma_s: float = 0.2  # isolation with symptoms | 1/day | [0, 10] | Table 2
gamma_a: float = 0.2  # isolation without symptoms | 1/day | [0, 10] | Table 2
psi: float = 0.1  # share who wear a mask | - | [0, 1] | Table 2
xi: float = 0.5  # efficacy of a mask | - | [0, 1] | Table 2
N0: float = 1457000  # population of Wasit | people | [1000, 1e8] | model description
S0: float = 50  # susceptible on day 0 | people | (0, 1e8] | analytical solution
V1_0: float = 0  # with one dose on day 0 | people | [0, 1e8] | analytical solution
V2_0: float = 0  # with two doses on day 0 | people | [0, 1e8] | analytical solution
E0: float = 2  # exposed on day 0 | people | [0, 1e8] | analytical solution
Ia0: float = 1  # infectious without symptoms on day 0 | people | [0, 1e8] | analytical solution
Is0: float = 1  # infectious with symptoms on day 0 | people | [0, 1e8] | analytical solution
Q0: float = 0  # in quarantine on day 0 | people | [0, 1e8] | analytical solution
D0: float = 0  # dead on day 0 | people | [0, 1e8] | analytical solution
H0: float = 0  # in hospital on day 0 | people | [0, 1e8] | analytical solution
recovered0: float = 0  # R(0), recovered on day 0 | people | [0, 1e8] | analytical solution
days: int = 300  # length of the figures | days | [10, 2000] | Figures 2-5
order: int = 10  # of the restarted series | - | [2, 40] | setting
restarts_a_day: int = 4  # of that series, doubled until it is accurate | 1/day | [1, 1000] | setting
engine: str = "auto"  # integrator | - | {auto, heyoka, lsoda} | setting

# %% tags=["folded"]
report = start("03_wasit_adomian", globals())

others = V1_0 + V2_0 + E0 + Ia0 + Is0 + Q0 + D0 + H0 + recovered0
report.require("N0", at_least={"all the people on day 0": S0 + others})
MOST_RESTARTS = 100_000  # of one series, which then takes several seconds
report.require("restarts_a_day", at_most={f"{MOST_RESTARTS:,} restarts over all the days": MOST_RESTARTS // days})

# %% [markdown]
# ## The lesson
#
# ### Adomian's method, on one equation
#
# The equations of most epidemic models have no solution in a closed formula. The paper solves its ten by **Adomian's
# decomposition**, which we first try on the simplest epidemic. Let $x$ be the share of people who are infected, with no
# recovery, and let a tenth be infected at the start:
#
# $$\frac{dx}{dt} = f(x) = x\,(1 - x), \qquad x(0) = \tfrac{1}{10} .$$

# %% tags=["model"]
simplest = Model(Flow(None, "x", "x * (1 - x)"))  # None stands for the world outside the model
simplest

# %% [markdown]
# Integrate once, and this reads $x(t) = x(0) + \int_0^t f\,dt$. Now write $x$ as a sum of terms,
# $x = x_0 + x_1 + x_2 + \dots$, and call $k$ the *order* of the term $x_k$. Sort $f$ by order too,
# $f = f_0 + f_1 + \dots$ Matching the two sides gives each term from the earlier ones:
#
# $$x_0 = x(0), \qquad x_{k+1} = \int_0^t f_k \, dt .$$
#
# To sort $f$, tag the term $x_k$ with $z^k$, put the sum into $f$, and take what multiplies $z^k$. That is **Adomian's
# polynomial** $f_k$. Here $f_0 = x_0 - x_0^2$ and $f_1 = x_1 - 2 x_0 x_1$. SymPy, Python's library for algebra, can do
# this for us.


# %%
def polynomial(rate: sp.Expr, known: dict[str, list], k: int) -> sp.Expr:
    """Adomian's polynomial of order k. `known` has the terms so far of each unknown."""
    z = sp.Symbol("z")
    tagged = {sp.Symbol(x): sum(term * z**n for n, term in enumerate(terms)) for x, terms in known.items()}
    return sp.expand(rate.xreplace(tagged)).coeff(z, k)


share, t = sp.symbols("x t")
so_far = [sp.Rational(1, 10)]
for k in range(4):
    f_k = polynomial(share * (1 - share), {"x": so_far}, k)
    so_far.append(sp.Poly(f_k, t).integrate().as_expr())
equations({"x": sum(so_far)})

# %% [markdown]
# Each integral raises the power of $t$ by one, so $x_k$ is a number times $t^k$. Adomian's series is thus the Taylor
# series of the solution. `adomian_series` runs the same rule on the numbers alone, to any order. This equation also has
# an exact solution, $x = 1/(1 + 9e^{-t})$, so we can see how good the sums are. `polyval` adds up a series at given
# times.

# %%
coefficients_of_x = adomian_series(simplest, {}, {"x": 0.1}, order=40)["x"]

times = np.linspace(0, 6, 121)
exact_x = {"exact": pd.Series(1 / (1 + 9 * np.exp(-times)), times)}
sums_of_x = {f"order {k}": pd.Series(polyval(times, coefficients_of_x[: k + 1]), times) for k in (3, 10, 40)}
restarted_x = {"order 3, begun again each day": adomian_restarted(simplest, {}, {"x": 0.1}, 6, order=3, step=1)["x"]}

panel = Plot("share infected", exact_x, restarted_x, sums_of_x, x="day", limits=(0, 1.2))
note = "No sum gets past day 4, however many terms it has. The dots follow the exact curve to the end."
report.figure("simplest", "Adomian's series for the simplest epidemic", panel, note=note)

# %% [markdown]
# ### Why a series reaches only so far
#
# The exact curve is smooth for every real $t$, and yet the sums fly off before day 4. The reason lies among the complex
# numbers. The denominator $1 + 9e^{-t}$ is zero at $t = \ln 9 \pm i\pi$, and a power series converges only within the
# distance to the nearest such point, in any direction. That distance is its **radius**, here
# $\sqrt{(\ln 9)^2 + \pi^2} = 3.83$. Beyond the radius, more terms do harm.
#
# The dots show the remedy. Sum the series over a short step, well inside the radius, and begin it again from where it
# ends. With a small enough step, or enough terms, this is a very accurate way to solve equations. But the radius is not
# the only limit. Where a compartment empties fast, a short series can overshoot, and its errors then grow from step to
# step. A cubic needs the step times the fastest rate to be under 2.5.
#
# ### The model
#
# The paper divides people into ten compartments. The susceptible, $S$, may get one dose of a vaccine ($V_1$) and then a
# second ($V_2$). Someone who is infected is first *exposed* ($E$), which means not yet infectious. They then become
# infectious, with symptoms ($I_s$) or without ($I_a$). From there they recover ($R$) or go into quarantine ($Q$), and
# some go on to hospital ($H$). $D$ counts the dead.
#
# The next three cells build it, and then comes its diagram. **Look at the diagram first.** The letters are explained
# below it, and you can follow the lesson without learning them.

# %% tags=["model"]
mass_action = {"force": "(1 - psi * xi) * (alpha_s * Is + alpha_a * Ia)"}
infection = [
    Flow("S", "E", "force * S", infects=True),
    Flow("V1", "E", "(1 - eta1) * h * V1", infects=True),
    Flow("V2", "E", "(1 - eta2) * h * V2", infects=True),
]

# %% tags=["model"]
illness = [Flow("E", "Ia", "rho * e * E"), Flow("E", "Is", "(1 - rho) * e * E")]
to_hospital = Flow("Q", "H", "q_h * Q")
care = [Flow("Ia", "Q", "gamma_a * Ia"), Flow("Is", "Q", "gamma_s * Is"), to_hospital]
recovery = [Flow(x, "R", f"r_{k} * {x}") for x, k in {"Ia": "a", "Is": "s", "Q": "q", "H": "h"}.items()]

compartments = ["S", "V1", "V2", "E", "Ia", "Is", "Q", "D", "H", "R"]
natural_deaths = [Flow(x, None, f"mu * {x}") for x in compartments if x != "D"]
sound = [Flow(None, "S", "Lambda"), Flow("V1", "V2", "alpha * p2 * V1"), *infection, *illness, *care, *recovery]
sound += natural_deaths

# %% tags=["model"]
unmatched = {
    "first doses never leave S": Flow(None, "V1", "p1 * S"),
    "deaths at δ never leave Is": Flow(None, "D", "delta * Is"),
    "who leaves Q enters both H and D": Flow(None, "D", to_hospital.rate),
    "deaths in Is never reach D": Flow("Is", None, "d * Is"),
    "deaths in H never reach D": Flow("H", None, "d * H"),
}
symbols = {"Ia": "I_a", "Is": "I_s", "force": r"\lambda"}  # how to print them: the force of infection is λ
wasit = Model(*sound, *unmatched.values(), where=mass_action, order=compartments, latex=symbols)

# %%
places = {"S": (0, 2), "V1": (0, 1), "V2": (0, 0), "E": (1.2, 1), "Ia": (2.2, 1.9), "Is": (2.2, 0.1)}
places |= {"Q": (2.2, 1), "R": (4.1, 1.9), "H": (4.3, 0.45), "D": (3.5, -0.3)}
note = "Infections are red. No arrow joins S to V₁, and none leads from a compartment to D."
report.figure(1, "The flows of the printed equations", Diagram(wasit, places), height=4.9, note=note)

# %% [markdown]
# Each arrow's label is the people that it moves a day. A susceptible person's daily risk of infection is called the
# *force of infection*, $\lambda$. It grows with the infectious, at the contact rates $\alpha_s$ and $\alpha_a$, which
# do the work of notebook 01's $\beta$. A share $\psi$ of people wear masks, which stop a share $\xi$ of infections. The
# vaccinated have a small fixed risk $h$, which their doses lower by the shares $\eta_1$ and $\eta_2$. The paper gives a
# formula for $h$ too, but its table and its series hold it fixed.
#
# The exposed fall ill at the rate $e$, and a share $\rho$ of them has no symptoms. The rates $\gamma$ lead to
# quarantine, $q_h$ to hospital, and the rates $r$ to recovery. People in quarantine or in hospital infect nobody. So
# here $\gamma$ is only a part of notebook 01's removal rate, since recovery and death also end a person's infectious
# days. $\Lambda$ newcomers arrive each day, everyone living dies naturally at the rate $\mu$, and second doses are
# given at the rate $\alpha p_2$. This $\alpha$ is no contact rate: $1/\alpha$ is the wait for the second dose, and
# $p_2$ scales it.
#
# That leaves the first doses, at the rate $p_1$, and the deaths of the disease, at the rates $\delta$ and $d$, and at
# $q_h$ a second time. In the printed equations, these five terms have no counterpart in another equation, so they come
# from nowhere or go nowhere. We keep them as printed, and come back to them. `where` gives the model the formula for
# `force`.
#
# ### The paper's series
#
# The paper stops its ten series at $t^3$, and draws curves over 300 days. How far can they reach? We have no exact
# solution to look at, but we do not need one. Call the radius $r$, which is no recovery rate here. The coefficient of
# $t^k$ is then roughly a constant times $r^{-k}$ in size. So on a logarithmic scale the coefficients run parallel to
# $r^{-k}$, and their slope gives $r$. We take the paper's values from the folded cell at the top.

# %% tags=["takeaway"]
initial = {"S": S0, "V1": V1_0, "V2": V2_0, "E": E0, "Ia": Ia0, "Is": Is0, "Q": Q0, "D": D0, "H": H0, "R": recovered0}
rates = {name: report.parameters[name] for name in wasit.parameters}
fallback = "lsoda" if engine == "lsoda" else "auto"  # lets simulate choose a solver that can cope with fast rates

# %%
terms = adomian_series(wasit, rates, initial, order=240)
radius = radius_of_convergence(terms)

reach = float(np.fmin(1.5 * radius, days))  # we draw a little beyond the radius, if the terms show one
near = simulate(wasit, rates, initial, reach, step=reach / 150, engine=fallback)["S"]
sums = {f"order {k}": pd.Series(polyval(near.index, terms["S"][: k + 1]), near.index) for k in (3, 10, 40)}
papers_cubic = read_printed("faisal_series.csv").set_index("compartment").loc["S"]
sums["printed cubic"] = pd.Series(polyval(near.index, papers_cubic), near.index)
sums = {name: curve.where(curve.between(-near.max(), 3 * near.max())) for name, curve in sums.items()}

# %%
beyond = {"beyond the radius": (radius, reach)} if radius < reach else {}
sizes = {"size of the coefficient": terms.abs().max(axis=1)[:41]}
law = {f"r to the power −k, r = {radius:.3g} days": radius ** -pd.Series(np.arange(41.0))} if radius < np.inf else {}
report.figure(
    "radius",
    f"No number of terms carries the series beyond {radius:.2g} days" if law else "These terms show no radius",
    Plot(
        "susceptible people", {"S": near}, {}, sums, spans=beyond, x="day", limits=(0, 2 * near.max()), title="(a) Sums"
    ),
    Plot("size", law, sizes, x="order k", log=True, title="(b) Coefficients"),
    height=4,
    caption="More terms follow S for longer, but even order 40 fails just short of the radius.",
)

# %% [markdown]
# So one series from day 0 cannot give the paper's long curves. (That this radius is close to the simple example's is
# chance.) The printed cubic also leaves the solution at once, mainly because it adds the newcomers $\Lambda$ at every
# order, where a constant belongs in the first alone.
#
# ### The paper's main result, and what went wrong
#
# The paper concludes that vaccination and quarantine both lower the number of infected people. We can test that on an
# accurate solution, by switching each off. `counting` adds a running total of any flow to a model.


# %%
def outcome_of(model: Model, rates: dict[str, float], begin: dict[str, float], days: int) -> dict[str, float]:
    end = simulate(model.counting(cases="e * E"), rates, begin, days, engine="auto").iloc[-1]
    return {"infectious on the last day": end["Ia"] + end["Is"], "all cases so far": end["cases"]}


changes_of = {"nothing switched off": {}, "no vaccination": {"p1": 0}, "no quarantine": {"gamma_s": 0, "gamma_a": 0}}
compared = {name: outcome_of(wasit, rates | change, initial, days) for name, change in changes_of.items()}
show(pd.DataFrame(compared).T, decimals=1, caption=f"The printed model after {days} days.")

# %% [markdown]
# At the paper's values, quarantine does lower the number who are infectious, because it moves them to $Q$ sooner. But
# it prevents almost no cases, because the contact rates are so high that nearly every newcomer is infected anyway.
# Vaccination changes nothing at all. Its rate $p_1$ is tiny, and a first dose does not take anyone out of $S$. This is
# about the model, and says nothing against real vaccines or real quarantine.
#
# One quick check finds the last of these faults. A flow between compartments is a minus in one equation and a plus in
# another. So if we **add up all the equations**, only the newcomers and the natural deaths should be left. `balance`
# gives that sum. Here is what else is left in it, first as printed, and then with three flows in place of the five
# unmatched terms.

# %% tags=["model"]
first_doses = Flow("S", "V1", unmatched["first doses never leave S"].rate)
mended = [*sound, first_doses, *(Flow(x, "D", unmatched[f"deaths in {x} never reach D"].rate) for x in ("Is", "H"))]
conserving = Model(*mended, where=mass_action, order=compartments)

# %%
natural = wasit.formula("Lambda - mu * (S + V1 + V2 + E + Ia + Is + Q + H + R)")
left_over = {r"\text{as printed}": wasit.balance() - natural, r"\text{mended}": conserving.balance() - natural}
equations({name: rest.expand() for name, rest in left_over.items()}, wasit)

# %% [markdown]
# The mended model keeps count of everyone. To describe a province, it would still need to start with the province's
# people, where the paper starts with 54, and to have contact rates that suit so many. The second part builds that
# version. With the paper's other rates it has no outbreak at all: $R_0$ is 0.33, and four people fall ill. The death
# rate $d$ kills 71% of those with symptoms within about a day, and quarantine ends most other cases. Either alone keeps
# $R_0$ under 1.
#
# ### Try it
#
# The dashed curves are at the notebook's values. Raise the rates of quarantine, and see which curves fall. Then find
# the slider that moves the exposed, $E$.


# %%
def what_if(model: Model, rates: dict, begin: dict, before: pd.DataFrame, **changes: float) -> Plot:
    yours = simulate(model, rates | changes, begin, len(before) - 1, engine="auto")[list(before)]
    return Plot("people", yours, dashed=before.add_suffix(" before"), x="day")


as_it_is = simulate(wasit, rates, initial, days, engine=fallback)[["E", "Ia", "Is"]]
report.explore(
    partial(what_if, wasit, rates, initial, as_it_is),
    Lambda=(Lambda, 0, 200, 1),
    gamma_s=(gamma_s, 0, 1, 0.02),
    gamma_a=(0.6, 0, 1, 0.02),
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
# With the paper open, look up any of its equations, figures or tables here. This paper numbers none of its equations.
# They are under [Model](#Model) and [The ten series](#The-ten-series).

# %%
report.index()

# %% [markdown]
# ### The parameters
#
# The printed model holds $h$, the vaccinated person's daily risk of infection, constant. So β, τ and N₀ change none of
# the paper's figures. They matter only where we check Table 2, and in our own versions of the model under “What holds
# up”.

# %%
claims = report.claims
claims.fold_details()
report.parameter_table()

# %% [markdown]
# ### Data
#
# The paper mentions counts from 13 December 2020 to 14 March 2021, but prints none and compares with none. Its inputs
# are the starting values and Table 2.

# %% tags=["takeaway"]
meanings = ["susceptible", "one dose", "two doses", "exposed", "infectious, no symptoms", "infectious, symptoms"]
meanings += ["in quarantine", "dead", "in hospital", "recovered"]
table_1 = pd.DataFrame({"meaning": meanings, "day 0": initial.values()}, pd.Index(initial, name="variable"))
report.table(1, table_1, caption="The ten compartments. They start with 54 people in all.")

# %%
claims.foil(population=sum(initial.values()) - S0)
in_abstract = ["S", "E", "Is", "Ia", "Q", "D", "R", "H"]
claims.test(population=sum(initial.values()), ten_classes=len(in_abstract), validated=None)
claims.undo(ten_classes=len({*in_abstract, "V1", "V2"}))

# %% tags=["takeaway"]
names = "Lambda mu h p1 p2 beta tau eta1 eta2 alpha rho e r_s r_a r_q r_h delta d q_h"
names += " alpha_s alpha_a gamma_s gamma_a psi xi"
params = {name: report.parameters[name] for name in names.split()}
calculated = {"Lambda": mu * N0, "mu": 1 / (70 * 365), "h": beta * (tau * Ia0 + Is0) / (N0 - Q0 - H0)}
table_2 = pd.DataFrame({"value": params, "calculated again": calculated}).rename_axis("parameter")
report.table(2, table_2, rows=4, note="Three of the “calculated” values can be calculated again.")

# %%
by_population = {"the province": N0 - Q0 - H0, "the starting values": sum(initial.values()) - Q0 - H0}
claims.test(Lambda=calculated["Lambda"], h=beta * (tau * Ia0 + Is0) / pd.Series(by_population), d=None)

# %%
claims.fold_details()

# %% [markdown]
# ### Model
#
# The lesson builds the model from its flows, and has its diagram, [Figure 1](#The-model). These are its ten equations.

# %%
wasit

# %% [markdown]
# #### Adomian's polynomials
#
# The paper calls the polynomials of the product $S I_s$ by the letter $A$.

# %%
t = sp.Symbol("t")
terms = adomian_series(wasit, params, initial, order=240)
radius = radius_of_convergence(terms)
letters = {"S": sp.symbols("S_:3"), "Is": sp.symbols("I_{s0} I_{s1} I_{s2}")}
equations({f"A_{k}": polynomial(wasit.formula("S * Is"), letters, k) for k in range(3)})

# %% [markdown]
# These are the paper's. $B_k$ is the same with $I_a$. A term such as $\mu S$ gives just $\mu S_k$, and a constant such
# as $\Lambda$ has no $z$, so it belongs to $f_0$ alone.
#
# #### The first two terms, worked
#
# Start from the values of day 0, and apply the rule twice to all ten equations. For $S_1$, put the starting values into
# the slope of $S$. For $S_2$, put in $A_1$ for $S I_s$, $B_1$ for $S I_a$ and $S_1$ for $S$, and leave out $\Lambda$.

# %%
slopes = {x: rate.subs(params) for x, rate in wasit.equations.items()}


def worked(slopes: dict[str, sp.Expr], order: int, first_terms: dict | None = None) -> dict[str, list[sp.Expr]]:
    known = {x: [sp.Float(people)] for x, people in initial.items()}
    for k in range(order):
        integrands = {x: polynomial(slope, known, k) for x, slope in slopes.items()}
        new = {x: sp.Poly(integrand, t).integrate().as_expr() for x, integrand in integrands.items()}
        new |= first_terms if first_terms and k == 0 else {}
        known = {x: [*known[x], new[x]] for x in known}
    return known


known = worked(slopes, 2)

# %%
for x in ("S", "E"):
    equations({rf"{x}_{k} = \int_0^t {sp.latex(known[x][k].diff(t).n(5))}\, dt": known[x][k].n(5) for k in (1, 2)})

# %% [markdown]
# We check these against `adomian_series`, and against the paper's worked steps.

# %%
by_hand = [float(known[x][2].subs(t, 1)) for x in compartments]
same_order_only = {x: [sp.S.Zero, terms_of_x[1]] for x, terms_of_x in known.items()}
without_cross_terms = float(sp.integrate(polynomial(slopes["E"], same_order_only, 1), (t, 0, 1)))
claims.foil(products=np.isclose(without_cross_terms, terms["E"][2], rtol=1e-9))
claims.test(A0=S0 * Is0, B0=S0 * Ia0, products=np.allclose(by_hand, terms.loc[2], rtol=1e-9))
claims.test(Q_1=terms["Q"][1], E_1=terms["E"][1], Ia_1=terms["Ia"][1], Ia_2=terms["Ia"][2])

# %%
claims.fold_details()

# %% [markdown]
# ### The paper's results
#
# #### The ten series
#
# The paper stops at $t^3$.

# %%
printed = read_printed("faisal_series.csv", as_text=True).set_index("compartment")
cubic = terms[:4].T.add_prefix("t").rename_axis("compartment")
coefficients = Cells(printed.iloc[:, 1:], cubic)
misses = coefficients.misses(cut=True).set_index(["row", "column"]).index

# %%
side_by_side = pd.DataFrame({"printed": printed.iloc[:, 1:].stack(), "recomputed": cubic.iloc[:, 1:].stack()})
side_by_side["agrees"] = np.where(side_by_side.index.isin(misses), "", "✓")
caption = "The coefficients of t, t² and t³, with a tick where ours agrees. Those of S are far off, and their error passes into some others."
report.table("coefficients", side_by_side.rename_axis(["compartment", "term"]), digits=9, rows=12, caption=caption)
no_quarantine = {"gamma_s": 0, "gamma_a": 0}
another_model = adomian_series(wasit, params | no_quarantine, initial, order=3).T.add_prefix("t")
claims.foil(coefficients=Cells(coefficients.printed, another_model))
claims.test(coefficients=coefficients, Is_1=terms["Is"][1])

# %% [markdown]
# Most of the differences can be traced. The paper's recursion has $\Lambda$ in *every* $S_{k+1}$, and its series use 57
# for it. So each order gains $57t$, and that term goes on into the next.

# %%
with_57 = adomian_series(wasit, params | {"Lambda": 57}, initial, order=3)
claims.test(S_1={"Λ = 52, as in Table 2": terms["S"][1], "Λ = 57": with_57["S"][1]}, S_collected=terms["S"][1])
claims.test(lambda_each_order=float(known["S"][2].subs(t, 1) + Lambda - terms["S"][2]))
claims.undo(S_collected=with_57["S"][1] + 2 * 57, lambda_each_order=by_hand[0] - terms["S"][2])

# %% [markdown]
# The later terms of $V_1$ come out as printed if we keep that extra $57t$, and set $p_1 = 0.5$ in the third step only.
# Its $t^2$ term is then $0.5 \times 57/2$, and its $t^3$ term is a sixth of the $t^2$ term of $S$. We found that by
# looking for a match.

# %%
V1_terms = printed.loc[["V1"], ["t2", "t3"]]
added = {"t2": 0.5 * 57 / 2, "t3": (0.5 - p1) * with_57["S"][2] / 3}  # each is the integral of 0.5 times a term of S
with_half = with_57[["V1"]][2:].T.add_prefix("t") + pd.Series(added)
claims.test(V1_series=Cells(V1_terms, cubic))
claims.undo(V1_series=Cells(V1_terms, with_half))

# %% [markdown]
# The series of $V_2$ and $H$ are printed as 0 + 1 + …. So they start at 0, as stated, and it is their first-order term
# that is written as 1, where the integral of 0 is 0. We put those two 1s into the recursion. The rival is that both
# start at 1. Either gives the printed term in $t$ of $H$, so the later terms must decide, and those of $R$ can.


# %%
def collected(terms_of: dict[str, list[sp.Expr]]) -> pd.DataFrame:
    sums = {x: sp.expand(sum(each)) for x, each in terms_of.items()}
    return pd.DataFrame({f"t{k}": {x: float(total.coeff(t, k)) for x, total in sums.items()} for k in range(4)})


with_ones = collected(worked(slopes, 3, first_terms={"V2": sp.S.One, "H": sp.S.One}))
from_one = adomian_series(wasit, params, initial | {"V2": 1, "H": 1}, order=3).T.add_prefix("t")
rivals = {"printed": printed.astype(float), "if the first terms are 1": with_ones, "if the starts are 1": from_one}
of_R = pd.DataFrame({name: table.loc["R"][1:] for name, table in rivals.items()}).T
caption = "The coefficients of R. First terms of 1 give all three, and starts of 1 miss the last."
report.table("series_of_R", of_R.rename_axis("R"), digits=6, caption=caption)
claims.test(constants=Cells(printed[["t0"]], cubic), H_1=terms["H"][1])
claims.undo(constants=Cells(printed[["t0"]], with_ones), H_1=with_ones["t1"]["H"])

# %% [markdown]
# Our errata change the equations as well as the arithmetic, so a coefficient that is right for the printed equations
# may not be right for the corrected ones. Here are the ten series with every erratum applied: $\Lambda = \mu N(0)$,
# first doses leave $S$, and people in $I_s$, $Q$ and $H$ die at the rate $d$ and enter $D$.

# %%
dying_in_Q = Flow("Q", "D", "d * Q")
corrected = Model(*mended, dying_in_Q, where=mass_action, order=compartments)
all_errata = adomian_series(corrected, params | {"Lambda": round(mu * N0)}, initial, order=3)
note = "The coefficients of 1, t, t² and t³, with all our errata applied together."
report.table("corrected_series", all_errata.T.add_prefix("t").rename_axis("compartment"), digits=7, note=note)

# %%
claims.fold_details()

# %% [markdown]
# #### Three hundred days (Figures 2 to 5)
#
# We draw these figures from a restarted series, with more terms and shorter steps than the paper's. We check it against
# an ordinary integrator, and halve the step while they disagree.


# %%
def restarted(per_day: float) -> pd.DataFrame | None:
    """The restarted series, if it agrees with the integrator to 1e-8 of each compartment's maximum."""
    with contextlib.suppress(SolverError):
        span = np.ceil(days * per_day) / per_day
        series = adomian_restarted(wasit, params, initial, span, order=order, step=1 / per_day)
        exact = simulate(wasit, params, initial, span, step=1 / per_day, engine=fallback)
        if ((series - exact).abs().max() <= 1e-8 * exact.abs().max()).all():
            return series
    return None


# %%
for per_day in restarts_a_day * 2 ** np.arange(6):
    if per_day * days <= MOST_RESTARTS and (path := restarted(int(per_day))) is not None:
        say(f"Restarted {per_day} times a day, the series of order {order} agrees with the integrator.")
        break

# %% [markdown]
# The paper speaks of 300 iterations, and the plainest reading of that is its own cubic, begun again each day. We count
# the days for which such a series keeps every compartment within a tenth of its highest true value.


# %%
def days_followed(order: int, step: int = 1, model: Model = wasit, values: dict = params) -> float:
    series = partial(adomian_restarted, model, values, initial, order=order, step=step)
    try:
        sums = series(days - days % step)
    except SolverError as blown_up:
        sums = series(blown_up.time) if blown_up.time else pd.DataFrame([initial])
    exact = simulate(model, values, initial, days, engine=fallback)
    is_near = ((sums - exact.loc[sums.index]).abs() <= 0.1 * exact.abs().max()).all(axis=1)
    return sums.index[is_near.cummin()][-1]


def reach_of(radius: float, cubic_days: float) -> dict[str, float]:
    return {"one series from day 0": np.minimum(radius / days, 1), "restarted": cubic_days / days}


cubic_days, thirty_days = days_followed(3), days_followed(30)
say(
    f"Begun again each day, the cubic lasts {cubic_days:.0f} of the {days} days, and a series of order 30 lasts {thirty_days:.0f}."
)
claims.foil(reach=days_followed(3, step=5) / days)
claims.test(reach=reach_of(radius, cubic_days))
claims.undo(reach=thirty_days / days)

# %% [markdown]
# More terms are one remedy, and shorter steps are another. The authors may have used those, since the paper does not
# give its step.

# %%
with contextlib.suppress(SolverError):
    in_fifths = adomian_restarted(wasit, params, initial, days, order=3, step=0.2)
    integrated = simulate(wasit, params, initial, days, step=0.2, engine=fallback)
    worst = ((in_fifths - integrated).abs().max() / integrated.abs().max()).max()
    say(
        f"Begun again five times a day, the cubic is off by at most {100 * worst:.2g}% of a compartment's highest value."
    )

# %% [markdown]
# How short the steps must be is set by stability, and not by the radius. As the infectious build up, a susceptible
# person's daily risk, the force of infection, becomes very large. A cubic stays stable only while the step times that
# rate is under 2.51.

# %%
quarters = simulate(wasit, params, initial, days, step=0.25, engine=fallback)
force = (1 - psi * xi) * (alpha_s * quarters["Is"] + alpha_a * quarters["Ia"])
try:
    adomian_restarted(wasit, params, initial, days, order=3, step=0.25)
    fate = "lasts to the end"
except SolverError as blown_up:
    fate = f"blows up on day {blown_up.time:.0f}"
say(f"""The force reaches {force.max():.3g} a day, so the step must be under {2.51 / (force.max() or np.inf):.3g} days. With steps of a
    quarter day, the cubic {fate}.""")

# %%
if path is None:
    path = simulate(wasit, params, initial, days, step=0.25, engine=fallback)
    say("Even so restarted, the series is not accurate. **The figures show the integrator's solution.**")


# %%
def course(number: int, shown: list[str], caption: str) -> None:
    """Most of the action is in the first days, so those get a panel. So do the vaccinated, who are very few."""
    curves = path.loc[0.25:, shown].rename(columns=lambda x: f"{x}, {table_1['meaning'][x]}")
    doses = curves.filter(like="dose")
    others = curves.drop(columns=doses.columns)
    panels = [Plot("people", others.loc[:20], x="day", log=True, title="(a) The first 20 days")]
    panels.append(Plot("people", others, x="day", log=True, title=f"(b) All {days} days"))
    if not doses.empty:
        panels.append(Plot("people", doses.loc[:20], x="day", title="(c) The vaccinated, first 20 days"))
        panels.append(Plot("people", doses, x="day", title=f"(d) The vaccinated, all {days} days"))
    report.figure(number, f"{', '.join(shown)} over {days} days", *panels, caption=caption)


# %% [markdown]
# We test what the paper's text says of its figures on this accurate solution. To judge whether a curve has levelled
# off, we look at how much it still changes in the last tenth of the time.

# %%
end = path.iloc[-1]
drift, kept = (end - path.iloc[-len(path) // 10]).abs() / end, end / path.max()

# %% tags=["Figure:2"]
course(2, ["S", "E", "R", "V2"], "S collapses within days and E levels off. V₂ never reaches a hundredth of a person.")
claims.test(S_falls=end["S"] < S0 and drift["S"] < 0.01, V2_R_level=drift[["V2", "R"]].max())

# %% tags=["Figure:3"]
course(3, ["S", "Ia", "Is", "Q"], "The infectious and the quarantined rise to levels that the newcomers keep up.")
claims.test(Q_Is_rise=end["Q"] > Q0 and end["Is"] > Is0, Ia_falls=kept["Ia"])

# %% tags=["Figure:4"]
course(4, ["Is", "Q", "D"], "D only ever gains, so it climbs on while the others level off.")

# %% tags=["Figure:5"]
caption = "At Table 2's values V₁ follows S up and down. After a brief dip, both infectious curves rise and level off."
course(5, ["S", "Is", "Ia", "V1", "R"], caption)
claims.test(V1_stays=None, Is_falls=None, positive=(path.min() >= -1e-8 * path.abs().max(axis=None)).all())

# %%
claims.fold_details()

# %% [markdown]
# ### What holds up
#
# #### Does the model keep count of its people?
#
# The lesson showed that it does not. Here is how many people each of the five unmatched terms creates or loses.

# %%
tallies = {f"leak{k}": flow.rate for k, flow in enumerate(unmatched.values())}
leaked = simulate(wasit.counting(**tallies), params, initial, days, engine=fallback).iloc[-1][list(tallies)]
people = leaked.set_axis(list(unmatched)) * [-1 if flow.source else 1 for flow in unmatched.values()]

# %%
panel = Bars("people", people.to_frame("people"), labelled="+,.4g")
caption = "Most of the dead never reach D, while D gains people who have not left another compartment."
report.figure("leaks", f"People created (+) and lost (−) in {days} days", panel, height=2.6, caption=caption)

# %% [markdown]
# In the lesson's mend, first doses leave $S$, and the deaths at the rate $d$, and no others, enter $D$.


# %%
def conserves(model: Model) -> bool:
    living = " + ".join(x for x in compartments if x != "D")
    return (model.balance() - model.formula(f"Lambda - mu * ({living})")).expand() == 0


claims.foil(conserves=conserves(Model(*mended[:-1], unmatched["deaths in H never reach D"], where=mass_action)))
claims.test(conserves=conserves(wasit))
claims.undo(conserves=conserves(conserving))

# %% [markdown]
# #### A version for a province
#
# The printed contact rates are for each *pair* of people. So $R_0$ grows with the population. It is already 10 among
# the paper's 50 susceptible people, and a province would be infected within hours. So a third version takes the paper's
# own formula, $h = \beta(\tau I_a + I_s)/(N - Q - H)$ with $N$ the living, as the force of infection on everyone. Masks
# lower it for the unvaccinated. Both our versions start with the whole province.

# %% tags=["model"]
per_head = {"h": "beta * (tau * Ia + Is) / (S + V1 + V2 + E + Ia + Is + R)", "force": "(1 - psi * xi) * h"}
per_capita = Model(*mended, where=per_head, order=compartments)

# %% tags=["takeaway"]
province = initial | {"S": N0 - sum(initial.values()) + S0}
models = {"as printed": wasit, "conserving": conserving, "conserving, per head": per_capita}
starts = {"as printed": initial, "conserving": province, "conserving, per head": province}

# %%
R0 = {name: next_generation(model, params, at={"S": starts[name]["S"]}).R0 for name, model in models.items()}
show(pd.Series(R0, name="R0 on day 0"), caption="The cases that one case causes. Under 1 an outbreak dies out.")

# %%
without = {"nothing": {}, "the deaths at d": {"d": 0}, "quarantine": no_quarantine, "both": {"d": 0} | no_quarantine}
by_switch = {
    name: next_generation(per_capita, params | each, at={"S": province["S"]}).R0 for name, each in without.items()
}
caption = (
    "The third version has an outbreak only without both. With fewer deaths, it is the quarantine that prevents one."
)
report.table(
    "province_R0", pd.Series(by_switch, name="R0").rename_axis("switched off").to_frame(), decimals=2, caption=caption
)

# %% [markdown]
# #### What vaccination and quarantine do
#
# The paper says that both lower "the number of infected people". It argues from its graphs, where the infected are
# $I_a$ and $I_s$. But people in quarantine or in hospital are infected too, and one can also count all who have ever
# been. We switch each measure off, and look at all of these.

# %%
no_vaccination = {"p1": 0}
switches = {"Table 2": {}, "no vaccination": no_vaccination, "vaccinating 0.5% a day": {"p1": 0.005}}
switches |= {"no quarantine": no_quarantine, "neither": no_vaccination | no_quarantine}


# %%
def run(changes: dict[str, float], model: Model = wasit, begin: dict[str, float] = initial) -> pd.DataFrame:
    counted = model.counting(cases=" + ".join(flow.rate for flow in illness), days_infectious="Ia + Is")
    return simulate(counted, params | changes, begin, days, engine=fallback)


measures = {
    "Ia + Is on the last day": "Ia + Is",
    "infectious person-days": "days_infectious",
    "Ia + Is + Q + H on the last day": "Ia + Is + Q + H",
    "all cases so far": "cases",
}

# %%
on_and_off = {"with quarantine": run({}), "without quarantine": run(no_quarantine)}
titles = [
    "(a) Infectious, Ia + Is",
    "(b) Their days so far",
    "(c) All who are ill, Ia + Is + Q + H",
    "(d) Cases so far",
]
panels = []
for title, formula in zip(titles, measures.values(), strict=True):
    on, off = ({name: path_of.eval(formula)} for name, path_of in on_and_off.items())
    panels.append(Plot("person-days" if "days" in formula else "people", on, dashed=off, x="day", title=title))
caption = "Quarantine lowers the infectious (a) and their days outside quarantine (b) by about 60%. As printed, it raises the number who are ill at one time (c), and leaves the total of cases as it is (d)."
report.figure("quarantine", "Quarantine on and off, under four measures of infection", *panels, caption=caption)


# %%
def infected(changes: dict[str, float], model: Model = wasit) -> pd.Series:
    last_day = run(changes, model)[-1:].clip(lower=0)
    return pd.Series({name: last_day.eval(formula).item() for name, formula in measures.items()})


by_measure = pd.DataFrame(
    {name: infected(switches[name]) for name in ("Table 2", "no vaccination", "no quarantine", "neither")}
)
caption = "The printed model. Switching vaccination off changes nothing, so “neither” is the same as “no quarantine”."
report.table("measures", by_measure.rename_axis("measure"), decimals=1, caption=caption)

# %% [markdown]
# As printed, almost every newcomer is infected, so the total of cases is set by $\Lambda$. Quarantine shortens the time
# that each spends in $I_a$ or $I_s$, and that is what lowers those curves.
#
# Panel (c) needs care. The paper's text says that people in $I_s$, $Q$ and $H$ all die at the rate $d$, but its
# equation for $Q$ has no such term. So as printed, people stay in $Q$ for about 15 days. Without quarantine they would
# have left $I_a$ after 10 days, and $I_s$ after one. Both add to the number who are ill at one time. We quarantine each
# group by itself to see how much, and try the text's version too.

# %%
as_worded = Model(*wasit.flows, Flow("Q", None, dying_in_Q.rate), where=mass_action)
all_ill = "Ia + Is + Q + H on the last day"
ill_as_worded = infected({}, as_worded)[all_ill]
only_Is, only_Ia = (infected({rate: 0})[all_ill] for rate in ("gamma_a", "gamma_s"))
say(f"""Without quarantine, {by_measure["no quarantine"][all_ill]:,.0f} people are ill on the last day. There are
    {only_Is:,.0f} if only those with symptoms go into quarantine, and {only_Ia:,.0f} if only the others do. With both there are
    {by_measure["Table 2"][all_ill]:,.0f} as printed, and {ill_as_worded:,.0f} if those in Q die at the rate d, which is
    {d:g} a day. {report.of_the_paper("So the last number is low because people in quarantine soon die.")}""")


# %%
def fall(with_it: pd.Series, without: pd.Series) -> pd.Series:
    """There is no share where next to nobody is infected without the measure, since that would be rounding."""
    return 1 - with_it / without.where(without > 1e-6)


def of_quarantine(model: Model = wasit, worded: Model = as_worded, **changes: float) -> dict[str, pd.Series]:
    falls = {}
    for claim, switch in {"quarantine": "no quarantine", "neither": "neither"}.items():
        without = infected(changes | switches[switch], model)
        falls[claim] = fall(infected(changes, model), without)
        falls[claim][f"{all_ill}, if Q dies at d"] = fall(infected(changes, worded), without)[all_ill]
    return falls


feeble, falls = infected({"gamma_s": gamma_s / 1000, "gamma_a": gamma_a / 1000}), of_quarantine()
claims.foil(
    quarantine=fall(feeble, by_measure["no quarantine"]).max(), neither=fall(feeble, by_measure["neither"]).max()
)
claims.test(falls, fewer_at_large=falls["quarantine"].iloc[0])

# %% [markdown]
# Does the fall come from isolating people, or only from counting them elsewhere? To find out, we let those in quarantine
# go on infecting others.

# %%
leaky = Model(*wasit.flows, where={"force": f"{mass_action['force']} + (1 - psi * xi) * alpha_a * Q"})
claims.test(isolates_nobody=fall(infected({}, leaky), by_measure["no quarantine"]).iloc[0])

# %% [markdown]
# Vaccination fails under every measure. The printed series of $V_1$ suggests $p_1 = 0.5$, so we try that rate too. Then
# we mend just one flow, so that first doses leave $S$.


# %%
def of_vaccination(model: Model = wasit, **changes: float) -> pd.Series:
    without = infected(changes | no_vaccination, model)
    falls = fall(infected(changes, model), without)
    falls["Ia + Is on the last day, with p₁ = 0.5"] = fall(infected(changes | {"p1": 0.5}, model), without).iloc[0]
    return falls


unvaccinated = by_measure["no vaccination"]
other_flows = [flow for flow in wasit.flows if flow != unmatched["first doses never leave S"]]
doses_leave_S = Model(*other_flows, first_doses, where=mass_action)
claims.foil(vaccination=fall(infected({"eta1": 0, "eta2": 0}), unvaccinated).max())
claims.test(vaccination=of_vaccination())
claims.undo(vaccination=fall(infected({"p1": 0.5}, doses_leave_S), unvaccinated).iloc[0])

# %% [markdown]
# Last, we throw the same switches in our two other versions of the model. Quarantine raises the printed $D$, which
# counts $q_h Q$. In our two versions nobody dies of the disease in $Q$, which the paper's text does not assume, and so
# quarantine lowers $D$ there.


# %%
def outcome(model: Model, begin: dict[str, float], changes: dict[str, float]) -> dict[str, float]:
    end = run(changes, model, begin).iloc[-1]
    return {
        "cases": end["cases"],
        "infectious at the end": round(end["Ia"] + end["Is"], 6) + 0,
        "D at the end": end["D"],
    }


# %%
rows = {}
for name, model in models.items():
    rows |= {(name, switch): outcome(model, starts[name], changes) for switch, changes in switches.items()}
outcomes = pd.DataFrame(rows).T.rename_axis(["version", "scenario"])
caption = "The first two versions infect nearly everyone, whatever is done. In the third the outbreak dies out either way, and quarantine halves its few cases."
report.table("interventions", outcomes, decimals=2, caption=caption)

# %%
claims.fold_details()

# %% [markdown]
# These verdicts are about this model. They say nothing against real vaccines or real quarantine.
#
# ### With the errata, and at other values
#
# Would the main results stand once the [probable errata](../figures/03_wasit_adomian/errata.md) are applied? We test
# the corrected equations with $\Lambda = \mu N(0)$, and hold the corrected series to the paper's own recursion. The
# starting values and the other rates stay as printed. Then we ask whether any rate of first doses would make
# vaccination work in the printed model, and how slow a quarantine may be. The answers are in the two tables below.


# %%
@claims.with_errata
def with_errata() -> dict[str, object]:
    births = {"Lambda": round(mu * N0)}
    values = params | births
    by_recursion = pd.DataFrame(worked({x: rate.subs(values) for x, rate in corrected.equations.items()}, 3))
    by_recursion = by_recursion.map(lambda term: float(term.subs(t, 1)))
    its_radius = radius_of_convergence(adomian_series(corrected, values, initial, order=240))
    return of_quarantine(corrected, corrected, **births) | {
        "vaccination": of_vaccination(corrected, **births),
        "conserves": conserves(corrected),
        "coefficients": Cells(all_errata[1:].map("{:.6e}".format), by_recursion),
        "products": np.allclose(by_recursion.loc[2], all_errata.loc[2], rtol=1e-9),
        "reach": reach_of(its_radius, days_followed(3, 1, corrected, values)),
    }


def deciding(**changes: float) -> dict[str, object]:
    values = params | changes
    its_terms = adomian_series(wasit, values, initial, order=240)
    return of_quarantine(**changes) | {
        "vaccination": of_vaccination(**changes),
        "coefficients": Cells(coefficients.printed, its_terms.T.add_prefix("t")),
        "reach": reach_of(radius_of_convergence(its_terms), days_followed(3, 1, wasit, values)),
    }


def fall_of_infectious(switch: dict[str, float], **changes: float) -> float:
    return fall(infected(changes), infected(changes | switch)).iloc[0]


claims.tip("vaccination", partial(fall_of_infectious, no_vaccination), deciding)
claims.tip("quarantine", partial(fall_of_infectious, no_quarantine), deciding)

# %% [markdown]
# ### The verdicts
#
# Here is what became of each main result, and why.

# %%
nobody = "next to nobody is infectious without it"
report.headline("infectious at the end", by_measure["Table 2"].iloc[0], "people")
for measure, switch in {"vaccination": no_vaccination, "quarantine": no_quarantine}.items():
    report.headline(f"their fall by {measure}", round(100 * fall_of_infectious(switch), 4) + 0, "%", if_blank=nobody)
report.headline("cases", outcomes["cases"]["as printed", "Table 2"], "people", ours=True)
report.headline("radius of convergence", radius, "days", ours=True, if_blank="the terms show no finite radius")
window = {"label": "Wasit", "first": "2020-12-13", "last": "2021-03-14", "R0": np.nan}
report.table(
    "windows", pd.DataFrame([window]), rows=0, note="The days that the paper studies, for the overview's timeline."
)

# %%
report.judge()


# %% [markdown]
# ### Take the model with you
#
# After `from compendium import paper`, the call `p = paper("03")` gives the printed model in any notebook or script, and
# `simulate(p.model, p.params, p.start, p.days)` is its curve. `paper("03", "conserving")` and `paper("03", "per head")`
# give our two mended versions.


# %% tags=["takeaway"]
def version(name: str, where: dict[str, str]) -> dict:
    """Ten compartments with the values of Table 2. Our two mended versions start with the whole province."""
    return {
        "model": models[name],
        "params": {each: params[each] for each in models[name].parameters},
        "start": starts[name],
        "counts": None,
        "days": days,
        "first_day": None,
        "where": where,
    }


takeaway = {
    "printed": partial(version, "as printed", mass_action),
    "conserving": partial(version, "conserving", mass_action),
    "per head": partial(version, "conserving, per head", per_head),
}

# %% [markdown]
# ## On your counts
#
# This notebook has no use for counts, since its paper solves a model and compares it with none. Notebooks
# [01](01_sir_three_periods.ipynb), [02](02_isolation_and_weather.ipynb), [04](04_kurdistan_vaccination.ipynb),
# [05](05_delayed_vaccination.ipynb) and [06](06_your_outbreak.ipynb) take a file of yours as `data`.

# %% [markdown]
# ## Exercises
#
# Work on each one in a cell of your own. Begin with these two lines, which give you a fresh copy of the paper's model.
# Nothing that you have changed above affects it, and nothing that you do here can harm the notebook.
#
# ```python
# from compendium import paper
# p = paper("03")
# ```
#
# `simulate(p.model, p.params, p.start, p.days)` runs it, and `p.params | {"a_name": 0.2}` changes or adds a value.

# %% [markdown] tags=["exercise"]
# **1. Predict, and then compute.** Halve the two contact rates of `paper("03")`, `alpha_s` and `alpha_a`. Does the series then
# reach less far than before, about twice as far, or something between? Write your guess down. `adomian_series` gives the
# terms, and `radius_of_convergence` their radius; take 240 of them.


# %% tags=["solution"]
@report.solution
def fewer_contacts() -> str:
    from compendium import paper
    from episolve.solve import adomian_series, radius_of_convergence

    p = paper("03")
    halved = p.params | {name: p.params[name] / 2 for name in ("alpha_s", "alpha_a")}
    before = radius_of_convergence(adomian_series(p.model, p.params, p.start, order=240))
    after = radius_of_convergence(adomian_series(p.model, halved, p.start, order=240))
    assert before < after < 1.8 * before
    return f"""Something between: the radius grows from {before:.1f} to {after:.1f} days. It would double if every rate were halved,
        since that only slows the clock. Here the other rates stay as they were."""


# %% [markdown] tags=["exercise"]
# **2. Derive by hand.** Take $dx/dt = -x^2$ with $x(0) = 1$. Work out Adomian's polynomials $f_0$, $f_1$ and $f_2$, and from
# them $x_1$, $x_2$ and $x_3$. Which function do the terms add up to, and what is the radius? Then set that radius beside the
# one of `paper("03")`.


# %% tags=["solution"]
@report.solution
def by_hand() -> str:
    from compendium import paper
    from episolve import Flow, Model
    from episolve.solve import adomian_series, radius_of_convergence

    terms = adomian_series(Model(Flow("x", None, "x**2")), {}, {"x": 1}, order=3)
    assert terms["x"].round(9).tolist() == [1, -1, 1, -1]
    p = paper("03")
    radius = radius_of_convergence(adomian_series(p.model, p.params, p.start, order=240))
    return f"""The polynomials are f₀ = −x₀², f₁ = −2x₀x₁ and f₂ = −(2x₀x₂ + x₁²). Integrating gives x₁ = −t, x₂ = t² and x₃ = −t³.
        They add up to 1/(1 + t), which is infinite at t = −1. So the radius is 1, although the solution is smooth at every
        later time. The paper's model has products too, and its radius is {radius:.1f} days."""


# %% [markdown] tags=["exercise"]
# **3. Change the model.** In `paper("03")` first doses never leave $S$, so nobody is protected. Find that flow in
# `p.model.flows`, and replace it by one from $S$ to $V_1$. `Model(*your_flows, where=p.where)` builds the result. With
# $p_1 = 0.5$, how many people are infectious on day 300, before and after your mend?


# %% tags=["solution"]
@report.solution
def doses_that_protect() -> str:
    from compendium import paper
    from episolve import Flow, Model, simulate

    p = paper("03")
    others = [flow for flow in p.model.flows if flow.rate != "p1 * S"]
    mended = Model(*others, Flow("S", "V1", "p1 * S"), where=p.where)
    before = simulate(p.model, p.params | {"p1": 0.5}, p.start, 300).eval("Ia + Is").iloc[-1]
    after = simulate(mended, p.params | {"p1": 0.5}, p.start, 300).eval("Ia + Is").iloc[-1]
    assert 0.9 * before < after < before
    return f"""There are {before:.0f} before and {after:.0f} after. The vaccine now helps, but only a little. At the printed contact
        rates a newcomer is infected within hours, and waits two days for a dose."""
