"""Each paper's headlines by plain NumPy and SciPy, from the paper's equations. None of our solvers is used.

Each function takes the parameters and the run's folder. It returns the most people that there can be, and for each
headline a function that says whether a value is right. A best plan is read from the folder, and run again here.
"""

import numpy as np
import pandas as pd
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

from compendium import read_printed


def near(expected, rel=1e-4, abs=1e-9):
    return lambda: approx(expected() if callable(expected) else expected, rel=rel, abs=abs)


def solved(slopes, start, days, **options):
    return solve_ivp(slopes, (0, days), start, "LSODA", rtol=1e-10, atol=1e-12, **options)


def curve(out, stem, panel, series):
    return pd.read_csv(out / f"{stem}.csv").query("panel == @panel and series == @series")["y"].to_numpy()


def paper_01(p, out):
    def peak(beta, gamma, S, I):
        turn = gamma / beta
        return near(S + I - turn * (1 + np.log(S / turn)) if turn < S else I, rel=2e-3)

    totals = read_printed("iraq_2020_cumulative.csv")
    later = read_printed("khalaf_appendix.csv", mend_values=p.mend_values).rename(columns={"infected": "confirmed"})
    totals = pd.concat([totals, later.cumsum() + totals.iloc[-1]])
    closed = totals["recovered"] + totals["deaths"]
    removal = (closed.diff() / (totals["confirmed"] - closed).shift(p.lag_days))[p.first_day :]
    second, third = p.days_1 + p.days_2, p.days_1 + p.days_2 + p.days_3
    gammas = p.gamma_1, removal[p.days_1 : second].mean(), removal[second:third].mean()
    R0 = np.exp(np.log(2) / np.array([p.Td_1, p.Td_2, p.Td_3]) / gammas)
    lesson = peak((np.log(2) / p.Td_3 + p.gamma_3) / p.N, p.gamma_3, p.N - p.I0_3, p.I0_3)
    forecast = peak(p.beta_3_improved, p.gamma_3_improved, p.N - p.I0_3 - p.removed0_3 + 5604, p.I0_3)
    headlines = {"peak from the doubling time of period 3": lesson, "peak of the forecast": forecast}
    return max(p.N + 5604, p.N_1), headlines | {f"R0 by the recipe, period {k + 1}": near(R0[k]) for k in range(3)}


def paper_02(p, out):
    table = read_printed("dhaiban/table01.csv")
    total = table["cases"]
    new = total.diff().fillna(total.iloc[0] - p.C_before)

    def change(y):
        return near(100 * (total.iloc[0] / (1 - (1 + y) * (new / total)[1:]).prod() / total.iloc[-1] - 1))

    def without(factor, number, papers_width, offset=0):
        width, W = getattr(p, f"{factor}_class"), table[factor].rolling(p.window).sum().shift()
        classes = np.ceil((W - offset) / width) * width + offset
        moves = [*zip(classes[p.window :], classes[p.window + 1 :], W.diff().abs()[p.window + 1 :], strict=False)]
        is_papers = (p.window, width) == (5, papers_width)
        if is_papers and p.matrices == "printed":
            slopes = read_printed(f"dhaiban/table{number:02}.csv").set_index("state").rename(columns=int)
            return near(-100 * sum(size * slopes.loc[a, b] for a, b, size in moves) / total.iloc[-1])
        if is_papers and p.early_days == "fitted":
            classes.iloc[:5] = pd.read_csv(out / "extra_early_classes.csv")[f"{factor} †"].to_numpy()
        mean = new.groupby(classes).mean()
        return near(
            -100 * sum(size * (mean[b] - mean[a]) / abs(b - a) for a, b, size in moves if a != b) / total.iloc[-1]
        )

    return 40e6, {
        "cases with less isolation": change(p.isolation),
        "cases with more isolation": change(-p.isolation),
        "cases without humidity": without("humidity", 4, 25),
        "cases without temperature": without("temp", 5, 10),
        "cases without wind": without("wind", 6, 5),
        "cases without pressure": without("pressure", 7, 10, offset=5),
    }


