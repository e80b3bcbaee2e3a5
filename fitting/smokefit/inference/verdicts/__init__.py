"""What a finished fit may be trusted for.

``summary`` gives the table of parameters and the warnings, with ``identifiability`` for whether the
data or the prior set each, by ``power_scaling``. ``profiles`` gives profile likelihoods.
"""
