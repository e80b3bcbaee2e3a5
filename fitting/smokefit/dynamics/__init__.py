"""Model files to symbols and compiled solvers; R0, equilibria and stability."""