def paper_03(p, out):
    start = np.array([p.S0, p.V1_0, p.V2_0, p.E0, p.Ia0, p.Is0, p.Q0, p.D0, p.H0, p.recovered0, 0])
    contact = (1 - p.psi * p.xi) * np.array([p.alpha_a, p.alpha_s])

    def linear(y, infections, births, p1=p.p1, gamma_a=p.gamma_a, gamma_s=p.gamma_s):
        S, V1, V2, E, Ia, Is, Q, _, H, R, _ = y
        once, twice = (1 - p.eta1) * p.h * V1, (1 - p.eta2) * p.h * V2
        return [
            births - infections - p.mu * S,
            p1 * S - (p.alpha * p.p2 + p.mu) * V1 - once,
            p.alpha * p.p2 * V1 - p.mu * V2 - twice,
            infections + once + twice - (p.mu + p.e) * E,
            p.rho * p.e * E - (p.r_a + gamma_a + p.mu) * Ia,
            (1 - p.rho) * p.e * E - (p.r_s + p.mu + gamma_s + p.d) * Is,
            gamma_s * Is + gamma_a * Ia - (p.mu + p.r_q + p.q_h) * Q,
            p.delta * Is + p.q_h * Q,
            p.q_h * Q - (p.mu + p.d + p.r_h) * H,
            p.r_a * Ia + p.r_s * Is + p.r_q * Q + p.r_h * H - p.mu * R,
            p.e * E,
        ]

    def end(**changes):
        return solved(lambda _, y: linear(y, y[0] * contact @ y[4:6], p.Lambda, **changes), start, p.days).y[:, -1]

    def radius():
        """Taylor's terms in units of the given radius neither grow nor shrink, if it is right."""
        unit = pd.read_csv(out / "extra_summary.csv", index_col="quantity")["value"]["radius of convergence"]
        terms = np.zeros((401, len(start)))
        terms[0] = start
        for k in range(400):
            infections = terms[: k + 1, 0] @ (terms[k::-1, 4:6] @ contact)
            terms[k + 1] = unit * np.array(linear(terms[k], infections, p.Lambda * (k == 0))) / (k + 1)
        return unit * (np.abs(terms[160:200]).max() / np.abs(terms[360:400]).max()) ** (1 / 200)

    def fall(**switch):
        return near(lambda: 100 * (1 - last[4:6].sum() / end(**switch)[4:6].sum()), abs=1e-3)

    last = end()
    return (
        np.inf,
        {  # the printed equations create people, as the notebook shows
            "infectious at the end": near(last[4:6].sum(), abs=1e-6),
            "their fall by vaccination": fall(p1=0),
            "their fall by quarantine": fall(gamma_a=0, gamma_s=0),
            "cases": near(last[-1]),
            "radius of convergence": near(radius, rel=0.05),
        },
    )


def paper_04(p, out):
    def run(u1=p.u1, d1=p.d1, lam=p.lam, u3=p.u3, leak=0):
        def slopes(_, y):
            S, V, I, U, W, R, _ = y
            force = p.beta * (I + U) / p.N
            of_vaccinated = (u3 + leak * force) * V
            return [
                lam - force * S - (d1 + u1) * S + p.u2 * V + p.alpha3 * R,
                u1 * S - (p.u2 + d1) * V - of_vaccinated,
                force * S + of_vaccinated - (p.gamma + p.delta + d1 + p.d2 + p.alpha4) * I,
                p.gamma * I - (p.eta2 + p.alpha2 + d1) * U,
                p.delta * I - (p.eta1 + p.alpha1 + d1) * W,
                p.eta1 * W + p.eta2 * U + p.alpha4 * I - (p.alpha3 + d1) * R,
                force * S + of_vaccinated,
            ]

        return solved(slopes, [p.S0, p.V0, p.I0, p.U0, p.W0, p.recovered0, 0], 168, dense_output=True).sol

    def R0(susceptible, d1, onward, leaving):
        in_I = 1 / (p.gamma + p.delta + d1 + p.d2 + p.alpha4)
        return near(p.beta * susceptible / p.N * in_I * (1 + onward / (leaving + d1)))

    printed, cases = run(), read_printed("mohammed_appendix.csv", mend_values=p.mend_values)["infected"].to_numpy()
    at_rest = p.lam * (p.u2 + p.u3 + p.d1) / (p.d1**2 + p.d1 * (p.u1 + p.u2 + p.u3) + p.u1 * p.u3)
    life = 1 / (365 * p.life_years)
    ours = {"d1": life, "lam": life * p.N, "u3": 0, "leak": 1 - p.efficacy}
    exposed = p.N * (1 - p.efficacy * p.u1 / (p.u1 + p.u2 + life))
    unprotected = run(u1=0, **ours)(168)[-1]
    return p.N + 168 * p.lam, {
        "R² of I against the daily cases": near(1 - np.mean((printed(np.arange(169))[2] - cases) ** 2) / cases.var()),
        "R0 by eq 3.7": R0(at_rest, p.d1, p.delta, p.eta1 + p.alpha1),
        "peak of I": near(printed(np.linspace(0, 168, 50_000))[2].max(), rel=2e-3),
        "infections": near(printed(168)[-1]),
        "infections without vaccination": near(run(u1=0)(168)[-1]),
        "R0 by the next-generation matrix": R0(at_rest, p.d1, p.gamma, p.eta2 + p.alpha2),
        "R0 with vaccination, if infection needs contact": R0(exposed, life, p.gamma, p.eta2 + p.alpha2),
        "infections averted, if infection needs contact": near(
            unprotected - run(**ours)(168)[-1], abs=1e-6 * unprotected
        ),
    }


