"""A model and its data to a posterior.

``problem`` joins a model (as ``customise`` alters it by ``fit_settings``) to one of the
``likelihoods``; for prevalence, ``fused`` and its ``prior_kernel`` compile the whole way. ``fit``
runs ``least_squares`` and then the ``sampler`` on it, with streams from ``seeds``, between the
``safeguards``. ``verdicts`` judges the result, ``plain_optimum`` gives the best fit without
priors, and ``posterior_file`` stores it.
"""
