"""Deaths from smoking, and those that each scenario averts, draw by draw.

``mortality`` splits a population's own deaths by ``risks``, given smoking by age. Models without
ages get theirs from ``age_pattern``, which spreads their prevalence over ages, and from
``cohort_response``, which carries a scenario's starting and quitting along cohorts. The others give
their ``own_ages``. ``death_study`` joins these for the ensemble, ``death_tables`` writes them out,
and ``costs`` sets prices on them. ``death_results`` is the way in, and ``cohort_kernels``
has the inner loops.
"""