def paper_05(p, out):
    def slopes(y, doses, beta=p.beta, gamma=p.gamma, epsilon=p.epsilon):
        S, I, R = y[:3]
        new = beta * S * I / (S + I + R)
        return np.array(
            [p.Lambda - new - p.d * S - doses, new - (gamma + epsilon + p.d) * I, gamma * I - p.d * R + doses, new]
        )

    def infections(doses):
        """A day at a time, since each day's doses act on the same time of a later day."""
        state, shares, days = np.array([p.N0 - 902, 902, 0, 0]), [], []
        for day, given in enumerate(doses[:150]):
            shares.append(min(given / max(state[0], 1e-9), 1))

            def today(t, y, then=day - p.tau):
                return slopes(y, 0 if then < 0 else p.rho * shares[then] * (days[then](t) if p.tau else y)[0])

            days.append(solved(today, state, 1, dense_output=True).sol)
            state = days[-1](1)
        return state[3]

    def averted(plan):
        idle = infections(np.zeros(150))
        return near(lambda: idle - infections(curve(out, "extra_supply", "a", plan)), rel=2e-3, abs=1e-5 * idle)

    counts = read_printed("khalaf_appendix.csv", mend_values=p.mend_values)
    ever = counts.cumsum() + read_printed("iraq_2020_cumulative.csv").rename(columns={"confirmed": "infected"}).iloc[-1]
    I, R = {
        "daily": (counts["infected"], counts["recovered"]),
        "active": (ever["infected"] - ever["recovered"] - ever["deaths"], ever["recovered"]),
        "cumulative": (ever["infected"], ever["recovered"]),
    }[p.reading]
    h = 1 / max(p.steps_a_day, np.ceil(2 * max(p.beta, p.gamma + p.epsilon)))

    def euler_cost(u):
        rows, lag = [np.array([p.N0 - I.iloc[0] - R.iloc[0], I.iloc[0], R.iloc[0], 0])], round(p.tau / h)
        for k in range(len(u) - 1):
            rows.append(rows[k] + h * slopes(rows[k], p.rho * u[k - lag] * rows[k - lag][0] if k >= lag else 0))
        return h * (p.D1 * np.array(rows)[:-1, 1] + p.D2 / 2 * u[:-1] ** 2).sum()

    def refitted():
        people = p.Lambda / p.d + (p.N0 - p.Lambda / p.d) * (1 - p.d) ** np.arange(455)
        seen = np.array([(1 - p.d) * people - I - R, I, R])

        def misses(rates):
            return (solved(lambda _, y: slopes(y, 0, *rates)[:3], seen[:, 0], 454, t_eval=range(455)).y - seen).ravel()

        guess = pd.read_csv(out / "extra_fits.csv", index_col="reading").loc[p.reading, "beta":"epsilon"].to_numpy()
        beta, gamma, epsilon = least_squares(misses, guess, bounds=(0, 2), diff_step=1e-5, max_nfev=5).x
        return beta / (gamma + epsilon + p.d)

    def best():
        return curve(out, "fig_07", "a", "optimum with S ≥ 0")

    idle = euler_cost(np.zeros(round(p.tf / h) + 1))
    return p.N0 + max(p.tf, 730) * p.Lambda, {
        "R0 from β, γ and ε": near(p.beta / (p.gamma + p.epsilon + p.d)),
        "cost, no vaccination": near(idle),
        "cost, Algorithm 4.1": near(idle),  # it vaccinates nobody
        "cost, sweep": near(lambda: euler_cost(pd.read_csv(out / "extra_controls.csv")["sweep"].to_numpy()), rel=1e-3),
        "cost, transcription, S ≥ 0": near(lambda: euler_cost(best()), rel=1e-3),
        "peak u, S ≥ 0": near(lambda: best().max()),
        f"R0, {p.reading} reading": near(refitted, rel=0.02),
        "infections averted in 150 days": averted("no limit on doses"),
        "infections averted with Iraq's doses": averted("45,000 doses a day"),
    }
