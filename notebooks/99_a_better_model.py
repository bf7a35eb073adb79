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
# **The answer.** This notebook takes paper 04's model, mends it until it passes our checks, and then does what a
# standard paper does. It analyses the model, fits it, tests it on weeks that it has not seen, plans a response, and
# saves a figure and a table for a thesis.
#
# **It is a worked example, and no estimate of what happened in Iraq.** Most of its rates are round numbers that we
# chose, and three quite different stories can each explain the fall of the wave.
#
# It builds on the lessons of notebooks [01](01_sir_three_periods.ipynb), [04](04_kurdistan_vaccination.ipynb) and
# [05](05_delayed_vaccination.ipynb). To use it as a template, save a copy under a number of your own, such as
# `07_my_model`, and give that name to `start` below. Then put your own model into part 1. The later parts read only the
# names that part 1 ends with.

# %% tags=["folded"]
from pathlib import Path

import numpy as np
import pandas as pd
import sympy as sp
from scipy import optimize, stats

from compendium import paper, start
from compendium.report import Bars, Plot, check_model, equations, latex, say, show
from episolve import Flow, Model
from episolve.infer import Fit, equilibria, fit, next_generation, predict, profile_interval, sobol
from episolve.solve import ControlProblem, Policy, Steps, simulate_many, solve_by_transcription

# %% tags=["parameters"]
efficacy: float = 0.8  # share of infections that the vaccine stops | - | [0, 1] | ours
reported: float = 0.3  # share of cases that are reported | - | [0.01, 0.99] | ours
held_out: int = 28  # last days, which the fits do not see | days | [7, 56] | ours
national_doses: float = 45000  # Iraq's average, March 2021 to March 2022 | 1/day | [100, 1e6] | Our World in Data
isolation_cost: float = 1e6  # of a day's isolation at the rate 1, in person-days in I | - | [1e4, 1e9] | ours
dose_cost: float = 1e8  # of a day's vaccination at the rate 1, likewise | - | [1e6, 1e11] | ours
thesis_folder: str = ""  # where part 5 saves its two files | - | - | setting
seed: int = 0  # of the random samples | - | [0, inf) | setting
engine: str = "auto"  # integrator | - | {auto, heyoka, lsoda} | setting

# %%
report = start("99_a_better_model", globals())

# %% [markdown]
# ## The lesson
#
# ### 1. Check the model, and mend it
#
# `check_model` runs the checks that the [overview](00_overview.ipynb) runs on all five papers. We tell it that paper 04
# sets its compartment $I$ against the daily cases.

# %%
old = paper("04")
show(check_model(old.model, old.params, old.start, compared={"cases": "I"}), caption="Paper 04, as printed.")

# %% [markdown]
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
# - **Contact changes by period**, from paper 01. That needs no new flow, and comes in with the fit.

# %% tags=["model"]
dropped = [("S", "V"), ("I", "R")]  # doses that work at once, and recovery without symptoms
kept = [flow for flow in old.model.flows if not flow.infects and (flow.source, flow.target) not in dropped]
kept = [flow for flow in kept if flow.rate != "d2 * I"]  # nor does anyone die without them
infections = [
    Flow("S", "I", "force * S", infects=True),
    Flow("P", "I", "force * P", infects=True),
    Flow("V", "I", "(1 - efficacy) * force * V", infects=True),
]
doses = "u1 * S"
vaccination = [Flow("S", "P", doses), Flow("P", "V", "P / tau"), Flow("P", None, "d1 * P")]
isolation = Flow("I", "W", "q * I")

where = {"force": "beta * (I + U) / N", "delta": "reported * k", "gamma": "(1 - reported) * k"}
spelling = {"lam": r"\lambda"} | {word: rf"\,\text{{{word}}}\," for word in ("force", "reported", "efficacy")}
model = Model(*infections, *vaccination, isolation, *kept, where=where, order=list("SPVIUWR"), latex=spelling)
model

