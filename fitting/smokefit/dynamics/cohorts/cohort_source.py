"""The source of the kernel that ages every cohort by a year, for LANES walkers at a time.

All that it works on lies in one array, as rows of LANES values at fixed offsets, so that the
compiler can vectorise each loop over them. After a head, that array has a block for each age.
"""

from collections.abc import Mapping, Sequence
from textwrap import indent
from typing import NamedTuple

import sympy

from smokefit.demography.graduation import OLDEST
from smokefit.dynamics.cohorts.cell_source import (
    LANES,
    as_shares,
    hazard,
    in_block,
    in_head,
    moving,
    quitting,
)
from smokefit.dynamics.cohorts.hoisting import BY_AGE, BY_YEAR, Hoister
from smokefit.dynamics.model.ageing import AGE, DEATH_RATE, over_all_ages
from smokefit.dynamics.model.expressions import TIME, symbol
from smokefit.dynamics.model.symbolic import Model, role_factor
from smokefit.dynamics.runs.quitting import ONE_OFF
from smokefit.dynamics.solving.solver_source import HEADER
from smokefit.dynamics.solving.source_code import assignments
from smokefit.dynamics.threshold.smoking_free import spontaneous_rates

KEPT = role_factor(ONE_OFF)
"""The input that holds the share of smokers who go on, when the others quit at once."""
SPONTANEOUS = "spontaneous starting"
"""The input that multiplies it: one, except in working out R0."""

_TEMPLATE = """\
{header}

LANES, STATES, YOUNGEST, OLDEST, ENTRY = {lanes}, {states}, {youngest}, {oldest}, {entry}
# In rows: the head has the inputs (the totals first), the year's parts and the lowest share.
KEPT, LOWEST, HEAD, BLOCK = {kept}, {lowest}, {head}, {block}


def block_of(age):
    return (HEAD + (age + 1) * BLOCK) * LANES


def midway(whole_age):
    # The exact age halfway through a step. Entrants are followed for half a year, on average.
    return whole_age + 1.0 if whole_age >= YOUNGEST else YOUNGEST + 0.25


def add_up(sums, work, numbers, first, last):
    for cell in in_lanes(STATES * LANES):
        sums[cell] = 0.0
    people = 0.0
    for age in range(first, last + 1):
        people += numbers[age]
    for age in range(first, last + 1):
        at, weight = block_of(age), numbers[age] / people
        for cell in in_lanes(STATES * LANES):
            sums[cell] += weight * work[at + cell]


def solve(
    inputs: Floats2, first_time: float, numbers: Floats2, death_rates: Floats2, changed: Integers1,
    schedule: Floats3, renew: Flags1, spans: Integers2, outputs: Integers1, held: bool,
    out: Floats4, lowest: Floats1,
):
    work = np.zeros((HEAD + (OLDEST + 3) * BLOCK) * LANES)
    sums = np.zeros(STATES * LANES)
    for first in range(0, len(lowest), LANES):
        count = min(LANES, len(lowest) - first)
        for row in range(len(inputs)):
            for lane in in_lanes(LANES):
                work[row * LANES + lane] = inputs[row, first + min(lane, count - 1)]
        for lane in in_lanes(LANES):
            work[LOWEST * LANES + lane] = 0.0
        for whole_age in range(-1, OLDEST + 1):
            at, age = block_of(whole_age), whole_age + 0.5
            if whole_age < YOUNGEST or held:
                for state in range(STATES):
                    for lane in in_lanes(LANES):
                        work[at + state * LANES + lane] = state == ENTRY
                continue
            for lane in in_lanes(LANES):
{start}
        for year in range(len(outputs)):
            if outputs[year] >= 0:
                for span in range(len(spans)):
                    add_up(sums, work, numbers[year], spans[span, 0], spans[span, 1])
                    for state in range(STATES):
                        target = out[span, state, outputs[year]]
                        for lane in range(count):
                            target[first + lane] = sums[state * LANES + lane]
            if year == len(outputs) - 1:
                break
            time, quits = first_time + year + 0.5, False
            for row in range(len(changed)):
                for lane in range(LANES):
                    value = schedule[year, row, first + min(lane, count - 1)]
                    work[changed[row] * LANES + lane] = value
                    quits |= (changed[row] == KEPT) & (value != 1.0)
            for whole_age in range(YOUNGEST - 1, OLDEST + 1 if renew[year] else -1):
                at, age = block_of(whole_age), midway(whole_age)
                for lane in in_lanes(LANES):
{by_age}
            for stage in range(0 if quits else 1, 2):
                if not held:
                    add_up(sums, work, numbers[year], YOUNGEST, OLDEST)
                    for cell in in_lanes(STATES * LANES):
                        work[cell] = sums[cell]
                for lane in in_lanes(LANES):
{by_year}
                for whole_age in range(YOUNGEST, OLDEST + 1 if stage == 0 else 0):
                    at, age = block_of(whole_age), midway(whole_age)
                    death_rate = death_rates[year, whole_age]
                    for lane in in_lanes(LANES):
{quitting}
            for turn in range(OLDEST + 2 - YOUNGEST):
                # Taken from the youngest up, one cohort passes through its whole life.
                whole_age = YOUNGEST - 1 + turn if held else OLDEST - turn
                at, age = block_of(whole_age), midway(whole_age)
                death_rate = death_rates[year, max(whole_age, 0)]
                length = 1.0 if whole_age >= YOUNGEST else 0.5
                for lane in in_lanes(LANES):
{step}
            at, older = block_of(OLDEST), block_of(OLDEST + 1)
            share = numbers[year, OLDEST] / (numbers[year, OLDEST - 1] + numbers[year, OLDEST])
            for cell in in_lanes(STATES * LANES):
                work[at + cell] += share * (work[older + cell] - work[at + cell])
        for lane in range(count):
            lowest[first + lane] = work[LOWEST * LANES + lane]
"""


