"""Symbols to numbers.

``system`` holds the equations, with the ``hazards`` in them. ``source_code`` prints expressions as
Python, and ``step_source`` and ``solver_source`` wrap them in a kernel that integrates. ``solver``
is the way in, and falls back on ``stiff``, which holds small states as ``logarithms``.
``second_solve`` checks a result before it is shown. ``vector_field`` gives rates of change and
Jacobians without solving.
"""
