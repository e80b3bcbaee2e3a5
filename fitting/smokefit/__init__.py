"""Calibrate compartmental models of smoking to prevalence data."""
