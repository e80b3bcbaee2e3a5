"""The source of what befalls the people of one age, in one lane of ``cohort_source``'s array.

The lines read each flow's hazard, or rate for each person in its source, as ``hazard_<i>``.
"""

import sympy

from smokefit.dynamics.model.expressions import symbol
from smokefit.dynamics.model.symbolic import Model
from smokefit.dynamics.runs.quitting import habits

LANES = 32
_NOBODY = 1e-30


def hazard(rate: sympy.Expr, source: str | None) -> sympy.Expr:
    """Most rates are a multiple of their source, and need no division."""
    people, factors = symbol(str(source)), sympy.Mul.make_args(rate)
    return rate / people if people in factors else rate / (people + _NOBODY)


def moving(model: Model) -> list[str]:
    """Sets ``share_<i>``. A hazard h moves h / (1 + h / 2) of its source, as in a life table.

    Division is slow, and the shares are rescaled afterwards in any case. So each is multiplied by
    the other compartments' divisors, in place of being divided by its own.
    """
    rows = {name: row for row, name in enumerate(model.compartments)}
    lines = ["product = 1.0"]
    for name, row in rows.items():
        hazards = [f"hazard_{i}" for i, flow in enumerate(model.flows) if flow.source == name]
        lines += [
            f"leaving = length * ({' + '.join(hazards) or 0.0})",
            f"divisor_{row} = 1.0 + 0.5 * leaving if leaving < 2.0 else leaving",
            f"staying_{row}, part_{row} = divisor_{row} - leaving, {in_block(row)} * product",
            f"product *= divisor_{row}",
        ]
    lines += ["product = 1.0"]
    for row in reversed(rows.values()):
        lines += [f"part_{row} *= product", f"product *= divisor_{row}"]
    for name, row in rows.items():
        gains = [
            f" + part_{rows[str(flow.source)]} * length * hazard_{index}"
            for index, flow in enumerate(model.flows)
            if flow.target == name
        ]
        lines += [f"share_{row} = part_{row} * staying_{row}{''.join(gains)}"]
    return lines


def as_shares(count: int, offset: int, lowest: int) -> list[str]:
    """Stores ``share_<i>`` as shares of the living, ``offset`` rows on from this age's block."""
    lines = [f"scale = 1.0 / ({' + '.join(f'share_{row}' for row in range(count))})"]
    lines += [f"least = {in_head(lowest)}"]
    for row in range(count):
        lines += [f"{in_block(offset + row)} = share_{row} * scale"]
        lines += [f"least = share_{row} if share_{row} < least else least"]
    return [*lines, f"{in_head(lowest)} = least"]


def quitting(model: Model, kept: str) -> list[str]:
    """Those who quit at once go where quitters of their age are going, in the same shares."""
    found = habits(model)
    if not found.routes:
        return []
    cells = {name: in_block(row) for row, name in enumerate(model.compartments)}
    smokers = [cells[name] for name in found.smokers]
    routes = {index: model.flows[index] for index in found.routes}
    lines = [
        f"route_{index} = np.abs(hazard_{index} * {cells[str(flow.source)]}) + 1e-300"
        for index, flow in routes.items()
    ]
    lines += [f"every_route = {' + '.join(f'route_{index}' for index in routes)}"]
    lines += [f"leaving = ({' + '.join(smokers)}) * (1.0 - {kept})"]
    lines += [f"{smoker} *= {kept}" for smoker in smokers]
    for index, flow in routes.items():
        lines += [f"{cells[str(flow.target)]} += leaving * (route_{index} / every_route)"]
    return lines


def in_head(row: int) -> str:
    return f"work[{row * LANES} + lane]"


def in_block(row: int) -> str:
    return f"work[at + {row * LANES} + lane]"
