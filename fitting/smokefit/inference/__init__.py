"""Priors, likelihoods, least squares, sampling and diagnostics."""
