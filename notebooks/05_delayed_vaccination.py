# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 05 · An SIR fit and delayed vaccination
#
# S. L. Khalaf and H. S. Flayyih, *Analysis, predicting, and controlling the COVID-19 pandemic in Iraq through SIR
# model*.
#
# **The question.** Do 455 days of counts show that the epidemic will die out, and how should Iraq vaccinate if a dose
# takes two weeks to work?
#
# **The answer.** The paper's rates give a reproduction number of 0.94, so its model's epidemic dies out. But we cannot
# get those rates from the counts, and another wave came in July 2022. As printed, the paper's algorithm gives no
# vaccination at all. That is probably a misprint, since the paper describes a campaign. With two slips mended, and with
# a damping of our own, it finds the best plan, but that plan starts at five million doses a day, about a hundred times
# Iraq's average pace.
#
# ![The best plan with and without a limit on the doses, and the infectious people under each](../figures/05_delayed_vaccination/extra_supply.png)
#
# The lesson takes about twenty minutes, and needs calculus and a little Python. It builds on the SIR model of [notebook
# 01](01_sir_three_periods.ipynb), and [notebook 02](02_isolation_and_weather.ipynb) is a gentler start on optimal
# control. The folded cells below hold the imports and the paper's values. In JupyterLab you can change a value there,
# and run the notebook again.

# %% [markdown] tags=["not-in-handout"]
# After the lesson come [The paper, checked](#The-paper,-checked), which opens with an [index](#Index) of the paper, and
# then the [exercises](#Exercises).

# %% tags=["folded"]
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import sympy as sp
from scipy import signal, stats

from compendium import read_printed, running_totals, start
from compendium.report import Diagram, Plot, YourCounts, day, equations, fit_yours, on_your_counts, roughly, say, show
from episolve import Flow, Model, simulate
from episolve.infer import Fit, bootstrap, elasticities, equilibria, fit, next_generation, profile_interval
from episolve.solve import (
    ControlProblem,
    Policy,
    SolverError,
    SolverWarning,
    Steps,
    solve_by_sweep,
    solve_by_transcription,
)

# %% tags=["parameters", "folded"]
N0: float = 41828817  # N(0), population | people | [1000, 1e10] | Section 2
Lambda: float = 1635  # births | people/day | (0, 1e7] | Section 2
d: float = 1 / (71.08 * 365)  # natural death rate | 1/day | (0, 0.01] | Section 2
beta: float = 0.0953  # transmission rate | 1/day | (0, 2] | Section 2
gamma: float = 0.0162  # recovery rate | 1/day | [0, 2] | Section 2
epsilon: float = 0.0849  # death rate of the disease | 1/day | [0, 2] | Section 2
tau: int = 14  # from a dose to protection | days | [0, 90] | Section 4
D1: float = 0.001  # cost of an infectious person | 1/(person day) | (0, 1e6] | Section 6
D2: float = 100  # cost of vaccinating | day | (0, 1e12] | Section 6
rho: float = 1  # efficacy of the vaccine | - | (0, 1] | Section 6
tf: int = 500  # horizon of the control | days | [100, 2000] | ours: to mid-May 2022
steps_a_day: int = 1  # 1/h, of Euler's method | 1/day | [1, 16] | ours
reading: str = "daily"  # of I and R, for Figure 2 and day 0 | - | {daily, active, cumulative} | ours
mend_values: bool = True  # apply the mends of values in data/errata.csv | - | - | ours
bootstrap_samples: int = 100  # refits for each interval | - | [10, 100000] | setting
block_days: int = 45  # residuals resampled together | days | [1, 200] | setting
seed: int = 0  # of the random starts and the bootstrap | - | [0, inf) | setting
engine: str = "auto"  # integrator | - | {auto, heyoka, lsoda} | setting

# Only the section "On your counts" reads these. See docs/your-data.md.
data: str = ""  # your own file of counts | - | file | your counts
population: float = 0  # of your place; 0 is not given | people | [0, 1e10] | your counts
since: str = ""  # the first day to use, as year-month-day | - | date | your counts
until: str = ""  # the last day to use | - | date | your counts
doses_a_day: float = 0  # the most that you can give; 0 is not given | doses/day | [0, 1e10] | your counts
plan_days: int = 120  # horizon of the vaccination | days | [30, 1000] | your counts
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
report = start("05_delayed_vaccination", globals())

# %% tags=["folded"]
# Equation 2.2 takes everyone who was counted off the population, as births and deaths leave it.
ever = read_printed("iraq_2020_cumulative.csv").iloc[-1][["confirmed", "recovered"]].sum()
ever += read_printed("khalaf_appendix.csv", mend_values=mend_values).eval("infected + recovered").cumsum()
alive = (1 - d) ** np.arange(len(ever))
fewest = ((ever / (1 - d) - Lambda * (1 - alive) / d) / alive).max()
report.require("N0", above={"the cases and recoveries that eq 2.2 takes off it": np.ceil(max(fewest, ever.iloc[0]))})

# %% [markdown]
# ## The lesson
#
# ### The model
#
# People are susceptible ($S$), infectious ($I$) or recovered ($R$), and $N = S + I + R$ is all who are alive. Each
# infectious person would infect $\beta$ people a day if everyone were susceptible. So this $\beta$ is what notebook 01
# called $b$, and the flow is divided by $N$, for which `where` gives the formula. A case recovers at the rate $\gamma$,
# or dies of the disease at the rate $\epsilon$. Each day $\Lambda$ people are born, and everyone dies naturally at the
# rate $d$. In a `Flow`, `None` stands for the world outside the model.

# %% tags=["model", "method"]
infection = Flow("S", "I", "beta * S * I / N", infects=True)
recovery, dying = Flow("I", "R", "gamma * I"), Flow("I", None, "epsilon * I")
flows = [Flow(None, "S", "Lambda"), infection, recovery, dying, *(Flow(x, None, f"d * {x}") for x in "SIR")]
living = {"N": "S + I + R"}
sir = Model(*flows, where=living)
sir

# %%
diagram = Diagram(sir, {"S": (0, 0), "I": (1.1, 0), "R": (2.2, 0)})
report.figure(1, "The SIR model", diagram, height=2.5, note="A case ends by recovery, at γ, or by death, at d + ε.")

# %% [markdown]
# ### The paper's first result: the epidemic will die out
#
# A case lasts $1/(\gamma + \epsilon + d)$ days, so it infects $R_0 = \beta / (\gamma + \epsilon + d)$ people in all.
# The paper fits its three rates to Iraq's counts from January 2021 to March 2022, and they are in the folded cell at
# the top. They give $R_0 = 0.94$. That is under 1, so cases do not replace themselves. The paper does not say how its
# counts become $I$. Its rates come nearest to the best fit if each day's new cases stand for $I$, so we read it that
# way here, and try other ways in the second part. We run the model from the 902 new cases of 1 January 2021, and set
# $I$ beside the reported ones, including those that came after the paper. That sets a number of people against a number
# a day, which is the fault that [notebook 04](04_kurdistan_vaccination.ipynb) teaches. In your own work, set daily
# cases against the daily flow into $I$.

# %%
rates = {"Lambda": Lambda, "d": d, "beta": beta, "gamma": gamma, "epsilon": epsilon}
begin = {"S": N0 - 902, "I": 902, "R": 0}
two_years = simulate(sir, rates, begin, days=729, first_day="2021-01-01")

in_the_paper = read_printed("khalaf_appendix.csv", mend_values=mend_values)["infected"]
afterwards = read_printed("iraq_2022_cumulative.csv")["confirmed"].diff().dropna()[:"2022-12-31"]
weekly_mean = pd.concat([in_the_paper, afterwards]).rolling(7).mean()

after = {"after the paper's counts": (afterwards.index[0], afterwards.index[-1])}
panel = Plot("new cases a day", {"I in the model": two_years["I"]}, {"reported": weekly_mean}, spans=after)
caption = "The dots are means of seven days. Iraq had three waves in the paper's months, and a fourth after them. The model has none."
report.figure("what_came", "One set of rates against four waves", panel, caption=caption)