# %% [markdown]
# The compartments are paper 04's: $S$ susceptible, $V$ vaccinated, $I$ infectious without symptoms, $U$ ill and
# unreported, $W$ ill and reported, and $R$ recovered. People leave $I$ at the rate $k$, and a share `reported` of them
# is reported. $\lambda$ is births, $d_1$ natural death, $\eta_1$ and $\eta_2$ recovery, and $\alpha_1$ and $\alpha_2$
# death from the disease. $u_1$ is vaccination, and $u_2$ and $\alpha_3$ are the loss of immunity.
#
# Now we choose the values. Give a source for each of yours, and check that one over each rate is a believable time.

# %%
people, life = old.params["N"], 70 * 365
doses_a_day = national_doses * people / 42e6  # the region's share of Iraq's 42 million people

values = {"N": people, "lam": people / life, "d1": 1 / life, "beta": 0.2, "k": 1 / 4, "reported": reported, "q": 0}
values |= {"eta1": 1 / 21, "eta2": 1 / 4, "alpha1": 0.0007, "alpha2": 0.0003, "alpha3": 1 / 365}
values |= {"u1": doses_a_day / people, "tau": 14, "u2": 1 / 365, "efficacy": efficacy}
begin = {"S": "N - I", "I": 20_000}

counted = model.counting(cases="(delta + q) * I", infections=" + ".join(flow.rate for flow in infections))
counts = old.counts[["cases"]]
show(check_model(counted, values, begin, compared={"cases": "cases"}), caption="The mended model.")

# %% [markdown]
# The last check needs a fit, so it waits for part 3. The rest of the notebook reads `model`, `counted`, `values`,
# `begin`, `counts`, `doses` and `doses_a_day`. It expects the totals `cases` and `infections`, the compartments $S$,
# $I$ and $R$, and the parameters `N`, `beta`, `q`, `u1`, `reported` and `efficacy`.
#
# ### 2. Analyse it
#
# **The reproduction number.** `next_generation` gives its formula. With vaccination going on for ever, many people are
# protected, so we also give the value without it, which is the usual $R_0$.

# %%
with_vaccination = next_generation(model, values)
basic = next_generation(model, values | {"u1": 0})
equations({"R_0": sp.factor(basic.formula.subs(sp.Symbol("u1"), 0))}, model)
say(f"At our first guess of β, R₀ is {basic.R0:.2f}. With vaccination the number is {with_vaccination.R0:.2f}.")

# %% [markdown]
# **Equilibria and their stability.** An *equilibrium* is a state in which nothing changes. It is *stable* if the model
# returns to it after a small push. `equilibria` finds each one, and its `growth` is the rate at which the worst small
# push grows. We follow them as $\beta$ rises. The picture of that is called a *bifurcation diagram*.

# %%
at_threshold = values["beta"] / with_vaccination.R0  # the number is proportional to β
factors = [0.5, 0.75, 0.99, 1.01, 1.25, 1.5, 1.75, 2]
branches = {factor: equilibria(model, values | {"beta": factor * at_threshold}) for factor in factors}
branches = pd.concat(branches, names=["number", "row"]).query("feasible").droplevel("row")
show(
    branches.loc[[0.75, 1.5], ["S", "I", "growth", "stable"]],
    digits=3,
    caption="The equilibria at two values of the number.",
)

stable, unstable = (branches.query(kind)["I"] for kind in ("stable", "not stable"))
panel = Plot("I at rest", {"stable": stable}, dashed={"unstable": unstable}, x="reproduction number, with vaccination")
caption = "Under 1, the state without disease is stable. Above 1 it is not, and the disease stays for ever."
report.figure("bifurcation", "The equilibria", panel, caption=caption)

# %% [markdown]
# **A contour of $R_0$** shows which pairs of two rates give the same value. For each rate of isolation, SciPy's
# `brentq` finds the $\beta$ at which the formula reaches a given level.


# %%
def contour(formula: sp.Expr, values: dict, level: float) -> pd.Series:
    others = {name: value for name, value in values.items() if name not in ("beta", "q")}
    gap = sp.lambdify(sp.symbols("beta q"), formula.subs(others) - level)
    return pd.Series({q: optimize.brentq(gap, 0, 100, args=(q,)) for q in np.linspace(0, 0.2, 21)})


