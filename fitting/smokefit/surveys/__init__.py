"""Files and services to one tidy table of observations."""