# %% [markdown]
# With constant rates and $R_0$ under 1, this model can only fall. No single set of rates in this model can give three
# waves in fifteen months, so an $R_0$ that is fitted to all of them does not tell us what comes next. The rates are not
# believable either: $\epsilon / (\gamma + \epsilon)$ says that 84% of cases die, where under 1% were reported to.
#
# ### The best way to vaccinate
#
# Now vaccinate a share $u(t)$ of the susceptible each day. We are free to choose it, so it is called the **control**.
# The vaccine works in a share $\rho$ of people. Illness and vaccination both have a price, and we look for the plan
# with the least total cost up to a last day $t_f$:
#
# $$J = \int_0^{t_f} \Big( D_1 I + \frac{D_2}{2} u^2 \Big)\, dt, \qquad 0 \le u \le 1 \qquad \text{(eq 4.2)}$$
#
# $D_1$ is the cost of one person's day of illness. $D_2$ weighs the effort, which is squared because hurrying is dear.
# Start with the simplest case: a dose works at once, $N$ is constant, and we leave out the births and the natural
# deaths of the susceptible. With $k = \gamma + \epsilon + d$,
#
# $$\frac{dS}{dt} = -\frac{\beta S I}{N} - \rho u S, \qquad \frac{dI}{dt} = \frac{\beta S I}{N} - k I .$$
#
# A dose today changes the illness of every later day. *Pontryagin's principle* sums that up in two prices, called
# **costates** or adjoints: $p_1(t)$ and $p_2(t)$ are the future cost of one more person in $S$ and in $I$. The
# **Hamiltonian** is today's cost, plus each compartment's change at its price:
#
# $$H = D_1 I + \frac{D_2}{2} u^2 + p_1 \frac{dS}{dt} + p_2 \frac{dI}{dt} .$$
#
# The principle says that each price obeys $dp/dt = -\partial H/\partial x$, where $x$ is its compartment. In words, a
# person's price today is today's cost, plus the price of what that person leads to tomorrow. Notebook 02 derives this
# for steps of a day. The prices are 0 on the last day, since no future is left. And the best $u$ has
# $\partial H/\partial u = 0$. Working those out gives
#
# $$\begin{aligned} dp_1/dt &= (p_1 - p_2)\,\beta I/N + \rho u\,p_1, \\
# dp_2/dt &= -D_1 + (p_1 - p_2)\,\beta S/N + k\,p_2, \\ u &= \rho\,p_1 S / D_2 . \end{aligned}$$
#
# The last is the *control law*: vaccinate in proportion to the future cost that the susceptible carry. If it gives a
# $u$ outside 0 to 1, we take the nearer end, which is what `np.clip` does.
#
# ### The forward to backward sweep
#
# We know $S$ and $I$ at the start, and the prices at the end, and each needs the other. So we guess $u$, run the
# compartments forward, and run the prices backward. Each run is by Euler's method, which adds a small step of time
# multiplied by each slope.


# %%
def forward(u: np.ndarray, beta: float, k: float, rho: float, begin: dict[str, float], step: float) -> np.ndarray:
    S, I, N = begin["S"], begin["I"], sum(begin.values())
    rows = []
    for share in u.tolist():
        rows.append((S, I, N))
        infections = beta * S * I / N
        S, I = S - step * (infections + rho * share * S), I + step * (infections - k * I)
    return np.array(rows)


def backward(u: np.ndarray, rows: np.ndarray, beta: float, k: float, rho: float, D1: float, step: float) -> np.ndarray:
    p1, p2, prices = 0.0, 0.0, []
    for share, (S, I, N) in zip(u[::-1].tolist(), rows[::-1].tolist(), strict=True):  # from the last day to the first
        prices.append(p1)
        slope_1 = (p1 - p2) * beta * I / N + rho * share * p1
        slope_2 = -D1 + (p1 - p2) * beta * S / N + k * p2
        p1, p2 = p1 - step * slope_1, p2 - step * slope_2
    return np.array(prices[::-1])


# %% [markdown]
# The control law then gives a better $u$, and we repeat. We move only a tenth of the way to it each time. That is
# called *damping*, and without it the guesses can swing to and fro for ever.


# %%
def sweep(beta: float, k: float, rho: float, D1: float, D2: float, begin: dict[str, float]) -> pd.DataFrame:
    """Each column is one round's guess of u, over 150 days."""
    step = 0.25
    times = np.arange(0, 150, step)
    guesses = [np.zeros(len(times))]
    while len(guesses) < 300:
        u = guesses[-1]
        rows = forward(u, beta, k, rho, begin, step)
        by_the_law = np.clip(rho * backward(u, rows, beta, k, rho, D1, step) * rows[:, 0] / D2, 0, 1)
        if np.abs(by_the_law - u).max() < 1e-4:
            break
        guesses.append(u + 0.1 * (by_the_law - u))
    else:
        say("**The sweep did not settle in 300 rounds, so its last guess is not the best plan.**")
    return pd.DataFrame(np.transpose(guesses), times)


guesses = sweep(beta, gamma + epsilon + d, rho, D1, D2, begin)

# %% [markdown]
# Is the result really the best? We check it by a method that uses no costates. *Transcription* hands the compartments
# and the control of every day to a general optimiser, as so many unknowns. We give it the paper's whole model. There a
# dose takes $\tau$ days to work, so today's flow from $S$ to $R$ is set by the doses of $\tau$ days ago. With
# $\tau = 0$ it should agree with our sweep.

# %% tags=["model", "method"]
vaccinated = Model(*flows, Flow("S", "R", "rho * u(t - tau) * S(t - tau)"), where=living)
cost = "D1 * I + D2 / 2 * u**2"


# %% tags=["method"]
def best_plan(model: Model, cost: str, values: dict, begin: dict, days: int, *limits: str) -> pd.DataFrame:
    """Each limit is a formula that must not go below 0. If the search fails, the plan is left blank."""
    found = solve_by_transcription(ControlProblem(model, values, begin, cost, days, nonnegative=["S", *limits]))
    return found.path if found.converged else found.path * np.nan


# %%
plan_values = rates | {"rho": rho, "tau": tau, "D1": D1, "D2": D2}
at_once = best_plan(vaccinated, cost, plan_values | {"tau": 0}, begin, 150)

rounds = {"the last round": guesses.iloc[:, -1].loc[:60]}
early = guesses.loc[:60, guesses.columns.isin([1, 10])].add_prefix("round ")
at_noon = at_once["u"].loc[:59].rename(lambda day: day + 0.5)  # its control holds for a whole day
panel = Plot("u, share of S a day", rounds, {"transcription": at_noon}, early, x="day")
caption = "The guesses settle on the plan that the optimiser finds: vaccinate hard at once, and then ease off."
report.figure("sweep", "The sweep, when a dose works at once", panel, caption=caption)

# %% [markdown]
# ### The delay
#
# With the paper's delay, a dose that is given today saves the price that holds $\tau$ days from now. So the control law
# looks ahead: $u(t) = \rho\,\big(p_1(t + \tau) - p_3(t + \tau)\big)\,S(t) / D_2$, where $p_3$ is the price of a person
# in $R$. A dose moves a person from $S$ to $R$, so it saves the difference of those two prices. In our simplest case
# $N$ was constant, so $R$ affected nothing, and $p_3$ was 0. Nothing can be done for those who fall ill in the first
# $\tau$ days.

# %%
diagram = Diagram(vaccinated, {"S": (0, 0), "I": (1, -0.6), "R": (2, 0)})
note = "The new arrow bypasses I. Its rate is set by the doses of τ days ago."
report.figure(3, "The SIR model with delayed vaccination", diagram, height=3.3, note=note)

# %% [markdown]
# ### What went wrong, and the mend
#
# The paper prints this law with $p_2$ where $p_3$ belongs. That values a dose as if it moved a person into $I$, which
# never pays, so the printed algorithm vaccinates nobody. It may well be only a misprint. A missing $u$ must be mended
# too, and the second part goes through both.
#
# A second trouble is in the question. The paper's $D_2$ makes doses very cheap, and nothing caps them. The authors say
# that a ministry could choose its own $D_1$ and $D_2$, and we add a cap instead. Iraq really gave about 45,000 a day
# from March 2021 to March 2022 ([our source](../data/README.md)). There is one more limit to add. People stay in $S$
# for $\tau$ days after their dose, so the printed flow can remove them twice, and can drive $S$ below 0. So we solve
# the problem twice. The first time, we add only that $S$ may not go below 0. The second time, we also allow no more
# than 45,000 doses a day. The formula `45000 - u * S` must not go below 0, which says that $uS \le 45{,}000$.

# %%
counted = vaccinated.counting(infections=infection.rate)  # adds a running total of that flow
plans = {
    "no vaccination": ControlProblem(counted, plan_values, begin, cost, 150).evaluate(0).path,
    "no limit on doses": best_plan(counted, cost, plan_values, begin, 150),
    "45,000 doses a day": best_plan(counted, cost, plan_values, begin, 150, "45000 - u * S"),
}
doses_given = {name: plan["u"] * plan["S"] for name, plan in plans.items()}
ill = {name: plan["I"] for name, plan in plans.items()}
report.figure(
    "supply",
    f"The best plan, if a dose takes {tau} days to work",
    Plot("doses a day", doses_given, x="day", title="(a) Doses", log=True, limits=(1000, None)),
    Plot("infectious people", ill, x="day", title="(b) Illness"),
    caption="With no limit, the plan gives millions of doses a day, and is over within weeks. At Iraq's real pace it goes on for months.",
)

# %%
outcome = pd.DataFrame({"infections": {name: plan["infections"].iloc[-1] for name, plan in plans.items()}})
outcome["averted"] = outcome["infections"]["no vaccination"] - outcome["infections"]
outcome["most doses a day"] = {name: doses.max() for name, doses in doses_given.items()}
averted, failed = outcome["averted"], "the search for the plan did not converge"
report.headline("infections averted in 150 days", averted["no limit on doses"], "people", ours=True, if_blank=failed)
report.headline("infections averted with Iraq's doses", averted.iloc[-1], "people", ours=True, if_blank=failed)
note = "These are the model's own infections over 150 days, with 902 people infectious at the start."
show(outcome, decimals=0, caption=f"{note} Iraq reported {in_the_paper[:150].sum():,.0f} cases in those days.")

# %% [markdown]
# An optimum is only as good as the problem that it solves. Before you trust one, **turn it into numbers that a health
# ministry would know**, such as doses a day and infections averted, and put the real limits into the problem. Remember
# too that these plans rest on rates that did not follow Iraq's waves.
#
# ### Try it
#
# Each position of the sliders shows the best plan over 49 days, with no limit on the doses. The dashed curves are at
# the notebook's values. Does a weaker vaccine make the campaign shorter, or longer?


