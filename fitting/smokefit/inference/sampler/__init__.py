"""MCMC with emcee, for any target whose prior is standard normal.

``sampling`` runs ``rounds`` until ``convergence`` is satisfied by their ``chain_statistics``, and
keeps a ``checkpoint``. ``walkers`` advances one ensemble by a round, with the ``moves``, a
``mixture`` fitted to the round before, and ``reweighting`` during warm-up.
"""
