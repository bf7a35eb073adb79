# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Rt and forecasts
#
# Take cases that grow by exactly 5% a day in the logarithm. They double every $\ln 2/0.05$ days.

# %%
import numpy as np
import pandas as pd

from episolve import infer

r, dates = 0.05, pd.date_range("2021-01-04", periods=140)
cases = pd.Series(1e6 * np.exp(r * np.arange(140)), dates)
np.testing.assert_allclose([infer.growth_rate(cases), infer.doubling_time(cases)], [r, np.log(2) / r])
print(f"{infer.doubling_time(cases):.4f} days")

# %% [markdown]
# Wallinga and Lipsitch (2007) give the reproduction number of such growth. Our serial interval is one day plus a gamma
# distribution of shape $k$ and scale $\theta$, for which their formula is $e^r (1 + r\theta)^k$.

# %%
shape, scale = (3.7 / 2.9) ** 2, 2.9**2 / 3.7
Rt, exact = infer.reproduction_number(cases, 4.7, 2.9)["mean"].iloc[-1], np.exp(r) * (1 + r * scale) ** shape
np.testing.assert_allclose(Rt, exact, rtol=1e-3)
print(f"{Rt:.3f} against {exact:.3f}")

# %% [markdown]
# EpiEstim's own tests estimate Rt for an outbreak of influenza in a school in 2009. These are its counts, and the mean
# and standard deviation that it gives for the first three and the last of its windows (Cori and others, 2013).

# %%
school = pd.Series(
    [1, 1, 0, 2, 5, 3, 3, 3, 6, 2, 5, 9, 13, 12, 13, 11, 12, 6, 6, 6, 3, 1, 0, 2, 0, 0, 0, 0, 2, 0, 2, 0]
)
found = infer.reproduction_number(school, 2.6, 1.5, method="cori").iloc[[7, 8, 9, 31]]
np.testing.assert_allclose(found["mean"], [1.7357977, 1.7491678, 1.5370581, 0.9975352], rtol=1e-6)
np.testing.assert_allclose(found["sd"], [0.40913143, 0.36472669, 0.30741163, 0.4461113], rtol=1e-6)
print(found["mean"].round(4).tolist())

# %% [markdown]
# Without damping, the trend and the renewal equation should both carry that growth on exactly. With a damping of a
# half, the trend grows by a half of a week's growth, then by a quarter more.

# %%
past, future = cases[:112].to_frame("cases"), cases[112:].to_numpy().reshape(4, 7).sum(axis=1)
for method in (infer.damped_trend, infer.renewal_forecast):
    np.testing.assert_allclose(method(past, 4, damping=1), future, rtol=1e-5)
last_week = infer.same_as_last_week(past, 2)
np.testing.assert_allclose(last_week, future[0] / np.exp(7 * r))
np.testing.assert_allclose(infer.damped_trend(past, 2, damping=0.5), last_week * np.exp([3.5 * r, 5.25 * r]), rtol=1e-6)
print("All three forecasts agree with the exponential")

# %% [markdown]
# Bracher and others (2021) define the weighted interval score as a sum over intervals. Each adds its width, and a
# penalty if the outcome lies outside it. We compute it by another formula, so their sum is a check.


# %%
def interval_score(observed, low, high, alpha):
    return high - low + 2 / alpha * (max(low - observed, 0) + max(observed - high, 0))


for y in (2, 9, 11, 30):
    theirs = (abs(y - 10) / 2 + 0.25 * interval_score(y, 8, 13, 0.5) + 0.05 * interval_score(y, 4, 20, 0.1)) / 2.5
    ours = infer.weighted_interval_score(y, [4, 8, 10, 13, 20], levels=(0.05, 0.25, 0.5, 0.75, 0.95))
    np.testing.assert_allclose(ours, theirs)
    print(f"An outcome of {y} scores {ours:.2f}")

# %% [markdown]
# In a backtest on our growing cases, "same as last week" falls short by the share $1 - e^{-7r}$. A forecast of half
# that misses by $1 - e^{-7r}/2$, so its relative error is the ratio of the two.

# %%
methods = {"flat": infer.same_as_last_week, "half": lambda past, weeks: infer.same_as_last_week(past, weeks) / 2}
forecasts = infer.backtest(cases.to_frame("cases"), methods, dates[20:130:7], horizons=[1])
scores = infer.score_forecasts(forecasts, baseline="flat").droplevel("horizon")
np.testing.assert_allclose(scores["relative error"], [1, (1 - np.exp(-7 * r) / 2) / (1 - np.exp(-7 * r))], rtol=1e-6)
each = infer.weighted_interval_score(forecasts["observed"], forecasts.filter(like="q0")).reshape(2, -1).mean(axis=1)
np.testing.assert_allclose(scores["relative score"], each / each[0])
print(scores[["relative error", "relative score"]].round(3))