# %%
def what_if(solve: Callable[[dict], pd.DataFrame], values: dict, before: pd.DataFrame, **changes: float) -> list[Plot]:
    yours, axes = solve(values | changes), {"u": "u, share of S a day", "I": "infectious people"}
    return [Plot(y, {"your values": yours[x]}, dashed={"before": before[x]}, x="day") for x, y in axes.items()]


seven_weeks = partial(best_plan, vaccinated, cost, begin=begin, days=49)
report.explore(
    partial(what_if, seven_weeks, plan_values, seven_weeks(plan_values)),
    on_release=True,
    tau=(7, 0, 28, 1),
    rho=(rho, 0.1, 1, 0.05),
    D2=(D2, 10, 1000, 10),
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
# With the paper open, look up any of its equations, figures or tables here. Its Algorithm 4.1 has [a section of its
# own](#Algorithm-4.1,-with-a-switch-for-each-mend).

# %%
report.index()

# %% [markdown]
# ### The parameters
#
# β, γ and ε are the printed rates. They drive the vaccination plan, and do not change our own fits. The delay τ, the
# costs D₁ and D₂, the efficacy ρ and the horizon change only the plan.

# %%
claims = report.claims
claims.fold_details()
report.parameter_table()

# %% [markdown]
# ### Data
#
# The appendix has daily counts from 1 January 2021 to 31 March 2022. We mend 13 dates and 11 values, each with its
# evidence in `data/errata.csv`. Johns Hopkins University gives the totals of 2020.


# %% tags=["takeaway"]
def appendix(mended: bool) -> pd.DataFrame:
    counts = read_printed("khalaf_appendix.csv", mend_values=mended).rename(columns={"infected": "cases"})
    year_2020 = read_printed("iraq_2020_cumulative.csv").rename(columns={"confirmed": "cases"})
    counts.attrs["backlog"] = year_2020.iloc[-1].to_dict()
    return counts[["cases", "recovered", "deaths"]]


# %% tags=["takeaway"]
daily = appendix(mend_values)
totals = running_totals(daily)
printed = {"Lambda": Lambda, "d": d, "beta": beta, "gamma": gamma, "epsilon": epsilon}
report.table("counts", daily, rows=0, note="The appendix's new cases, recoveries and deaths on each day.")

# %%
show(daily.sum().to_frame(f"in {len(daily)} days").T, decimals=0, caption="Under one case in a hundred is fatal.")
claims.test(days=daily.index.nunique(), Lambda=d * N0)
claims.undo(Lambda=N0 / (70.08 * 365))

# %%
claims.fold_details()

# %% [markdown]
# ### The paper's results
#
# #### From counts to compartments (eqs 2.2 and 2.3)
#
# The model is the lesson's, and [Figure 1](#The-model) is there. The paper writes $X_S$, $X_I$ and $X_R$ for $S$, $I$
# and $R$.

# %%
equations(sir, eq="2.1")

# %% [markdown]
# Nobody counts the susceptible. So the paper steps the population on by births and natural deaths, and takes $S$ as
# what is left of it. A tilde marks an observed value.
#
# $$\begin{aligned} \tilde S(t) &= N(t) - \tilde I(t) - \tilde R(t) - d\,N(t) && \text{(eq 2.2)} \\
# N(t) &= (1 - d)\,N(t-1) + \Lambda && \text{(eq 2.3)} \end{aligned}$$


# %% tags=["takeaway"]
def compartments(I: pd.Series, R: pd.Series, births: float = printed["Lambda"]) -> pd.DataFrame:
    people = [N0]
    for _ in daily.index[1:]:
        people.append((1 - d) * people[-1] + births)
    return pd.DataFrame({"S": (1 - d) * np.array(people) - I - R, "I": I, "R": R})


# %% [markdown]
# The appendix has *new* cases and recoveries, while $I$ and $R$ are *numbers of people*. The paper does not say how it
# gets from one to the other. The daily counts may stand for them directly; or $I$ is the active cases; or both are
# running totals, without or with those of 2020. Active cases are all cases less the recovered and the dead. We try
# these four readings.

# %% tags=["takeaway"]
readings = {"daily": compartments(daily["cases"], daily["recovered"])}
readings["active"] = compartments(totals["active"], totals["recovered"])
for name, sums in {"cumulative": totals, "cumulative, without 2020": daily.cumsum()}.items():
    readings[name] = compartments(sums["cases"], sums["recovered"])

# %% [markdown]
# #### The fit (eq 2.4)
#
# Start the model at the first day's values, and find the three rates with the least sum of squared misses:
#
# $$\begin{aligned} & E = \textstyle\sum_t (S - \tilde S)^2 + (I - \tilde I)^2 + (R - \tilde R)^2 && \text{(eq 2.4)} \\
# & \text{minimise } E(\beta, \gamma, \epsilon), \text{ subject to eq 2.1} && \text{(eq 2.5)} \end{aligned}$$
#
# The reported deaths are not in this sum, so nothing holds $\epsilon$ to them.
#
# Under every reading but the daily one, $\tilde R$ and $\tilde S$ are *running totals*, in which one day's error stays in
# every later value. Least squares takes each day for fresh evidence, so the intervals of those fits are too narrow. We fit
# them all the same, since the paper may have. "A transmission rate for each wave", below, fits the daily recoveries instead.

# %% tags=["takeaway"]
free = {"beta": (0, 2), "gamma": (0, 2), "epsilon": (0, 2)}
first_guess = printed | {"beta": 0.1, "gamma": 0.02, "epsilon": 0.08}


def day_0(observed: pd.DataFrame) -> dict[str, float]:
    first = observed.bfill().iloc[0].to_dict()
    return first | {"I": max(first["I"], 1)}


def least_squares(observed: pd.DataFrame, starts: int = 4, **changes: float) -> Fit:
    guess = first_guess | changes
    return fit(sir, observed, guess, day_0(observed), free, loss="squares", totals=True, starts=starts, seed=seed)


# %%
def R0_of(rates: pd.DataFrame) -> pd.Series:
    return rates["beta"] / (rates["gamma"] + rates["epsilon"] + d)


def rates_of(found: Fit) -> pd.Series:
    """The three rates and R₀. They are blank if the search failed, or was stopped by the highest rate that we allow."""
    is_found = found.converged and not (found.table["bound"] == "upper").any()
    return pd.concat([found.estimates, pd.Series({"R0": R0_of(found.estimates)})]) * (1 if is_found else np.nan)


def run(rates: dict[str, float], name: str, days: int = len(daily) - 1) -> pd.DataFrame:
    return simulate(sir, rates, day_0(readings[name]), days, first_day=daily.index[0])


# %%
fits = {name: least_squares(observed) for name, observed in readings.items()}
estimates = pd.DataFrame({name: rates_of(found) for name, found in fits.items()}).T.rename_axis("reading")
estimates["rates on a bound"] = [(found.table["bound"] != "").sum() for found in fits.values()]

# %%
squares = pd.Series({name: ((run(printed, name) - readings[name]) ** 2).to_numpy().sum() for name in fits})
estimates["squares, printed / best"] = squares / [found.cost for found in fits.values()]
caption = "Each reading gives quite different rates. The last column divides the printed rates' sum of squares by the best one, and is lowest under the daily reading."
report.table("fits", estimates, decimals=3, caption=caption)

# %% [markdown]
# The foil here is a fit to the daily counts of the first 110 days alone, in which the first wave rose.

# %%
rising = least_squares(readings["daily"][:110], starts=1).estimates
claims.foil(rising, subsides=R0_of(rising))
tried = estimates[[*free, "R0"]].copy()
without_the_dead = readings["daily"].assign(S=readings["daily"]["S"] - daily["deaths"].cumsum())
less_the_dead = least_squares(without_the_dead)
tried.loc["daily, with the dead taken off S"] = rates_of(less_the_dead)
printed_squares = ((run(printed, "daily") - without_the_dead) ** 2).to_numpy().sum()
rates_found = "{:.3f}, {:.3f} and {:.3f}, and R₀ = {:.4f}".format(*tried.iloc[-1])
say(f"""The text says that S is computed from the deaths too, though eq 2.2 has none. With the deaths so far taken off S, the daily
    reading gives the rates {rates_found}. {report.of_the_paper("That R₀ is near the printed one, but the rates are not.")} The
    printed rates' sum of squares is then {printed_squares / less_the_dead.cost:.2f} times the best. We tried this reading while
    looking for a match, so it confirms nothing.""")
claims.test(beta=tried["beta"], gamma=tried["gamma"], epsilon=tried["epsilon"], subsides=tried["R0"])
claims.test(fatality=epsilon / (gamma + epsilon + d) / (totals["deaths"].iloc[-1] / totals["cases"].iloc[-1] or np.nan))


# %%
def fit_plot(x: str, title: str) -> Plot:
    as_printed = {"printed rates": run(printed, reading)[x]}
    curve, counts = {"least squares": fits[reading].fitted[x]}, {"reported": readings[reading][x]}
    return Plot("people", curve, counts, as_printed, title=title)


panels = fit_plot("S", "(a) S, which the paper shows"), fit_plot("I", "(b) I, which it does not")
caption = "The axis of (a) spans under 0.1% of S, so its misses vanish at full scale. Constant rates cannot follow the three waves of I."
report.figure(2, f"Being near S says little about I ({reading} reading)", *panels, caption=caption)

# %% [markdown]
# The paper also says that its model agrees with the recoveries reported by 15 May 2022, day 499. That is a total.
# We read the model's $R$ on that day under each of the four readings, and none is near. Under the daily reading $R$ is one
# day's recoveries, so we also tried adding it up, without and with those of 2020. One of those sums comes near, but the
# paper takes no such sum, so that match does not count.


# %%
before_2021 = totals["recovered"].iloc[0] - daily["recovered"].iloc[0]


def by_15_may(**changes: float) -> dict[str, float]:
    each_day = {name: run(printed | changes, name, 499)["R"] for name in readings}
    added_up = each_day["daily"].sum()
    sums = {"daily, added up": added_up, "daily, added up, with 2020": added_up + before_2021}
    return {name: R.iloc[-1] for name, R in each_day.items()} | sums


claims.foil(R_15_may=500 * daily["recovered"].mean() + before_2021)
claims.test(R_15_may=by_15_may(), recovered_15_may=None)

# %%
each_day = run(printed, "daily", 499)["R"]
say(f"""Over the fitted days, the last sum has {each_day[daily.index].sum():,.0f} recoveries, and the counts have
    {daily["recovered"].sum():,.0f}. For the 45 later days it gives {each_day[len(daily) :].sum():,.0f}, where the printed total
    leaves room for {2_299_985 - totals["recovered"].iloc[-1]:,.0f}.
    {report.of_the_paper("So it comes near the printed total only because two errors cancel.")}""")

# %%
claims.fold_details()

# %% [markdown]
# #### Equilibria, the reproduction number and elasticities
#
# From here on we use the rates that the paper prints.

# %%
params = printed
say(f"The model starts from the first day's counts under the **{reading}** reading.")

# %% [markdown]
# A case infects $\beta$ people a day and lasts $1/(\gamma + \epsilon + d)$ days. The product is $R_0$. If it is under
# 1, cases do not replace themselves.

# %%
threshold = next_generation(sir, params)
equations({f"R_0 = {threshold.R0:.5g}": threshold.formula}, sir, eq="3.12")

# %% [markdown]
# At an equilibrium all three slopes of eq 2.1 are 0. That has one solution without disease, and one with it:
#
# $$\begin{aligned} dS/dt = dI/dt = dR/dt &= 0 && \text{(eq 3.1)} \\ (S, I, R) &= (\Lambda / d,\ 0,\ 0) && \text{(eq 3.2)} \\
# (S, I, R) &= \big((\Lambda - (\gamma + d + \epsilon) I) / d,\ I,\ \gamma I / d\big) && \text{(eq 3.3)} \end{aligned}$$

# %%
resting = equilibria(sir, params)
report.table("equilibria", resting, caption="With R₀ < 1 the state without disease is stable, and the other has I < 0.")

# %% [markdown]
# The paper gets there by the next-generation method, which [notebook 04](04_kurdistan_vaccination.ipynb) explains. It
# takes the equations of $I$ and $S$, in that order, and splits them into the new infections $\tilde F$ and all other
# flows $\tilde V$. We make the same split from the model's flows.

# %%
S, I = sp.symbols("S I")
new_infections = sp.Matrix([sir.formula(infection.rate), 0])
other_flows = (new_infections - sp.Matrix([sir.equations[x] for x in "IS"])).applyfunc(sp.expand)
equations({"dS/dt": sir.equations["S"], "dI/dt": sir.equations["I"]}, sir, eq="3.4")
parts = {r"d(I, S)/dt": sp.Symbol(r"\tilde F - \tilde V"), r"\tilde F": new_infections, r"\tilde V": other_flows}
equations(parts, sir, eq=["3.5, with the ordinary derivative", "3.6", "3.7"])

# %% [markdown]
# $F$ and $V$ hold their derivatives at the state without disease, and $R_0$ is the largest eigenvalue of
# $G = F V^{-1}$. The paper takes the derivatives by $S$ first and by $I$ second. That is the other order than its rows
# have, but it does so in both matrices, and so $G$ is not affected.

# %%
at_rest = {S: sir.formula("Lambda / d"), I: 0, sp.Symbol("R"): 0}
ours = [part.jacobian([S, I]).subs(at_rest) for part in (new_infections, other_flows)]
ours += [ours[1].inv().applyfunc(sp.factor), (ours[0] * ours[1].inv()).applyfunc(sp.factor)]
equations(dict(zip(["F", "V", "V^{-1}", "G"], ours, strict=True)), sir, eq=["3.8", "3.9", "3.10", "3.11"])

# %%
β, δ, removal_rate = map(sir.formula, ["beta", "d", "gamma + d + epsilon"])
F, V = sp.Matrix([[0, β], [0, 0]]), sp.Matrix([[0, removal_rate], [δ, β]])  # as printed, like the next two
inverse, G = sp.Matrix([[-β / (removal_rate * δ), 1 / δ], [1 / removal_rate, 0]]), sp.diag(β / removal_rate, 0)
equal = sum(
    (one - other).applyfunc(sp.cancel).is_zero_matrix for one, other in zip(ours, (F, V, inverse, G), strict=True)
)
say(f"Of these four matrices, {equal} are the same as the printed ones.")
G = F * V.inv()
claims.test(matrices=np.isclose(float(G.trace().subs(params)), threshold.R0))

# %% [markdown]
# An epidemic also ends if it first infects most people. The paper's claim is that this one subsides, so we ask that $I$
# never rise above its starting value.


# %%
def highest_later(**changes: float) -> float:
    """The most infectious people on any later day of the first year, over those of day 0."""
    I = run(printed | changes, "daily", 365)["I"]
    return I.iloc[1:].max() / I.iloc[0]


claims.foil(dies_out=highest_later(beta=1.1 * (gamma + epsilon + d)), R0_rounded=beta / (gamma + d))
claims.test(dies_out=highest_later())

# %%
free_of_disease, others = resting.query("I == 0").iloc[0], resting.query("I != 0")
eq_3_3 = [(Lambda - (gamma + d + epsilon) * others["I"]) / d, gamma * others["I"] / d]
as_eq_3_3 = np.allclose([others["S"], others["R"]], eq_3_3) if len(others) else np.nan  # at some rates there is none
claims.test(E0=np.isclose(free_of_disease["S"], Lambda / d), endemic=as_eq_3_3)

# %% [markdown]
# An *elasticity* is the per cent change in $R_0$ for 1% more of a parameter $Y$:
#
# $$\Theta_Y = \frac{\partial R_0}{\partial Y}\,\frac{Y}{R_0} \qquad \text{(eq 3.13)}$$

# %%
indices = elasticities(threshold, params)[list(free)]
table_1 = pd.DataFrame({"elasticity of R0": indices, "sign": np.where(indices > 0, "positive", "negative")})
report.table(1, table_1.rename_axis("parameter"), digits=5, caption="R₀ rises with β, and falls most with ε.")
in_order = {"signed values": indices.is_monotonic_decreasing, "sizes": indices.abs().is_monotonic_decreasing}
claims.test(signs=list(np.sign(indices)) == [1, -1, -1], order=in_order, R0_rounded=threshold.R0)

# %% [markdown]
# The paper prints these to ten digits, and the stated $d$ gives five. One slightly different $d$, solved from the
# printed $R_0$, gives both elasticities to within one unit of the tenth digit.

# %%
digits = {}
for name, rate in {"the stated d": d, "d solved from R₀": beta / 0.9422661124 - gamma - epsilon}.items():
    digits[name] = elasticities(threshold, printed | {"d": rate}).add_prefix("elasticity_")
    digits[name]["R0"] = beta / (gamma + epsilon + rate)
claims.test(pd.DataFrame(digits).loc[["R0", "elasticity_epsilon", "elasticity_gamma"]].to_dict("index"))
claims.test(elasticity_beta=indices["beta"])

# %%
claims.fold_details()

# %% [markdown]
# #### Vaccination with a delay
#
# The model, its cost (eq 4.2) and [Figure 3](#The-delay) are in the lesson. These are its equations. The paper has
# $\rho = 1$.

# %%
equations(vaccinated, eq="4.1")

# %% [markdown]
# #### The Hamiltonian and its delayed adjoint
#
# Here the Hamiltonian has all three compartments and their costates. In the code, `u_ago` and `S_ago` are the values
# $u_\tau$ and $S_\tau$ of $\tau$ days ago.
#
# $$H = D_1 I + \frac{D_2}{2} u^2 + p_1 \frac{dS}{dt} + p_2 \frac{dI}{dt} + p_3 \frac{dR}{dt} \qquad \text{(eq 4.3)}$$

# %%
S, I, R, u, u_ago, S_ago, t = sp.symbols("S I R u u_tau S_tau t")
p, p_ahead = sp.symbols("p_1:4"), sp.symbols("p^+_1:4")
ago = {vaccinated.formula("u(t - tau)"): u_ago, vaccinated.formula("S(t - tau)"): S_ago}
H = vaccinated.formula(cost) + sum(p[k] * vaccinated.equations[x].subs(ago) for k, x in enumerate("SIR"))

# %% [markdown]
# Without a delay, the costates would obey $dp/dt = -\partial H / \partial x$ with $p(t_f) = 0$, and the best $u$ would
# have $\partial H / \partial u = 0$. With one, today's $S$ and $u$ act twice: in today's $H$, and as $S_\tau$ and
# $u_\tau$ in the $H$ of $\tau$ days on. So each derivative gains a second term, with the costates of that later day,
# $p^+ = p(t + \tau)$. Beyond $t_f$ those are 0, which the paper writes by multiplying them with a switch:
#
# $$\hat h(t) = 1 \text{ for } t \le t_f - \tau, \text{ and } 0 \text{ after that} \qquad \text{(eq 4.5)}$$


# %%
def total_derivative(now: sp.Symbol, later: sp.Symbol) -> sp.Expr:
    seen_from_today = {u_ago: u, S_ago: S} | dict(zip(p, p_ahead, strict=True))
    return H.diff(now) + H.diff(later).subs(seen_from_today)


costate_slopes = [-total_derivative(S, S_ago), -H.diff(I), -H.diff(R)]
(control_law,) = sp.solve(total_derivative(u, u_ago), u, simplify=False)


# %%
def tidy(slope: sp.Expr) -> sp.Expr:
    with_β = slope.subs(sp.Symbol("beta"), 0)
    return with_β + sp.factor(slope - with_β).subs(S + I + R, sp.Symbol("N"))


equations(
    {f"dp_{k}/dt": tidy(slope) for k, slope in enumerate(costate_slopes, 1)} | {"u": control_law.factor()},
    eq=["", "", "4.6, mended", "4.4, mended"],
)

# %% [markdown]
# The last line is clipped to $[0, 1]$. It says: vaccinate in proportion to the future cost that is saved by moving one
# person from $S$ to $R$.
#
# #### Algorithm 4.1, with a switch for each mend
#
# The paper's algorithm is a sweep like the lesson's, with the step $h$.
#
# The printed algorithm departs from the equations above in five places. Each is a row of this table, and a switch of
# the sweep below. One more switch, damping, is our own remedy, and no slip of the authors'. Here
# $q = \beta (p_1 - p_2) / N$.
#
# | Switch | Step | As printed | Mended |
# |---|---|---|---|
# | `subscript` | 6 | $u$ follows $p_1^+ - p_2^+$ | it follows $p_1^+ - p_3^+$ |
# | `missing_u` | 5 | $p_1'$ ends in $p_1 - p_3$ | it ends in $u\,(p_1 - p_3)$, as in eq 4.6 |
# | `damping` | 7 | $u$ is replaced whole | $u$ moves a tenth of the way |
# | `delay` | 5 | that last term has today's costates | it has those of $\tau$ days on, $p_1^+ - p_3^+$ |
# | `slopes` | 5 | $N$ is held constant, and $p_3' = \gamma p_3$ | $qI$ and $qS$ gain the factors $1 - S/N$ and $1 - I/N$, and $p_3' = d p_3 - q S I/N$ |
# | `step` | 4 | the doses are not multiplied by $h$ | they are, which changes nothing if $h = 1$ |
#
# The paper gives no horizon or step. We shorten the step if the rates are too fast for Euler's method. The lesson's
# plans solve the model accurately. From here on we ask for the paper's own Euler scheme, so that its algorithm and our
# solvers work on the same problem.

# %%
h = 1 / max(steps_a_day, int(np.ceil(2 * max(params["beta"], params["gamma"] + params["epsilon"]))))
values = params | {"tau": tau, "rho": rho, "D1": D1, "D2": D2}


def problem(*limits: str, days: int = tf, start_of: str = reading, **changes: float) -> ControlProblem:
    initial = day_0(readings[start_of])
    initial["S"] = N0 - initial["I"] - initial["R"]
    return ControlProblem(vaccinated, values | changes, initial, cost, days, step=h, nonnegative=limits, scheme="euler")


# %% [markdown]
# Step 5 runs the costates backward from 0. We repair the indices, so that steps 4 and 6 begin on day 0, and keep the
# efficacy $\rho$, which the paper sets to 1.


# %%
def costates(path: pd.DataFrame, mends: set[str], beta: float) -> np.ndarray:
    rows, lag = np.column_stack([path[x] for x in "SIRu"]).tolist(), round(tau / h)
    p = [(0.0, 0.0, 0.0)] * (len(rows) + lag)
    for k in range(len(rows) - 1, 0, -1):
        (S, I, R, u), (p1, p2, p3) = rows[k], p[k]
        N, later = S + I + R, p[k + lag] if "delay" in mends else p[k]
        q = beta * (p1 - p2) / N
        by_doses = rho * (later[0] - later[2]) * (u if "missing_u" in mends else 1) if k + lag < len(rows) else 0
        slope_1 = d * p1 + q * I + by_doses
        slope_2 = -D1 + q * S + (params["gamma"] + params["epsilon"] + d) * p2 - params["gamma"] * p3
        slope_3 = params["gamma"] * p3
        if "slopes" in mends:
            through_N = q * S * I / N
            slope_1, slope_2, slope_3 = slope_1 - through_N, slope_2 - through_N, d * p3 - through_N
        p[k - 1] = p1 - h * slope_1, p2 - h * slope_2, p3 - h * slope_3
    return np.array(p[lag:]).T  # the control law needs those of τ days on


# %%
def algorithm_4_1(*mends: str, max_iterations: int = 200, **changes: float) -> Policy:
    """A run that blows up, or does not settle, is left blank. Only the second has used all of its rounds."""
    task, doses = problem(**changes), np.zeros(round(tf / h) + 1)  # step 3
    for iteration in range(1, max_iterations + 1):
        try:
            now = task.evaluate(doses if "step" in mends else doses / h)  # step 4
        except SolverError:  # the states have blown up
            break
        with np.errstate(all="ignore"):
            p1, p2, p3 = costates(now.path, set(mends), task.params["beta"])  # step 5
            gain = p1 - (p3 if "subscript" in mends else p2)
            change = np.clip(rho * gain * now.path["S"].to_numpy() / task.params["D2"], 0, 1) - doses  # step 6
        if not np.isfinite(change).all():  # so have the costates
            break
        if np.abs(change).max() < 1e-5:  # step 7
            return Policy(now.path, now.cost, True, iteration)
        doses = doses + change * (0.1 if "damping" in mends else 1)
    return Policy(task.evaluate(0).path * np.nan, np.nan, False, iteration)


# %% [markdown]
# To know what the least cost is, we need a method that does not use these costates. That is transcription, which we run
# both as the problem is posed and with the limit $S \ge 0$. As a second check we run a general forward–backward sweep,
# which works out the costates from the model by itself.


# %%
def solved(method: Callable[..., Policy], task: ControlProblem, **options: object) -> Policy:
    """A search that did not converge is left blank. A policy's doubts are listed below."""
    with warnings.catch_warnings(action="ignore", category=SolverWarning):
        policy = method(task, **options)
    return policy if policy.converged else Policy(policy.path * np.nan, np.nan, False, policy.iterations)


# %%
best = solved(solve_by_sweep, problem(), damping=0.3)
growing = threshold.R0 > 1
in_bounds = ["S", "I + 1"] if growing else ["S"]  # on its way, the optimiser could drive a growing I far below 0
guess = best.path["u"] if growing and best.converged else 0
least = solved(solve_by_transcription, problem(), guess=guess, max_iterations=200)
bounded = solved(solve_by_transcription, problem(*in_bounds))

# %% [markdown]
# Now we throw the switches, to see which mends matter. Each run may take 200 rounds, about twice as many as the
# slowest of those that converge.

# %%
every_mend = {"subscript", "missing_u", "damping", "delay", "slopes", "step"}
choices = {
    "none: as printed": set(),
    "subscript": {"subscript"},
    "subscript, missing_u": {"subscript", "missing_u"},
    "subscript, missing_u, damping": {"subscript", "missing_u", "damping"},
    "all six": every_mend,
    **{f"all but {mend}": every_mend - {mend} for mend in ("subscript", "missing_u", "damping")},
}
swept = {name: algorithm_4_1(*mends) for name, mends in choices.items()}
literal, one_subscript, three_mends = (
    swept[name] for name in ("none: as printed", "subscript", "subscript, missing_u, damping")
)


# %%
def summary(policy: Policy) -> dict[str, object]:
    share, susceptible = policy.path["u"], policy.path["S"] / 1e6
    sizes = {"cost J": policy.cost, "peak u": share.max(), "most doses a day, millions": (share * susceptible).max()}
    return sizes | {"least S, millions": susceptible.min(), "converged": policy.converged}


by_mends = pd.DataFrame(map(summary, swept.values()), pd.Index(swept, name="mends"))
by_mends.insert(1, "over the least", by_mends["cost J"] / least.cost)
caption = "With steps of one day and the daily reading's start, two mends and our damping reach the least cost, and none of the three can be spared. A blank row did not converge."
report.table("mends", by_mends.drop(columns="most doses a day, millions"), decimals=4, caption=caption)

# %% [markdown]
# **The subscript decides whether anyone is vaccinated.** $p_1 - p_2$ is the gain from moving a person from $S$ to $I$,
# which is never positive, so $u$ is clipped to 0. A vaccine moves people to $R$. With that one change the algorithm
# converges without damping, and gives a campaign of about a fifth of the best one's pace. That may well be what the
# authors ran, so the figures below show it too.
#
# **The missing $u$ makes that campaign too slow.** Without it, the costates behave as if everyone were being vaccinated
# at the full rate already, so a further dose seems to gain little.
#
# **With the $u$ in place, the sweep needs damping.** Without damping, its first guess is then so high that the states
# blow up. The other three mends change the cost by about a hundredth of a per cent.
#
# All of this is for steps of one day and the daily reading's start, both of which we chose. With a shorter step, the
# doses must be multiplied by $h$ too.


# %%
def over_the_least(policy: Policy, lowest: float) -> float | str:
    """That the algorithm blows up is a finding. That it needs more than our 200 rounds is none."""
    return "it blows up" if not policy.converged and policy.iterations < 200 else policy.cost / lowest


def by_reading_of_law(printed_law: Policy, mended_law: Policy, lowest: float) -> dict[str, float | str]:
    return {"as printed": over_the_least(printed_law, lowest), "with p₃ for p₂": over_the_least(mended_law, lowest)}


steady = problem().evaluate(0.01)
claims.foil(algorithm=steady.cost / least.cost)
claims.test(algorithm=by_reading_of_law(literal, one_subscript, least.cost), set_up=None)
claims.undo(algorithm=three_mends.cost / least.cost)

# %%
claims.fold_details()

# %% [markdown]
# #### The optimum (Figures 4 to 7)

# %%
policies = {"no vaccination": problem().evaluate(0), "Algorithm 4.1": literal, "sweep": best}
policies |= {"transcription": least, "transcription, S ≥ 0": bounded}
costs = pd.DataFrame(map(summary, policies.values()), pd.Index(policies, name="policy"))
caption = (
    "The printed algorithm costs as much as doing nothing. The general sweep and transcription agree with each other."
)
report.table("costs", costs, decimals=3, caption=caption)
report.table(
    "controls",
    pd.DataFrame({name: policy.path["u"] for name, policy in policies.items()}).round(6),
    rows=0,
    note="The share of the susceptible that each policy vaccinates at each step.",
)

# %%
for name in ("sweep", "transcription, S ≥ 0"):
    if policies[name].doubts:
        say(
            f"The policy “{name}” needs a word of caution: under it, S falls to {policies[name].path['S'].min():,.0f} people."
        )

# %%
shown = {
    "no vaccination": policies["no vaccination"],
    "only the subscript mended": one_subscript,
    "all six mends": swept["all six"],
}
if not swept["all six"].converged and best.converged:
    say("At these values a damping of a tenth is not enough, so the figures show the library's sweep.")
    shown["the library's sweep"] = best
shown["optimum with S ≥ 0"] = bounded
if left_out := [name for name, policy in shown.items() if not policy.converged]:
    say(f"These did not converge, and so are left out of the figures: {'; '.join(left_out)}.")
shown = {name: policy for name, policy in shown.items() if policy.converged}


# %%
def with_and_without(number: int, x: str, title: str, caption: str = "", y: str = "people", note: str = "") -> None:
    curves = pd.DataFrame({name: policy.path[x] for name, policy in shown.items()})
    curves.index = daily.index[0] + pd.to_timedelta(curves.index, unit="D")
    spans = {"(a) The whole horizon": curves, "(b) The first 70 days": curves.iloc[: round(70 / h) + 1]}
    kept = curves.columns == "optimum with S ≥ 0"
    panels = [Plot(y, span.loc[:, ~kept], dashed=span.loc[:, kept], title=name) for name, span in spans.items()]
    report.figure(number, title, *panels, caption=caption, note=note)


# %% tags=["Figure:4"]
lowest = {name: policy.path["S"].min() / 1e6 for name, policy in shown.items()}
listed = "; ".join(f"{name}, {millions:z.1f}" for name, millions in lowest.items()).replace("-", "−")
note = f"The lowest S, in millions: {listed}."
if min(lowest.values()) < -0.05:
    note += (
        " S falls below 0 because people stay in it for τ days after their dose, and so can be removed more than once."
    )
with_and_without(4, "S", "The susceptible, without and with control", note=note)

# %% tags=["Figure:5"]
with_and_without(
    5, "R", "The recovered or immune, without and with control", note="Everyone who leaves S by vaccination enters R."
)

# %% tags=["Figure:6"]
with_and_without(6, "I", "The infectious, without and with control", "I falls anyway, and much faster after the delay.")


# %%
def as_described(*plans: Policy, idle: Policy = policies["no vaccination"]) -> bool | float:
    """Whether S and I fall and R rises, under each of the plans that converged. If none did, there is no value."""
    changes = [(plan.path - idle.path).mean() for plan in plans if plan.converged]
    return all(max(change["S"], change["I"]) < 0 < change["R"] for change in changes) if changes else np.nan


claims.foil(effects=as_described(steady))
claims.test(effects=as_described(one_subscript, best))

# %% tags=["Figure:7"]
caption = "The optimum starts at 12% of S a day, and is done in three weeks. With only the subscript mended, it starts at a fifth of that."
with_and_without(7, "u", "The optimal vaccination", caption, y="u, share of S a day")

# %% [markdown]
# ### What holds up
#
# #### The optimum under each reading of day 0
#
# The more people are infectious at the start, the harder it pays to vaccinate. We solve the first 150 days, as posed and
# with $S \ge 0$.


# %%
def under(name: str) -> dict[str, float]:
    kept = solved(solve_by_transcription, problem(*in_bounds, days=150, start_of=name))
    posed = solved(solve_by_transcription, problem("I + 1", days=150, start_of=name), guess=kept.path["u"].fillna(0))
    return summary(posed) | {"cost of S ≥ 0, %": 100 * (kept.cost / posed.cost - 1)}


by_reading = pd.DataFrame({name: under(name) for name in ("daily", "active", "cumulative")}).T.rename_axis("reading")
by_reading = by_reading[["most doses a day, millions", "least S, millions", "cost of S ≥ 0, %"]].astype(float)

# %%
caption = "Under the daily reading the optimum needs five million doses a day, where Iraq gave about 45,000, and keeping S ≥ 0 costs next to nothing. Under the other readings it asks for far more."
report.table("costs_by_reading", by_reading.map(lambda size: float(f"{size:.3g}")), digits=3, caption=caption)
claims.test(S_positive=by_reading["least S, millions"])

# %%
claims.fold_details()

# %% [markdown]
# #### Does R₀ < 1 survive?
#
# Two methods give a 95% interval for $R_0$. The *bootstrap* makes up many sets of counts, by adding the fit's own
# misses to the fitted curve in a new order, and fits each set again. The *profile* holds $R_0$ at each value up to 10,
# fits the other rates again, and keeps the values that fit nearly as well as the best.
#
# The fit treats $\tilde S$, $\tilde I$ and $\tilde R$ as three separate pieces of evidence a day. There are really only
# two, since $\tilde S$ is worked out from the others. So we multiply the loss of fit that the profile allows by 3/2.
#
# A second widening matters far more. These fits miss for months on end in the same direction, so one day's miss is
# almost no new evidence beside the last. `profile_interval` therefore multiplies the variance of the misses by
# $(1 + r)/(1 - r)$, where $r$ is the correlation of one day's miss with the next. Without that, the intervals would be
# far narrower, and would claim a certainty that a curve which misses every wave cannot give.

# %%
by_R0 = Model(*flows, where=living | {"beta": "R0 * (gamma + epsilon + d)"})
three_for_two = (3 * len(daily) - 3) / (2 * len(daily) - 3)
level = stats.chi2.cdf(stats.chi2.ppf(0.95, 1) * three_for_two, 1)


# %%
def intervals(name: str) -> list[float]:
    found, R0 = fits[name], estimates["R0"][name]
    if np.isnan(R0):
        return [R0] * 5
    refits = bootstrap(found, samples=bootstrap_samples, block=min(block_days, len(daily) // 4), seed=seed)
    bounds = {"R0": (0, max(10, 2 * R0)), "gamma": free["gamma"], "epsilon": free["epsilon"]}
    again = fit(
        by_R0, readings[name], found.params | {"R0": R0}, found.start, bounds, loss="squares", totals=True, starts=1
    )
    low, high = profile_interval(again, "R0", level)
    return [R0, *R0_of(refits).quantile([0.025, 0.975]), low, high if high < bounds["R0"][1] else np.inf]


# %%
ends = ["R0", "bootstrap, low", "bootstrap, high", "profile, low", "profile, high"]
R0_intervals = pd.DataFrame(map(intervals, fits), estimates.index, ends)
highest = R0_intervals.max(axis=1)
caption = "No reading is surely below 1, and the active one is not surely above it. Trust the wider interval, and remember that all but the daily reading's rest on running totals, and so are still too narrow. The search stops at 10, and inf means that it had found no limit by then."
report.table("R0_intervals", R0_intervals.assign(**{"surely below 1": highest < 1}), decimals=3, caption=caption)
claims.test(surely_below=highest.min())

# %% [markdown]
# #### Does the epidemic die out?
#
# $R_0 < 1$ is not the only way for a model's epidemic to end, since it may also run short of susceptible people. So we
# run each of our fits for ten years. Then we look at what happened.

# %%
ten_years = {name: simulate(sir, found.params, found.start, 3650)["I"] for name, found in fits.items()}
gone = pd.Series({name: I.index[I < 1].min() for name, I in ten_years.items()}, name="first day with I < 1")
note = "A blank means that somebody is still infectious after ten years."
report.table("dying_out", gone.rename_axis("reading").to_frame(), decimals=0, note=note)
worst_day = daily["cases"].idxmax()
say(f"""The daily reading's fit has I = {fits["daily"].fitted["I"][worst_day]:,.1f} on {day(worst_day)}, a day with
    {daily["cases"].max():,.0f} new cases. {report.of_the_paper("So it does not follow the counts.")}""")

# %%
afterwards = read_printed("iraq_2022_cumulative.csv")["confirmed"].diff().dropna()[:"2022-12-31"]
weekly_mean = pd.concat([appendix(mend_values)["cases"], afterwards]).rolling(7).mean()
spring, summer = weekly_mean["2022-04":"2022-05"], weekly_mean["2022-06":]
say(f"""After the paper's counts end, the mean of seven days fell to {spring.min():,.0f} cases on {day(spring.idxmin())}, and then rose to
    {summer.max():,.0f} on {day(summer.idxmax())}. July 2022 had {afterwards["2022-07":"2022-07"].sum():,.0f} cases.""")
claims.test(eradicated=summer.max() / spring.min())

# %%
claims.fold_details()

# %% [markdown]
# #### A transmission rate for each wave
#
# One $R_0$ for many months averages the rises with the falls. If the reported cases are all the cases, too few people
# were infected for a wave to end by itself, so we give each rise and each fall its own rate. Unreported infections
# could also explain a fall, and these counts cannot choose between the two. We change $\beta$ wherever the active cases
# turn by a factor of 1.5 or more, and fit them with the daily recoveries and deaths, allowing for noisy counts.

# %%
smooth = np.log1p(totals["active"].rolling(7, center=True, min_periods=1).mean())
peaks, troughs = (signal.find_peaks(sign * smooth, prominence=np.log(1.5), distance=21)[0] for sign in (1, -1))
turns = np.sort([*peaks, *troughs]).astype(int)
stepped = printed | {
    "beta": Steps([0.08] * (len(turns) + 1), list(daily.index[turns])),
    "gamma": 0.07,
    "epsilon": 0.001,
}

# %%
series = daily.reindex(columns=["recovered", "deaths"]).assign(I=totals["active"]).clip(lower=0)
closing = sir.counting(recovered=recovery.rate, deaths=dying.rate)
waves = fit(closing, series, stepped, day_0(readings["active"]), free | {"I": (0.01, N0)}, totals=False, starts=1)

# %%
removal = waves.params["gamma"] + waves.params["epsilon"] + d
phase_R0 = pd.Series(np.repeat(waves.params["beta"].values, np.diff([0, *turns, len(daily)])) / removal, daily.index)
curves, one_rate = {"a rate for each phase": waves.fitted["I"]}, {"one rate": fits["active"].fitted["I"]}
report.figure(
    "waves",
    "One transmission rate against one for each rise and fall",
    Plot("active cases", curves, {"reported": totals["active"]}, one_rate, title="(a) Fit"),
    Plot("β / (γ + ε + d)", {"a rate for each phase": phase_R0}, levels={"no growth": 1}, title="(b) R₀"),
    note=f"A case lasts {1 / removal:.0f} days, and {waves.params['epsilon'] / removal:.1%} die.",
    caption="R₀ crosses 1 at each turn.",
)

# %% [markdown]
# #### The policy against the delay, the efficacy and the supply
#
# Each is the optimum with $S \ge 0$ over 150 days. A cap is the share of the population that can be vaccinated in a day;
# the paper's problem has none.


# %%
def optimum(cap: float | None = None, days: int = 150, **changes: float) -> Policy:
    limits = in_bounds if cap is None else [*in_bounds, f"{cap * N0} - u * S"]
    return solved(solve_by_transcription, problem(*limits, days=days, **changes), tolerance=1e-9)


trials = {
    "(a) The delay": {f"τ = {value}": optimum(tau=value) for value in (0, 14, 28)},
    "(b) The efficacy": {f"ρ = {value}": optimum(rho=value) for value in (0.5, 0.8)},
    "(c) A cap on the supply": {f"cap {value:.1%}": optimum(cap=value) for value in (0.003, 0.01, 0.03)},
}

# %%
idle, saved, panels = problem(days=150).evaluate(0).cost, {}, []
for title, group in trials.items():
    saved |= {name: 100 * (1 - policy.cost / idle) for name, policy in group.items()}
    told = {
        name: f"saves {saved[name]:z.0f}%" if each.converged else "did not converge" for name, each in group.items()
    }
    doses = {f"{name}: {told[name]}": policy.path.eval("u * S / 1e6") for name, policy in group.items()}
    panels.append(
        Plot("million doses a day", pd.DataFrame(doses).loc[:100], x="day", title=title, keyed=True, limits=(0, None))
    )
report.table(
    "savings",
    pd.Series(saved, name="cost saved, %").rename_axis("setting").to_frame(),
    rows=0,
    note="The share of the cost that the best plan saves, under each delay, efficacy and cap.",
)

# %%
caption = "Every optimum starts at once. A longer delay saves less, a weaker vaccine needs more doses, and a cap draws the campaign out. Savings are shares of the cost without vaccination, over these 150 days."
report.figure(
    "policies", "The optimal doses, and the cost that they save", *panels, columns=1, height=6.6, caption=caption
)

# %% [markdown]
# ### With the errata, and at other values
#
# Would the main results stand once the [probable errata](../figures/05_delayed_vaccination/errata.md) are applied? We
# fit again with $\Lambda = d\,N(0)$, and run the algorithm with its five slips mended. Our damping is no erratum, so it
# stays off. One erratum, on the deaths in eq 2.2, can be met in two ways. We keep the equation here, and tried the
# other way above. Then we raise $\beta$ until a result tips. The answers are in the two tables below.


# %%
def of_printed_rates(**changes: float) -> dict[str, object]:
    """The decisive claims that follow from the printed rates, with no fit and no plan."""
    R0 = R0_of(pd.Series(printed | changes))
    return {"R0_rounded": R0, "dies_out": highest_later(**changes), "R_15_may": by_15_may(**changes)}


def of_algorithm(*mends: str, **changes: float) -> dict[str, object]:
    task = problem(**changes)
    plans = algorithm_4_1(*mends, **changes), algorithm_4_1(*mends, "subscript", **changes)
    lowest = solved(solve_by_transcription, task, guess=least.path["u"], max_iterations=200).cost
    return {"algorithm": by_reading_of_law(*plans, lowest), "effects": as_described(plans[1], idle=task.evaluate(0))}


@claims.with_errata
def corrected() -> dict[str, object]:
    births = d * N0
    observed = {name: compartments(each["I"], each["R"], births) for name, each in readings.items()}
    observed[tried.index[-1]] = observed["daily"].assign(S=observed["daily"]["S"] - daily["deaths"].cumsum())
    guesses = {name: dict(tried.loc[name, list(free)], Lambda=births) for name in observed}
    again = pd.DataFrame({name: rates_of(least_squares(each, 1, **guesses[name])) for name, each in observed.items()})
    found = again.rename({"R0": "subsides"}).to_dict("index") | of_printed_rates(Lambda=births)
    return found | of_algorithm(*every_mend - {"damping"}, Lambda=births)


def deciding(beta: float) -> dict[str, object]:
    return of_printed_rates(beta=beta) | of_algorithm(beta=beta)


claims.tip("subsides", highest_later, deciding)
claims.tip("recoveries", lambda beta: run(printed | {"beta": beta}, "cumulative", 499)["R"].iloc[-1], deciding)

# %% [markdown]
# ### The verdicts
#
# Here is what became of each main result, and why.

# %%
failed = "the search did not converge"
report.headline("R0 from β, γ and ε", threshold.R0)
report.headline("cost, no vaccination", policies["no vaccination"].cost)
report.headline("cost, Algorithm 4.1", literal.cost, if_blank=failed)
for name in ("sweep", "transcription, S ≥ 0"):
    report.headline(f"cost, {name}", policies[name].cost, ours=True, if_blank=failed)
report.headline("peak u, S ≥ 0", bounded.path["u"].max(), "1/day", ours=True, if_blank=failed)
stopped = "the fit did not converge, or ended on the highest rate that we allow"
report.headline(f"R0, {reading} reading", estimates["R0"][reading], ours=True, if_blank=stopped)
window = {"label": f"{len(daily)} days", "first": daily.index[0], "last": daily.index[-1], "R0": threshold.R0}
report.table(
    "windows", pd.DataFrame([window]), rows=0, note="The days that the paper studies, for the overview's timeline."
)

# %%
report.judge()

# %% [markdown]
# ### Take the model with you
#
# After `from compendium import paper`, the call `p = paper("05")` gives the SIR model at the printed rates in any notebook or
# script, and `simulate(p.model, p.params, p.start, p.days)` is its curve. `paper("05", "vaccinated")` gives the model with
# delayed vaccination, and its cost as `p.cost`.


# %% tags=["takeaway"]
def as_printed() -> dict:
    """Equation 2.1 at the printed rates. It starts from the first day's new cases and recoveries."""
    dated = {"counts": daily, "days": len(daily) - 1, "first_day": daily.index[0], "where": living}
    return {"model": sir, "params": printed, "start": day_0(readings["daily"])} | dated


def with_vaccination() -> dict:
    """Equation 4.1, and the cost of eq 4.2. The share u that is vaccinated each day is 0 until you set it."""
    begin = day_0(readings["daily"])
    begin["S"] = N0 - begin["I"] - begin["R"]
    control = {"u": 0.0, "tau": tau, "rho": rho, "D1": D1, "D2": D2}
    return as_printed() | {"model": vaccinated, "params": printed | control, "start": begin, "days": tf, "cost": cost}


takeaway = {"printed": as_printed, "vaccinated": with_vaccination}

# %% [markdown]
# ## On your counts
#
# The paper's method, on a file of your own. We fit its SIR model to your counts, which needs your `population`. Then we
# find the best vaccination for the next `plan_days` that keeps to your `doses_a_day`, with the paper's delay `tau`,
# efficacy `rho` and weights `D1` and `D2`.
#
# ```
# make run NB=05 P="data=data/private/my.csv population=11e6 doses_a_day=50000"
# ```
#
# That command runs this section alone. In JupyterLab, set the same values in the cell of parameters, and run again.
# `since` and `until` choose the days, and [Your data](../docs/your-data.md) says which files can be read.
#
# We set each daily count against the model's daily flow, and leave out births and natural deaths. If your recoveries
# and deaths do not give $\gamma$ and $\epsilon$, a case is taken to last `mean_si` days. One set of rates suits one
# wave, or a part of one.


# %%
def your_plan(yours: YourCounts, values: dict, now: dict) -> str:
    obstacles = {"It needs the most doses that you can give in a day, so give `doses_a_day`.": not doses_a_day}
    obstacles["Under one person is still infectious."] = now["I"] < 1
    if not yours.goes_ahead("the vaccination plan", obstacles):
        return ""
    model = vaccinated.counting(infections=infection.rate)
    values = values | {"rho": rho, "tau": tau, "D1": D1, "D2": D2, "supply": doses_a_day}
    with warnings.catch_warnings(action="ignore", category=SolverWarning):  # a search that fails is left blank
        plan = best_plan(model, cost, values, now, plan_days, "1 - u * S / supply")
    if not yours.goes_ahead("the vaccination plan", {"The search for it did not converge.": plan["u"].isna().any()}):
        return ""
    idle = ControlProblem(model, values, now, cost, plan_days).evaluate(0).path
    plan, idle = (path.set_axis(yours.today + pd.to_timedelta(1 + path.index, unit="D")) for path in (plan, idle))
    doses = (plan["u"] * plan["S"])[:-1]
    report.figure(
        "your_plan",
        "The best vaccination within your supply",
        Plot(
            "doses a day", {"the plan": doses}, levels={"your supply": doses_a_day}, title="(a) Doses", limits=(0, None)
        ),
        Plot("infectious people", {"no vaccination": idle["I"], "the plan": plan["I"]}, title="(b) Illness"),
        note="This is a scenario: contact stays as it was in your counts.",
    )
    without, with_doses = idle["infections"].iloc[-1], plan["infections"].iloc[-1]
    report.headline(f"your infections in the next {plan_days} days, with no vaccination", without, "people", ours=True)
    report.headline("your infections that the plan averts in those days", without - with_doses, "people", ours=True)
    return f""", and its best plan gives {roughly(doses.sum())} doses in the next {plan_days} days, which avert
        **{roughly(without - with_doses)}** of the {roughly(without)} infections of those days"""


# %%
def by_fit_and_plan(yours: YourCounts) -> tuple[str, str]:
    yours.require(yours.about_the_population)
    model = sir.counting(cases=infection.rate, recovered=recovery.rate, deaths=dying.rate)
    guess = {"Lambda": 0, "d": 0, "beta": 1 / mean_si, "gamma": 1 / mean_si, "epsilon": 0}
    ill = min(mean_si * (yours.cases[yours.days][:7].mean() + 1), population / 2)
    begin = {"S": f"{population} - I - R", "I": ill, "R": "max(earlier - I, 0)"}  # the earlier cases include the ill
    bounds, removal = {"beta": (0, 3), "I": (0.01, population / 2)}, {"recovered": "gamma", "deaths": "epsilon"}
    fitted = fit_yours(yours, model, guess, begin, bounds, removal=removal)
    report.figure("your_fit", "The SIR model on your counts", *map(fitted.panel, fitted.series), height=3.2)
    fitted.require()

    values = {name: fitted.found.params[name] for name in guess}
    lasts = 1 / (values["gamma"] + values["epsilon"])
    report.headline("R0 on your counts", values["beta"] * lasts, ours=True)
    for name in ["beta", *(rate for rate in removal.values() if fitted.has_removals and values[rate])]:
        report.headline(f"{name} on your counts", values[name], "1/day", ours=True)
    plan = your_plan(yours, values, fitted.now)
    return f"The SIR model has {fitted.R0_in_words(lasts)}{plan}.", fitted.follows()


# %%
limit = """One set of rates cannot foresee a turn or another wave, so the days ahead are only a scenario, and the
    weights of a plan are a judgement and not prices."""
on_your_counts(report, globals(), by_fit_and_plan, limit)

# %% [markdown]
# ## Exercises
#
# Work on each one in a cell of your own. Begin with these two lines, which give you a fresh copy of the paper's model.
# Nothing that you have changed above affects it, and nothing that you do here can harm the notebook.
#
# ```python
# from compendium import paper
# p = paper("05")
# ```
#
# `simulate(p.model, p.params, p.start, p.days)` runs it, and `p.params | {"a_name": 0.2}` changes or adds a value.

# %% [markdown] tags=["exercise"]
# **1. Predict, and then compute.** Take `paper("05", "vaccinated")`, and vaccinate 1% of the susceptible a day, $u = 0.01$.
# The run lasts 500 days. If a dose took 28 days to work and not 14, would the days of illness rise by under 5%, or by
# more? Write your guess down. The days of illness are the sum of the column $I$.


# %% tags=["solution"]
@report.solution
def a_longer_delay() -> str:
    from compendium import paper
    from episolve import simulate

    p = paper("05", "vaccinated")
    short = simulate(p.model, p.params | {"u": 0.01, "tau": 14}, p.start, p.days)["I"]
    long = simulate(p.model, p.params | {"u": 0.01, "tau": 28}, p.start, p.days)["I"]
    assert long.sum() > 1.05 * short.sum()
    return f"""By more: they rise by {long.sum() / short.sum() - 1:.0%}. Fourteen days are under 3% of the run, but they come at its
        start, when the most people are ill. With the shorter delay, {short[:60].sum() / short.sum():.0%} of all the illness falls in
        the first 60 days."""


# %% [markdown] tags=["exercise"]
# **2. Derive by hand.** Suppose that we isolate cases instead, so that $dI/dt = (\beta - \gamma - \epsilon - u) I$
# while nearly everyone is susceptible. A day costs $I + B u^2 / 2$. Write down the Hamiltonian, the equation of the
# costate, and the best $u$. Then check your law on day 0, where the costate is the rise in the least cost for one more
# case. Build a `Model` with the one compartment $I$, and use the rates and $I(0)$ of `paper("05")`, $B = 10^6$ and 100
# days. Give the lesson's `ControlProblem` a `step` of 0.25, and hand it to `solve_by_sweep` from `episolve.solve`. The
# result has the least `.cost`, and the best control in `.path["u"]`.


# %% tags=["solution"]
@report.solution
def a_control_law() -> str:
    from math import isclose

    from compendium import paper
    from episolve import Flow, Model
    from episolve.solve import ControlProblem, solve_by_sweep

    p = paper("05")
    isolating = Model(Flow(None, "I", "beta * I"), Flow("I", None, "(gamma + epsilon + u) * I"))
    ill = p.start["I"]
    best, with_one_more = (
        solve_by_sweep(ControlProblem(isolating, p.params, {"I": cases}, "I + 1e6 * u**2 / 2", days=100, step=0.25))
        for cases in (ill, ill + 1)
    )
    costate = with_one_more.cost - best.cost
    assert isclose(best.path["u"].iloc[0], costate * ill / 1e6, rel_tol=0.02)
    return f"""H = I + Bu²/2 + p(β − γ − ε − u)I. So dp/dt = −∂H/∂I = −1 − p(β − γ − ε − u), with p = 0 at the end, and ∂H/∂u = 0 gives
        u = pI/B. One more case raises the least cost by {costate:.1f}, so the law gives u(0) = {costate * ill / 1e6:.3f}. The solver
        has {best.path["u"].iloc[0]:.3f}."""


# %% [markdown] tags=["exercise"]
# **3. Change the model.** In `paper("05", "vaccinated")` people stay in $S$ after their dose, so they can be vaccinated twice.
# Run it for 60 days with $u = 0.12$, and look at the lowest $S$. Then start from the flows of `paper("05")`, and move the
# vaccinated at once to a waiting compartment $W$, which they leave for $R$ after $\tau$ days on average. What is the lowest
# $S$ now?


# %% tags=["solution"]
@report.solution
def a_waiting_room() -> str:
    import warnings

    from compendium import paper
    from episolve import Flow, Model, simulate

    p = paper("05", "vaccinated")
    doses = Flow("S", "W", "u * S"), Flow("W", "R", "W / tau")
    waiting = Model(*paper("05").model.flows, *doses, where={"N": "S + W + I + R"})
    with warnings.catch_warnings(action="ignore"):  # that S goes below 0 is the point
        as_printed = simulate(p.model, p.params | {"u": 0.12}, p.start, 60)["S"].min()
    mended = simulate(waiting, p.params | {"u": 0.12}, p.start, 60)["S"].min()
    assert as_printed < 0 < mended
    return f"""In the printed model S falls to {as_printed / 1e6:.0f} million people. With the waiting compartment it never goes
        below {mended:,.0f}. This simple mend assumes that nobody is infected while waiting."""
