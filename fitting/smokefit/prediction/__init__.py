"""Forecasts, ensembles, back-tests, scenarios and sensitivity."""