class CohortSource(NamedTuple):
    source: str
    inputs: list[str]
    """The rows of its first argument: the totals, for when they are held, and then the rest."""
    by_age: set[str]
    """The inputs whose change calls for the parts by age to be worked out again."""


def cohort_source(model: Model) -> CohortSource:
    assert model.file.ages
    states = [symbol(name) for name in model.compartments]
    totals = [over_all_ages(name) for name in model.compartments]
    hoist = Hoister([TIME, *totals], [DEATH_RATE, *states])
    parts = zip(model.scaled_rates, spontaneous_rates(model, model.scaled_rates), strict=True)
    rates = [rate - own + symbol(SPONTANEOUS) * own for rate, own in parts]
    hazards = [hoist(hazard(rate, f.source)) for rate, f in zip(rates, model.flows, strict=True)]
    used = sympy.Tuple(*rates, *model.starts.values()).free_symbols
    named = sorted(used - {AGE, TIME, DEATH_RATE, *states, *totals}, key=str)
    inputs = [*totals, symbol(KEPT), *named]
    by_age, by_year = hoist.parts[BY_AGE], hoist.parts[BY_YEAR]
    head, block = [*inputs, *by_year.values()], [*states, *by_age.values()]
    cells = {name: in_head(row) for row, name in enumerate(head)}
    cells |= {name: in_block(row) for row, name in enumerate(block)}
    cells |= {AGE: "age", TIME: "time", DEATH_RATE: "death_rate"}
    lowest = len(head)

    def stored(parts: Mapping[sympy.Expr, sympy.Symbol], prefix: str) -> list[str]:
        lines = assignments(list(parts), cells, prefix)
        return lines + [f"{cells[name]} = {prefix}_{i}" for i, name in enumerate(parts.values())]

    def body(lines: Sequence[str], depth: int) -> str:
        return indent("\n".join(lines or ["pass"]), " " * 4 * depth)

    rate_lines = assignments(hazards, cells, "hazard")
    start = assignments(list(model.starts.values()), cells, "share")
    source = _TEMPLATE.format(
        lanes=LANES,
        states=len(states),
        youngest=model.file.ages.youngest,
        oldest=OLDEST,
        entry=model.compartments.index(model.entry),
        kept=len(totals),
        lowest=lowest,
        head=lowest + 1,
        block=len(block),
        header=HEADER,
        start=body(start + as_shares(len(states), 0, lowest), 4),
        by_age=body(stored(by_age, "aged"), 5),
        by_year=body(stored(by_year, "yearly"), 5),
        quitting=body(rate_lines + quitting(model, in_head(len(totals))), 6),
        step=body(rate_lines + moving(model) + as_shares(len(states), len(block), lowest), 5),
    )
    aged = {name.name for name in sympy.Tuple(*by_age).free_symbols}
    return CohortSource(source, [name.name for name in inputs], aged)
