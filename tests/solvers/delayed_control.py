# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Optimal control with delays against a closed form
#
# The problem of Göllmann, Kern and Maurer: minimise $\int_0^3 (x^2 + u^2)\,dt$ with $x' = x(t-1)\,u(t-2)$, and
# $x = 1$ and $u = 0$ before day 0. The least cost is $2 + \tanh 1$.

# %%
from dataclasses import replace

import numpy as np
import sympy as sp

from episolve import Flow, Model
from episolve.solve import ControlProblem, solve_by_sweep, solve_by_transcription

model, exact = Model(Flow(None, "x", "x(t - 1) * u(t - 2)")), 2 + np.tanh(1)
problems = {h: ControlProblem(model, {}, {"x": 1}, "x**2 + u**2", 3, step=h, bounds=(-9, 9)) for h in (0.1, 0.01)}

# %% [markdown]
# With no option, the only error is that the control holds for a step, so a tenth of the step leaves a hundredth of it.
# Euler's scheme, which papers often use, keeps a tenth of its error.

# %%
for h, problem in problems.items():
    policies = (
        solve_by_sweep(problem),
        solve_by_transcription(problem),
        solve_by_sweep(replace(problem, scheme="euler")),
    )
    errors = np.array([policy.cost for policy in policies]) - exact
    assert (np.abs(errors) < [0.1 * h**2, 0.1 * h**2, 0.3 * h]).all()
    print(h, *(f"{error:.2e}" for error in errors))

# %% [markdown]
# With no control $x$ stays at 1, so the cost is 3.

# %%
np.testing.assert_allclose(problems[0.1].evaluate(0).cost, 3)
print(f"{problems[0.1].evaluate(0).cost:.4f}")

# %% [markdown]
# The adjoint equation and the control law are those that Göllmann, Kern and Maurer derive.

# %%
x, t, p_x, u_at, x_at = *sp.symbols("x t p_x"), sp.Function("u"), sp.Function("x")
ahead = sp.Function(p_x.name)
assert problems[0.1].adjoint_equations == {"x": -2 * x - ahead(t + 1) * u_at(t - 1)}
assert problems[0.1].control_law == {"u": -ahead(t + 2) * x_at(t + 1) / 2}
print(problems[0.1].adjoint_equations, problems[0.1].control_law)

# %% [markdown]
# Without delays, $x' = u$ with the same cost has the costate $p = 2 \sinh(T - t) / \cosh T$.

# %%
plain = ControlProblem(Model(Flow(None, "x", "u")), {}, {"x": 1}, "x**2 + u**2", 2, step=0.005, bounds=(-9, 9))
for policy in (solve_by_sweep(plain), solve_by_transcription(plain)):
    np.testing.assert_allclose(policy.costates["x"], 2 * np.sinh(2 - policy.costates.index) / np.cosh(2), atol=0.015)
    print(f"{policy.costates['x'].iloc[0]:.3f}")

# %% [markdown]
# Under a limit, too, a costate is the rise in the least cost for a little more at the start.


# %%
def capped(people):
    treated = Model(Flow("x", None, "u * x"))
    return solve_by_transcription(
        ControlProblem(treated, {}, {"x": people}, "x + u**2", 4, step=0.01, nonnegative=["20 - u * x"])
    )


rise = (capped(100.1).cost - capped(99.9).cost) / 0.2
np.testing.assert_allclose(capped(100).costates["x"].iloc[0], rise, rtol=0.01)
print(f"{rise:.2f}")
