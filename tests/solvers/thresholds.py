# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # R₀ and equilibria
#
# The SEIR model with births and deaths at the rate $\mu$ is in every textbook. A share $\sigma/(\sigma + \mu)$ of the
# exposed live to become infectious, and each then infects $\beta$ people a day for $1/(\gamma + \mu)$ days. So
#
# $$R_0 = \frac{\beta\sigma}{(\sigma + \mu)(\gamma + \mu)}.$$

# %%
import numpy as np

from episolve import Flow, Model
from episolve.infer import elasticities, endemic_branch, equilibria, next_generation
from episolve.solve import Steps

illness = [Flow("S", "E", "beta * S * I / N", infects=True), Flow("E", "I", "sigma * E"), Flow("I", "R", "gamma * I")]
seir = Model(Flow(None, "S", "mu * N"), *illness, *(Flow(x, None, f"mu * {x}") for x in "SEIR"))
beta, sigma, gamma, mu, N = 0.5, 0.2, 0.1, 0.01, 1000
params = {"beta": beta, "sigma": sigma, "gamma": gamma, "mu": mu, "N": N}
R0 = beta * sigma / ((sigma + mu) * (gamma + mu))

# %%
found = next_generation(seir, params)
assert found.is_equilibrium
np.testing.assert_allclose(found.R0, R0)
print(f"{found.R0:.6f} against {R0:.6f}")

# %% [markdown]
# The elasticities follow from differentiating the logarithm of that formula.

# %%
by_hand = [1, mu / (sigma + mu), -gamma / (gamma + mu), -mu / (sigma + mu) - mu / (gamma + mu), 0]
np.testing.assert_allclose(elasticities(found, params), by_hand, atol=1e-12)
print(elasticities(found, params).round(4).to_dict())

# %% [markdown]
# If a lockdown cuts $\beta$ to a fifth on day 30, then $R_0$ on day 40 is a fifth of what it was.

# %%
later = next_generation(seir, params | {"beta": Steps([beta, beta / 5], at=[30])}, at={"t": 40})
np.testing.assert_allclose(later.R0, R0 / 5)
print(f"{later.R0:.6f}")

# %% [markdown]
# Since $R_0 > 1$, the state without disease is unstable. The disease settles where each case causes just one more,
# which is at $S = N/R_0$ and $I = \mu N (R_0 - 1)/\beta$.

# %%
resting = equilibria(seir, params)
np.testing.assert_allclose(resting[["S", "I"]], [[N, 0], [N / R0, mu * N * (R0 - 1) / beta]])
assert resting["stable"].tolist() == [False, True]
print(resting[["S", "I", "stable"]].round(2))

# %% [markdown]
# As the rate of infection changes, that equilibrium moves along a curve, on all of which $S = N/R_0$.

# %%
branch = endemic_branch(seir, next_generation(seir, params))
np.testing.assert_allclose(branch["S"], N / branch["R0"], rtol=1e-6)
print(f"From R0 = {branch['R0'].iloc[0]:.3f}")