lines = {f"R₀ = {level}": contour(basic.formula, values | {"u1": 0}, level) for level in (1, 1.5, 2)}
panel = Plot("β, a day", lines, x="q, rate of isolation, a day")
report.figure("contour", "Contours of R₀", panel, note="Below the line R₀ = 1, an outbreak dies out.")

# %% [markdown]
# **Which rates matter?** We let five of them vary by up to a quarter, all at once, and look at the infections in 120
# days. Sobol's index is the share of their variance that is due to one rate. The *partial rank correlation
# coefficient*, or PRCC, lies between −1 and 1. It says how steadily the result rises or falls with one rate, once the
# others are allowed for.


# %%
def prcc(sets: pd.DataFrame, outcome: pd.Series) -> pd.Series:
    """Partial correlations come from the inverse of the matrix of rank correlations."""
    inverse = np.linalg.inv(stats.spearmanr(sets, outcome).statistic)
    return pd.Series(-inverse[-1, :-1] / np.sqrt(inverse[-1, -1] * inverse.diagonal()[:-1]), sets.columns)


def all_infections(sets: pd.DataFrame) -> pd.Series:
    return simulate_many(counted, values, begin, 120, sets, step=120)["infections"][120]


varied = {"beta": values["beta"], "reported": reported, "efficacy": efficacy, "u1": values["u1"], "q": 0.02}
ranges = {name: (0.75 * value, min(1.25 * value, 1)) for name, value in varied.items() if value}
random = np.random.default_rng(seed)
sets = pd.DataFrame({name: random.uniform(*ends, 500) for name, ends in ranges.items()})

shares = sobol(all_infections, ranges, samples=256, seed=seed).droplevel("outcome")[["total"]]
correlations = prcc(sets, all_infections(sets)).to_frame("PRCC")
report.figure(
    "sensitivity",
    "Two measures of what matters to the infections",
    Bars("share of the variance", shares.rename(columns={"total": "Sobol"}), "(a) Sobol", labelled="z.2f"),
    Bars("partial rank correlation", correlations, "(b) PRCC", labelled="+z.2f", mark=0),
    caption="β accounts for nearly all of the variance (a). PRCC shows the direction of the smaller effects (b), but a large PRCC need not mean a large effect.",
)

# %% [markdown]
# ### 3. Fit it, and test the fit
#
# We keep the last weeks of the counts back, and fit the rest. The fit allows for counts that are noisier than
# chance alone would make them. One search can stop at a poor fit, so `starts=4` takes the best of four.
#
# A wave can end for several reasons, so we set our model beside simpler rivals. The simplest has constant contact, no
# vaccine, and every case reported. Three more each add one thing to it: contact that changes each month, an unknown
# share of cases that are reported, or an unknown rate of vaccination. Our own model has all three, with the reporting
# and the doses that we chose above.

# %%
seen, unseen = counts[:-held_out], counts[-held_out:]
months = pd.date_range(seen.index[0], seen.index[-7], freq="MS")
each_month = Steps([values["beta"]] * (len(months) + 1), at=list(months))

always = {"beta": (0, 2), "I": (1, 1e6)}
nothing = {"reported": 1, "u1": 0}  # every case is reported, and nobody is vaccinated
stories = {
    "none of these": (nothing, always),
    "behaviour": (nothing | {"beta": each_month}, always),
    "under-reporting": (nothing | {"reported": 0.3}, always | {"reported": (0.005, 1)}),
    "the vaccine": (nothing | {"u1": 0.001}, always | {"u1": (0, 0.1)}),
    "all three": ({"beta": each_month}, always),
}
fits = {name: fit(counted, seen, values | guess, begin, free, starts=4) for name, (guess, free) in stories.items()}

# %% [markdown]
# Adding an unknown to a model can only improve its best fit, so we compare the versions by **AIC**, which charges 2 for
# each unknown. Lower is better. If adding an unknown raises the AIC by more than that, the search has failed, and needs
# more `starts`.
#
# `predict` then gives a band that should hold 95% of the counts. We see how many of the held-out days it does hold.


