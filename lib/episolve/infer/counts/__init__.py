"""Counts as reports: so many cases in so many days. Fits, growth, Rt and forecasts all read their counts here."""
