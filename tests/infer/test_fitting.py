import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from engines import on_both_engines
from episolve import Flow, Model, simulate
from episolve.infer import fit
from episolve.solve import Steps
from models import DECAY, PAPER_RUNS, RATES, SIR, START, paper_05s_daily_reading

COUNTED = SIR.counting(cases="beta * S * I / N")
FREE = {"beta": (0, 1), "gamma": (0, 1)}


def daily_cases(params, days=80):
    return simulate(COUNTED, params, START, days)[["cases"]].diff().shift(-1)[:-1]


@on_both_engines
def test_a_stock_gives_back_its_rates_and_its_start(engine):
    observed = simulate(SIR, RATES, START, 80)[["I"]]
    observed.iloc[5:9] = np.nan
    found = fit(SIR, observed, {"N": 1e6}, START | {"I": 5}, FREE | {"I": (1, 1000)}, engine=engine)
    assert found.estimates.tolist() == pytest.approx([0.3, 0.1, 100], rel=1e-6)


@on_both_engines
def test_a_flow_gives_back_a_rate_that_changes(engine):
    observed = daily_cases(RATES | {"beta": Steps([0.3, 0.08, 0.2], [25, 50])})
    guess = RATES | {"beta": Steps([0.2] * 3, [25, 50])}
    found = fit(COUNTED, observed, guess, START, FREE, loss="poisson", starts=1, engine=engine)
    assert found.estimates.to_dict() == pytest.approx({"beta_1": 0.3, "beta_2": 0.08, "beta_3": 0.2, "gamma": 0.1})


@pytest.mark.parametrize("loss", ["poisson", "negbin"])
def test_a_count_loss_maximises_scipys_likelihood(loss):
    t, options = np.arange(40), {"dispersion": 5.0} if loss == "negbin" else {}
    counts = np.random.default_rng(1).negative_binomial(5, 5 / (5 + 200 * np.exp(-0.15 * t)))

    def surprise(k):
        mean = 200 * np.exp(-k * t)
        return -(stats.nbinom(5, 5 / (5 + mean)) if options else stats.poisson(mean)).logpmf(counts).sum()

    found = fit(DECAY, pd.DataFrame({"A": counts}), {}, {"A": 200}, {"k": (0, 0.5)}, loss=loss, **options)
    assert found.params["k"] == pytest.approx(optimize.fminbound(surprise, 0, 0.5, xtol=1e-10), rel=1e-6)


def test_the_dispersion_is_estimated():
    mean = daily_cases(RATES | {"beta": 0.14}, 400)
    counts = np.random.default_rng(0).negative_binomial(8, 8 / (8 + mean))
    found = fit(COUNTED, pd.DataFrame(counts, columns=["cases"]), RATES | {"beta": 0.15}, START, FREE, loss="negbin")
    assert found.dispersion == pytest.approx(8, rel=0.25)


@pytest.mark.filterwarnings("ignore:x is below 0")
@pytest.mark.filterwarnings("ignore:The fit explains nothing")
def test_more_starts_escape_a_local_optimum():
    wave = Model(Flow(None, "x", "w * cos(w * t)"))
    arguments = wave, pd.DataFrame({"x": np.sin(0.4 * np.arange(30))}), {"w": 1.4}, {}, {"w": (0, 1.5)}
    assert fit(*arguments, loss="squares", starts=1).cost > 1
    assert fit(*arguments, loss="squares", starts=20).params["w"] == pytest.approx(0.4)


def test_the_table_names_what_is_undetermined_or_on_a_bound():
    observed = pd.DataFrame({"A": 100 * np.exp(-0.2 * np.arange(30)) + np.random.default_rng(0).normal(size=30)})
    split = Model(Flow("A", None, "(a + b) * A"))
    table = fit(split, observed, {}, {"A": 90}, {"a": (0, 1), "b": (0, 1), "A": (0, 200)}, loss="squares").table
    assert table["determined"].to_dict() == {"a": False, "b": False, "A": True}
    table = fit(DECAY, observed, {}, {"A": 100}, {"k": (0, 0.1)}, loss="squares").table
    assert (table["bound"]["k"], table["determined"]["k"]) == ("upper", False)


@pytest.mark.filterwarnings("ignore:The fit explains nothing")
def test_a_fit_says_when_it_has_not_converged():
    with pytest.warns(UserWarning, match="did not converge"):
        found = fit(COUNTED, daily_cases(RATES), {"N": 1e6}, START, FREE, starts=1, max_evaluations=2)
    assert not found.converged


@on_both_engines
def test_paper_05s_daily_counts_as_printed(engine):
    model, params, *_ = PAPER_RUNS["05"]
    observed = paper_05s_daily_reading(mend_values=False)
    free = dict.fromkeys(["beta", "gamma", "epsilon"], (0, 2))
    found = fit(model, observed, params, observed.iloc[0].to_dict(), free, loss="squares", starts=1, engine=engine)
    assert found.estimates.tolist() == pytest.approx([0.15232, 0.06020, 0.11744], abs=2e-4)
    assert found.cost == pytest.approx(2.64987e10, rel=1e-4)