# %%
def judged(found: Fit, unseen: pd.Series) -> dict[str, float]:
    band = predict(found, len(unseen))["cases"].loc[unseen.index]
    inside = unseen.between(band["low"], band["high"]).mean()
    return {"unknowns": len(found.estimates), "AIC": found.aic, "held-out days in the band, %": 100 * inside}


comparison = pd.DataFrame({name: judged(found, unseen["cases"]) for name, found in fits.items()}).T.rename_axis("story")
note = "AIC takes each day for fresh evidence, though our counts dip every week. So take small differences lightly."
report.table("stories", comparison, decimals=0, note=note)

curves = {name: found.fitted["cases"] for name, found in fits.items() if name != "all three"}
panel = Plot("cases a day", curves, {"reported": seen["cases"]})
report.figure(
    "three_stories",
    "Three explanations of one wave",
    panel,
    caption="Each explanation gives the fall of the wave, and only a changing β gives July's rise. We call that behaviour, but a new variant or the season could change β too. Even the simplest rival falls, but too slowly for the held-out weeks.",
)
say(f"""Under-reporting alone needs {fits["under-reporting"].params["reported"]:.0%} of the cases to be reported. The vaccine alone needs
    {round(fits["the vaccine"].params["u1"] * values["N"], -3):,.0f} doses a day, where the region's share of Iraq's was {round(doses_a_day, -2):,.0f}.""")

# %% [markdown]
# The counts alone cannot settle this, but each story says something else that can be checked. Records of mobility or
# surveys of contact would test behaviour. A survey of antibodies would test under-reporting. The register of doses,
# with the cases among the vaccinated and the unvaccinated, would test the vaccine.
#
# We go on with our own model. $R_0$ is proportional to $\beta$, so the interval of July's $\beta$ gives that of $R_0$.
# It allows for the noise of the counts, but not for what we assumed, so the true doubt is larger. For one thing, we
# assumed that nobody was immune at the start, though Iraq had been through two waves. So we also refit with three in
# ten people immune.

# %%
best = fits["all three"]
per_beta = basic.R0 / values["beta"]
R0, (low, high) = per_beta * best.estimates["beta_1"], per_beta * np.array(profile_interval(best, "beta_1"))
report.headline("R0 in the first period", R0)
immune = begin | {"S": f"{begin['S']} - R", "R": 0.3 * values["N"]}
refit = fit(counted, seen, values | {"beta": each_month}, immune, always, starts=4)
say(f"""In the first period R₀ is **{R0:.2f}**, with a 95% interval from {low:.2f} to {high:.2f}. With three in ten immune it is
    {per_beta * refit.estimates["beta_1"]:.2f}, and the AIC is {refit.aic:,.0f} where it was {best.aic:,.0f}.""")

band = predict(best, held_out)["cases"]
forecast = Plot(
    "cases a day",
    {"model": band["median"]},
    {"reported": counts["cases"]},
    bands={"95% band": (band["low"], band["high"])},
    spans={"held out": (unseen.index[0], unseen.index[-1])},
    log=True,
)
held = comparison.loc["all three", "held-out days in the band, %"]
below = (unseen["cases"] < band["median"][unseen.index]).sum()
report.figure(
    "held_out",
    "The fit, and the weeks that it did not see",
    forecast,
    note=f"The band holds {held:.0f}% of the held-out days. The counts lie below the curve on {below} of those {held_out} days, where half would be expected.",
)
checks = check_model(
    counted, best.params, best.start, compared={"cases": "cases"}, unseen=(band["median"], unseen["cases"])
)
note = "All six checks, on the fitted model. The last covers only the held-out weeks, where the overview asks half a year of the papers."
report.table("checks", checks, note=note)

