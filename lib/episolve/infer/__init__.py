"""What a model and counts imply: thresholds, growth, sensitivities, fits, intervals and forecasts."""

from episolve.infer.branch import endemic_branch
from episolve.infer.counts.reports import reports
from episolve.infer.fitting import Fit, fit
from episolve.infer.forecasters import damped_trend, renewal_forecast, same_as_last_week
from episolve.infer.growth import doubling_time, growth_rate
from episolve.infer.observations import expected_counts
from episolve.infer.prediction import predict
from episolve.infer.profiles import profile, profile_interval
from episolve.infer.reproduction import reproduction_number
from episolve.infer.resampling import bootstrap
from episolve.infer.scoring import backtest, score_forecasts, weighted_interval_score
from episolve.infer.sensitivity import sensitivities
from episolve.infer.steady import equilibria
from episolve.infer.threshold import Threshold, elasticities, next_generation
from episolve.infer.variance import sobol

__all__ = [
    "Fit",
    "Threshold",
    "backtest",
    "bootstrap",
    "damped_trend",
    "doubling_time",
    "elasticities",
    "endemic_branch",
    "equilibria",
    "expected_counts",
    "fit",
    "growth_rate",
    "next_generation",
    "predict",
    "profile",
    "profile_interval",
    "renewal_forecast",
    "reports",
    "reproduction_number",
    "same_as_last_week",
    "score_forecasts",
    "sensitivities",
    "sobol",
    "weighted_interval_score",
]
