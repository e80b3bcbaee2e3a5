"""Planning stages, and running them as jobs.

``steps`` makes a stage and its arguments plain data. ``analysis`` checks one data set under its
``model_choice`` and lists its steps, ``batch`` runs several places in one job, and ``plan`` does
both for a config. The Snakefile calls ``before_jobs`` and starts the server in ``forking``, whose
forks are ``serving`` the jobs that come by ``handover``. ``progress`` and ``closing`` are what the
terminal shows. ``many_backtests`` and ``learning_run`` take whole files.
"""
