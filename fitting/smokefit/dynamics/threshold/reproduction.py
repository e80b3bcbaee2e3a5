"""R0 and the effective reproduction number, by the next-generation matrix.

The method is that of van den Driessche and Watmough (2002), doi:10.1016/S0025-5564(02)00108-6.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy

from smokefit.arrays import Array, Values
from smokefit.dynamics.model.expressions import is_short, symbol
from smokefit.dynamics.model.symbolic import Model, SymbolicFlow, role_factor
from smokefit.dynamics.solving.source_code import evaluator
from smokefit.dynamics.threshold.next_generation import spectral_radius
from smokefit.dynamics.threshold.smoking_free import (
    not_found,
    smoking_free_state,
    spontaneous_rates,
    start_symbol,
    tracked_compartments,
)
from smokefit.errors import InputError
from smokefit.time_limit import SECONDS, TooMuchWorkError, within_limit

MAX_SYMBOLIC_SIZE = 8  # beyond it a formula is unreadable, and slower than eigenvalues


class Reproduction:
    """A model's reproduction numbers.

    ``values`` hold parameters, starting values by compartment and, optionally, ``t`` and role
    factors. Expressions here still hold those factors; ``plain`` sets them to one.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.tracked = tracked_compartments(model)
        self.spontaneous = spontaneous_rates(model, model.scaled_rates)
        self.rates = [
            rate - part for rate, part in zip(model.scaled_rates, self.spontaneous, strict=True)
        ]
        self.smoking_free = smoking_free_state(model, self.rates)
        at_rest = {symbol(name): value for name, value in self.smoking_free.items()}
        recruitment, transition = self._linearise()
        self.recruitment = recruitment.xreplace(at_rest)
        self.transition = transition.xreplace(at_rest)
        self._start_names = {name: start_symbol(name).name for name in model.compartments}
        self._unit_factors = {role_factor(role): 1 for role in model.roles}

    @property
    def starts_spontaneously(self) -> bool:
        """Whether some flow can make smokers when nobody smokes."""
        return any(part != 0 for part in self.spontaneous)

    def recruits(self, flow: SymbolicFlow, rate: sympy.Expr) -> bool:
        """Whether a flow with this rate counts towards R0."""
        if flow.target not in self.tracked or (flow.source in self.tracked and not flow.new):
            return False
        at_rest = {symbol(name): value for name, value in self.smoking_free.items()}
        return any(rate.diff(symbol(name)).xreplace(at_rest) != 0 for name in self.tracked)

    @cached_property
    def depends_on_start(self) -> bool:
        """Whether R0 needs starting values, as in a closed population."""
        used = self.recruitment.free_symbols | self.transition.free_symbols
        return any(item.name in self._start_names.values() for item in used)

    def plain(self, expression: Any) -> Any:
        return expression.subs({symbol(name): 1 for name in self._unit_factors})

    def complete(self, values: Values) -> dict[str, Any]:
        """``values`` with everything else that the expressions here may use."""
        starts = {start: values.get(name) for name, start in self._start_names.items()}
        return {"t": 0.0, **self._unit_factors, **starts, **values}

    @cached_property
    def formula(self) -> sympy.Expr | None:
        """R0 in closed form, not simplified, or None where there is none worth having."""
        if len(self.tracked) > MAX_SYMBOLIC_SIZE:
            return None
        try:
            formula = within_limit(self._closed_form, 2.0)
        except TooMuchWorkError:
            return None
        return formula if formula is not None and is_short(formula) else None

    def _closed_form(self) -> sympy.Expr | None:
        rows = [row for row in range(len(self.tracked)) if any(self.recruitment.row(row))]
        if not rows:
            return sympy.S.Zero
        entering = sympy.eye(len(self.tracked))[:, rows]
        try:
            matrix = self.recruitment[rows, :] * self.transition.LUsolve(entering)
        except ValueError:  # smokers who never leave
            return None
        if len(rows) == 1 or self._has_rank_one(matrix):
            return matrix.trace()
        if len(rows) > 2:
            return None
        gap = (matrix[0, 0] - matrix[1, 1]) ** 2 + 4 * matrix[0, 1] * matrix[1, 0]
        return (matrix.trace() + sympy.sqrt(gap)) / 2

    def basic(self, values: Values) -> Array:
        """R0, in the shape to which ``values`` broadcast."""
        return np.asarray(self._basic(self.complete(values)), dtype=float)

    def effective(self, values: Values) -> Array:
        """The reproduction number at the state that ``values`` give for the compartments.

        Every per-person rate is frozen at that state. It equals R0 at the smoking-free state,
        and one at an equilibrium that imitation and relapse alone sustain.
        """
        values = self.complete(values)
        # Per-person rates of an empty compartment are limits.
        values |= {name: np.maximum(values[name], 1e-100) for name in self.tracked}
        return self._effective(values)

    @cached_property
    def _basic(self) -> Callable[[Values], Any]:
        if self.formula is None:
            return spectral_radius(self.recruitment, self.transition)
        evaluate = evaluator([self.formula])
        return lambda values: evaluate(values)[0]

    @cached_property
    def _effective(self) -> Callable[[Values], Array]:
        index = {name: position for position, name in enumerate(self.tracked)}
        state = sympy.Matrix([symbol(name) for name in self.tracked])
        recruitment, transition = sympy.zeros(len(index)), sympy.zeros(len(index))
        for flow, rate in zip(self.model.flows, self.rates, strict=True):
            joins = flow.target in index and (flow.new or flow.source not in index)
            if flow.source in index:
                per_person = rate / symbol(flow.source)
                transition[index[flow.source], index[flow.source]] += per_person
                if flow.target in index and not joins:
                    transition[index[flow.target], index[flow.source]] -= per_person
            if joins and rate != 0:
                # Credit the flow to smokers in proportion to their influence on it.
                influence = sympy.Matrix([rate]).jacobian(state)
                if any(first := influence.subs(dict.fromkeys(state, 0))):
                    influence = first
                if any(influence):
                    credited = influence * _safe_ratio(rate, (influence * state)[0])
                    recruitment[index[str(flow.target)], :] += credited
        return spectral_radius(recruitment, transition)

    def _linearise(self) -> tuple[sympy.Matrix, sympy.Matrix]:
        """The matrices F and V, before the smoking-free state is put in."""
        new = dict.fromkeys(self.tracked, sympy.S.Zero)
        for flow, rate in zip(self.model.flows, self.rates, strict=True):
            if flow.target in new and (flow.new or flow.source not in new):
                new[str(flow.target)] += rate
        change = self.model.balance(self.rates)
        state = [symbol(name) for name in self.tracked]
        return (
            sympy.Matrix([new[name] for name in self.tracked]).jacobian(state),
            sympy.Matrix([new[name] - change[name] for name in self.tracked]).jacobian(state),
        )

    @staticmethod
    def _has_rank_one(matrix: sympy.Matrix) -> bool:
        random = np.random.default_rng(0)
        point = {
            item.name: random.uniform(0.2, 0.4) for item in sorted(matrix.free_symbols, key=str)
        }
        numbers = np.reshape(evaluator(list(matrix))(point), matrix.shape)
        return bool(np.isfinite(numbers).all() and np.linalg.matrix_rank(numbers, rtol=1e-11) <= 1)


def _safe_ratio(top: sympy.Expr, bottom: sympy.Expr) -> sympy.Expr:
    """``top / bottom``, which is zero where a flow is switched off and both are zero."""
    return top / (bottom + sympy.Float(1e-280))


def reproduction(model: Model) -> Reproduction | None:
    """A model's reproduction numbers, or None if no flow makes new smokers.

    Those of a model with ages depend on the place too: see ``cohorts.lifetime``.
    """
    if model.file.ages:
        return None
    derived = _derive(model) if any(flow.new for flow in model.flows) else None
    if isinstance(derived, InputError):
        raise derived
    return derived


@lru_cache(maxsize=64)
def _derive(model: Model) -> Reproduction | InputError:
    """A failure is returned, so that it is remembered and its time is spent only once."""
    try:
        return within_limit(lambda: Reproduction(model))
    except TooMuchWorkError:
        return not_found(model, f"the algebra takes over {SECONDS:g} seconds")
    except InputError as error:
        return error