# %% [markdown]
# Report such a test as it comes out. If the band holds far fewer than 95% of the days, then something changed that the
# model does not know of, and its forecasts should not be trusted that far ahead.
#
# ### 4. Plan a response
#
# Suppose that contact had stayed as it was in the first period. What mix of isolation, $q$, and vaccination, $u_1$,
# would have been best? A day costs $I + A q^2 + B u_1^2$: the people in $I$, through which every case passes, plus the
# square of each effort times its price. The prices $A$ and $B$ are `isolation_cost` and `dose_cost` at the top. They
# are our own, so try others. We limit $q$ to 0.2 and $u_1$ to 0.01 a day. The daily doses, $u_1 S$, may not exceed the
# region's share of those that Iraq really gave.

# %%
step = 0.5  # the days for which each effort holds
fixed = best.params | {"beta": best.estimates["beta_1"], "A": isolation_cost, "B": dose_cost}


def problem_with(most_q: float, most_u1: float) -> ControlProblem:
    bounds, supply = {"q": (0, most_q), "u1": (0, most_u1)}, [f"{doses_a_day} - ({doses})"]
    return ControlProblem(
        counted, fixed, best.start, "I + A * q**2 + B * u1**2", 120, step, ["q", "u1"], bounds, supply
    )


both = problem_with(0.2, 0.01)
tidied = {x: sp.collect(slope.expand(), sp.Symbol("beta"), sp.factor) for x, slope in both.adjoint_equations.items()}
equations({f"dp_{x}/dt": slope for x, slope in tidied.items()}, model)
equations({sp.latex(sp.Symbol(name)): law for name, law in both.control_law.items()}, model)

# %% [markdown]
# Those are the adjoint equations and the two control laws, in which $p_S$ is the price of one more person in $S$, and
# so on. They leave out the limits, so a law holds only on days when its limit is not reached. The figure below shows
# which days those are. Our solver, `solve_by_transcription`, does keep to the limits. We solve the problem with each
# measure alone, and with both.


# %%
def worth(plan: Policy, idle: Policy, step: float, fixed: dict) -> dict[str, float]:
    averted = idle.path["infections"].iloc[-1] - plan.path["infections"].iloc[-1]
    spent = step * (fixed["A"] * plan.path["q"] ** 2 + fixed["B"] * plan.path["u1"] ** 2).iloc[:-1].sum()
    return {"infections averted": averted, "cost of the effort": spent, "averted for each unit": averted / spent}


problems = {"isolation": problem_with(0.2, 0), "vaccination": problem_with(0, 0.01), "both": both}
plans = {name: solve_by_transcription(problem) for name, problem in problems.items()}
idle = both.evaluate(0)
value = pd.DataFrame({name: worth(plan, idle, step, fixed) for name, plan in plans.items()}).T.rename_axis("measures")
report.table("plans", value, digits=3, note="Over 120 days. A unit of cost is as bad as one person's day in I.")
report.headline("infections averted by both measures", value["infections averted"]["both"], "people")

mix = plans["both"]
report.figure(
    "best_mix",
    "The best mix of isolation and vaccination",
    Plot("q, a day", {"best plan": mix.path["q"]}, x="day", title="(a) Isolation"),
    Plot(
        "doses a day", {"best plan": mix.path.eval(doses)}, levels={"supply": doses_a_day}, x="day", title="(b) Doses"
    ),
    Plot("days in I", {"best plan": mix.costates["I"]}, x="day", title="(c) Price of a case"),
    height=3.2,
    caption="Both efforts fade towards the last day, because the cost counts nothing after it. A real plan should look further.",
)

# %% [markdown]
# ### 5. Save a figure and a table for your thesis
#
# Any panel can `save` itself as a PDF, and `latex` turns a table or a fit into LaTeX for the package booktabs. Set
# `thesis_folder` at the top to have both written there.

# %%
table = latex(comparison.round().astype(int), caption="Five versions of the model, compared.")
print(table)
if thesis_folder:
    folder = Path(thesis_folder).expanduser()
    folder.mkdir(parents=True, exist_ok=True)
    forecast.save(folder / "held_out.pdf")
    (folder / "stories.tex").write_text(table, encoding="utf-8")
    print(f"Saved held_out.pdf and stories.tex in {folder.resolve()}")

# %% tags=["folded"]
report.compare()
