"""Whether smoking can take hold.

``reproduction`` builds R0 at the state that ``smoking_free`` finds, with ``next_generation`` where
there is no formula. ``backward`` gives the direction of the bifurcation at R0 = 1.
"""
