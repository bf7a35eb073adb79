# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Fits and their intervals
#
# A model that gains $b$ people a day from a start of $a$ is the straight line $a + bt$. Fitting it by least squares is
# linear regression, whose estimates and intervals SciPy gives by formula.

# %%
import numpy as np
import pandas as pd
from scipy import optimize, stats

from episolve import Flow, Model
from episolve.infer import bootstrap, expected_counts, fit, predict, profile, profile_interval, reports

n, random = 120, np.random.default_rng(4)
t = np.arange(n)
y = 100 + 2 * t + random.normal(0, 10, n)
found = fit(
    Model(Flow(None, "x", "b")), pd.DataFrame({"x": y}), {}, {"x": "a"}, {"a": (0, 500), "b": (0, 10)}, loss="squares"
)
line = stats.linregress(t, y)
np.testing.assert_allclose(found.estimates, [line.intercept, line.slope], rtol=1e-7)
print(found.estimates.round(4).to_dict())

# %% [markdown]
# Our standard errors are regression's, widened by $\sqrt{(1 + \rho)/(1 - \rho)}$ if one day's miss has a positive
# correlation $\rho$ with the next.

# %%
misses = y - line.intercept - line.slope * t
rho = max(misses[1:] @ misses[:-1] / (misses @ misses), 0)
errors = np.array([line.intercept_stderr, line.stderr]) * np.sqrt((1 + rho) / (1 - rho))
np.testing.assert_allclose(found.table["error"], errors, rtol=1e-6)
print(f"ρ = {rho:.3f}; the errors are {errors.round(4)}")

# %% [markdown]
# For a line the profile is an exact parabola. So it rises by 4 at two standard errors, and its 95% interval is 1.96 of
# them to each side. The plain likelihood ratio is $n \ln(s/s_{\min})$ for a sum of squares $s$, which can be solved
# too.

# %%
np.testing.assert_allclose(profile(found, "b", line.slope + errors[1] * np.array([-2, 2]))["statistic"], 4, rtol=1e-5)
sides, limit = np.array([-1, 1]), stats.chi2.ppf(0.95, 1)
widened, plain = profile_interval(found, "b"), profile_interval(found, "b", widen=False)
np.testing.assert_allclose(widened, line.slope + sides * np.sqrt(limit) * errors[1], rtol=1e-6)
np.testing.assert_allclose(plain, line.slope + sides * line.stderr * np.sqrt((n - 2) * np.expm1(limit / n)), rtol=1e-6)
print(np.round(widened, 4), np.round(plain, 4))

# %% [markdown]
# With blocks of one day, the bootstrap's refits should scatter about as regression's standard error says.

# %%
spread = bootstrap(found, samples=400, block=1)["b"].std()
np.testing.assert_allclose(spread, errors[1], rtol=0.12)
print(f"{spread:.3f} against {errors[1]:.3f}")

# %% [markdown]
# For Poisson counts at a steady rate, the best rate is their mean. Its plain interval ends where SciPy's log-likelihood
# has fallen by 1.92.

# %%
counts = random.poisson(6, 40)
steady = Model(Flow(None, "x", "rate")).counting(cases="rate")
found = fit(steady, pd.DataFrame({"cases": counts}), {}, {}, {"rate": (0.1, 50)}, loss="poisson")


def excess(rate):
    return 2 * (stats.poisson.logpmf(counts, counts.mean()) - stats.poisson.logpmf(counts, rate)).sum() - limit


ends = optimize.brentq(excess, 1, counts.mean()), optimize.brentq(excess, counts.mean(), 50)
np.testing.assert_allclose(found.params["rate"], counts.mean(), rtol=1e-6)
np.testing.assert_allclose(profile_interval(found, "rate", widen=False), ends, rtol=1e-6)
print(f"{counts.mean():.3f}, from {ends[0]:.3f} to {ends[1]:.3f}")

# %% [markdown]
# The log-likelihood is SciPy's. AIC counts the rate, and a dispersion or a variance if that was fitted too.

# %%
noisy = pd.DataFrame({"cases": random.negative_binomial(5, 5 / 45, 200)})
for options, unknowns in [
    ({"loss": "poisson"}, 1),
    ({"loss": "squares"}, 2),
    ({"loss": "negbin"}, 2),
    ({"loss": "negbin", "dispersion": 5}, 1),
]:
    found = fit(steady, noisy, {}, {}, {"rate": (0.1, 500)}, **options)
    mean, size = found.params["rate"], found.dispersion
    each = {
        "poisson": stats.poisson.logpmf(noisy, mean),
        "squares": stats.norm.logpdf(noisy, mean, noisy["cases"].std(ddof=0)),
        "negbin": stats.nbinom.logpmf(noisy, min(size, 1e6), 1 / (1 + mean / min(size, 1e6))),
    }[options["loss"]]
    np.testing.assert_allclose(
        [found.log_likelihood, found.aic], [each.sum(), 2 * unknowns - 2 * each.sum()], rtol=1e-7
    )
    print(options, f"{found.aic:.1f}")

# %% [markdown]
# For a straight line, `predict` gives regression's interval for a new point. These misses alternate, so nothing is
# added for their correlation.

# %%
zigzag = 100 + 2 * t + 10 * (-1.0) ** t
rising = Model(Flow(None, "x", "b"))
found = fit(rising, pd.DataFrame({"x": zigzag}), {"b": 1}, {"x": 50}, {"b": (0, 10), "x": (0, 500)}, loss="squares")
line, later = stats.linregress(t, zigzag), np.arange(n + 60)
variance = ((zigzag - line.intercept - line.slope * t) ** 2).sum() / (n - 2)
half = stats.t.ppf(0.975, n - 2) * np.sqrt(variance * (1 + 1 / n + (later - t.mean()) ** 2 / (n * t.var())))
expected = (line.intercept + line.slope * later)[:, None] + half[:, None] * [-1, 0, 1]
np.testing.assert_allclose(predict(found, 60)["x"], expected, rtol=1e-6)
print(expected[-1].round(2))

# %% [markdown]
# When many counts fix their mean, the band holds the same whole numbers as the quantiles of SciPy's distribution.

# %%
many = pd.DataFrame({"cases": random.negative_binomial(5, 5 / 45, 5000)})
found = fit(steady, many, {}, {}, {"rate": (0.1, 500)}, loss="negbin", starts=1)
low, high = predict(found, 1)["cases"].iloc[-1][["low", "high"]]
ends = stats.nbinom.ppf([0.025, 0.975], found.dispersion, 1 / (1 + found.params["rate"] / found.dispersion))
np.testing.assert_equal([np.ceil(low), np.floor(high)], ends)
print(ends)

# %% [markdown]
# A weekly report holds the seven days that end on its date. People who leave at the rate $k$ number
# $A (e^{-ka} - e^{-kb})$ between the times $a$ and $b$, which is what `expected_counts` must give for those days.

# %%
weeks = pd.DataFrame({"left": [500, 250, 120]}, pd.date_range("2021-01-10", periods=3, freq="7D"))
held = reports(weeks["left"])
a, b = ((held[end] - held["first"][0]).dt.days for end in ("first", "last"))
leaving = Model(Flow("A", None, "k * A")).counting(left="k * A")
expected = expected_counts(leaving, {"k": 0.1}, {"A": 1000}, weeks)["left"]
np.testing.assert_allclose(expected, 1000 * (np.exp(-0.1 * a) - np.exp(-0.1 * (b + 1))))
print(a.tolist(), expected.round(2).tolist())
