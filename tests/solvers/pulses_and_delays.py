# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Pulses and delays
#
# An integrator takes long steps while nothing happens, so it can step right over a short campaign. Here vaccination
# runs for about two hours on day 200. The rate is a bell curve of area $0.5\sqrt\pi$, so the share who escape it is
# $e^{-0.5\sqrt\pi}$.

# %%
import numpy as np

from episolve import Flow, Model, simulate
from episolve.solve import Steps, current_engine, use_engine

campaign = Model(Flow("S", "V", "10 * exp(-((t - 200.3) / 0.05)**2) * S"))
escaped = simulate(campaign, {}, {"S": 1}, days=365)["S"][365]
np.testing.assert_allclose(escaped, np.exp(-0.5 * np.sqrt(np.pi)), rtol=1e-8)
print(f"{escaped:.6f} escape")

# %% [markdown]
# A rate that jumps gives one exponential after another. We check that on both integrators.

# %%
decay, t = Model(Flow("I", "R", "gamma * I")), np.arange(21)
exact = np.exp(-0.1 * np.minimum(t, 10) - 0.3 * np.maximum(t - 14.5, 0))
for engine in ("lsoda", "auto"):
    use_engine(engine)
    path = simulate(decay, {"gamma": Steps([0.1, 0, 0.3], at=[10, 14.5])}, {"I": 1}, days=20)
    assert path.attrs["engine"] == current_engine()
    np.testing.assert_allclose(path["I"], exact, rtol=1e-8)
    print(f"{path['I'][20]:.6f} against {exact[-1]:.6f}")

# %% [markdown]
# A delay can be solved by hand, one delay at a time. Take $x' = x(t - 1)$, with $x = 1$ up to day 0. Then $x$ is
# $1 + t$ on the first day, gains $(t - 1)^2/2$ on the second, and gains $(t - 2)^3/6$ on the third.

# %%
path = simulate(Model(Flow(None, "x", "x(t - 1)")), {}, {"x": 1}, days=3, step=0.25)
t = path.index.to_numpy()
np.testing.assert_allclose(path["x"], 1 + t + np.maximum(t - 1, 0) ** 2 / 2 + np.maximum(t - 2, 0) ** 3 / 6, rtol=1e-8)
print(f"{path['x'][3]:.6f} against 37/6 = {37 / 6:.6f}")

# %% [markdown]
# Delaying a name delays all that it stands for. Here 100 doses a day are given from day 0 for five days, and take
# effect a week later. So nobody is protected on day 7, and 500 people are by day 12.

# %%
vaccine = Model(Flow(None, "V", "doses(t - 7)"), where={"doses": "100 * u"})
protected = simulate(vaccine, {"u": Steps([0, 1, 0], at=[0, 5])}, {}, days=20)["V"]
np.testing.assert_allclose(protected, 100 * np.clip(protected.index - 7, 0, 5), atol=1e-6)
print(protected[[7, 10, 12, 20]].round().abs().to_dict())
