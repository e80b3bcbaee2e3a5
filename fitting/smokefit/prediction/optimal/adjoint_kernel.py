"""Runge-Kutta steps on a fixed mesh, and their exact adjoint.

Each problem adds its own ``formulas(which, inputs, results)`` to this source. The inputs
are the states, the time, the controls and the parameters. RATES gives each state's rate of change,
then the outcome's and the cost's; SLOPES gives their Jacobian in the states and the controls; and
FINAL gives the final cost and its slopes.
"""

import numpy as np

from smokefit.kernels.language import Floats1, Floats2, Floats3, Floats4, Integers1

RATES, SLOPES, FINAL = range(3)
INSIDE = 1e-9  # keeps a stage on its own side of a jump in time
NEWTON_STEPS = 30


def formulas(which: int, inputs: np.ndarray, results: np.ndarray) -> None:
    """Defined again for each problem."""


def solve_stage(
    jacobian: np.ndarray, step: float, transposed: bool, matrix: np.ndarray, vector: np.ndarray
) -> None:
    """Replace ``vector`` by the x of (I - step J) x = vector."""
    count = len(matrix)
    for row in range(count):
        for column in range(count):
            slope = jacobian[column, row] if transposed else jacobian[row, column]
            matrix[row, column] = (row == column) - step * slope
    for pivot in range(count):
        best = pivot
        for row in range(pivot + 1, count):
            if abs(matrix[row, pivot]) > abs(matrix[best, pivot]):
                best = row
        vector[pivot], vector[best] = vector[best], vector[pivot]
        for column in range(pivot, count):
            held = matrix[pivot, column]
            matrix[pivot, column], matrix[best, column] = matrix[best, column], held
        for row in range(pivot + 1, count):
            factor = matrix[row, pivot] / matrix[pivot, pivot]
            vector[row] -= factor * vector[pivot]
            for column in range(pivot, count):
                matrix[row, column] -= factor * matrix[pivot, column]
    for row in range(count - 1, -1, -1):
        for column in range(row + 1, count):
            vector[row] -= matrix[row, column] * vector[column]
        vector[row] /= matrix[row, row]


def sweep(
    tableau: Floats2,
    weights: Floats1,
    nodes: Floats1,
    mesh: Floats1,
    intervals: Integers1,
    stretches: Integers1,
    shares: Floats2,
    starts: Floats2,
    inputs: Floats3,
    used: Integers1,
    schedule: Floats2,
    totals: Floats2,
    gradients: Floats3,
    states: Floats3,
    costates: Floats4,
) -> None:
    """Each step lies in an interval of the schedule, and each stage a share of the way across it.

    ``totals`` is (cases, 4): the outcome and the cost, then both without cancellation.
    ``gradients`` is (2, knots, used), summed over cases. ``states`` is (cases, knots, states) and
    ``costates`` is (cases, knots, 2, states).
    """
    count, stages, steps = starts.shape[1], len(weights), len(mesh) - 1
    columns = count + inputs.shape[2]
    point, rates, final = np.zeros(columns + 1), np.zeros(count + 2), np.zeros(count + 1)
    width = count
    for place in range(len(used)):
        width = max(width, count + used[place] + 1)
    jacobian, matrix = np.zeros((count + 2, columns)), np.zeros((count, count))
    visited = np.zeros((steps, stages, count + 1 + len(used)))
    state, base, vector = np.zeros(count), np.zeros(count), np.zeros(count)
    slopes, pulls = np.zeros((stages, count + 2)), np.zeros((2, stages, width))
    costate = np.zeros((2, count))
    for case in range(len(starts)):
        for row in range(count):
            state[row] = states[case, 0, row] = starts[case, row]
        for step in range(steps):
            size, knot = mesh[step + 1] - mesh[step], intervals[step]
            for column in range(inputs.shape[2]):
                point[count + 1 + column] = inputs[case, stretches[step], column]
            for stage in range(stages):
                point[count] = mesh[step] + size * min(max(nodes[stage], INSIDE), 1 - INSIDE)
                visited[step, stage, count] = point[count]
                for place in range(len(used)):
                    before, after = schedule[knot, place], schedule[knot + 1, place]
                    value = before + shares[step, stage] * (after - before)
                    # Rounding must not leave the range, beyond which a cost may be undefined.
                    value = min(max(value, min(before, after)), max(before, after))
                    point[count + 1 + used[place]] = visited[step, stage, count + 1 + place] = value
                implicit = size * tableau[stage, stage]
                for row in range(count):
                    total = 0.0
                    for earlier in range(stage):
                        total += tableau[stage, earlier] * slopes[earlier, row]
                    base[row] = state[row] + size * total
                    point[row] = state[row] if implicit else base[row]
                formulas(RATES, point, rates)
                for _ in range(NEWTON_STEPS if implicit else 0):
                    formulas(SLOPES, point, np.ravel(jacobian))
                    for row in range(count):
                        vector[row] = base[row] + implicit * rates[row] - point[row]
                    solve_stage(jacobian, implicit, False, matrix, vector)
                    moving = False
                    for row in range(count):
                        point[row] += vector[row]
                        moving |= abs(vector[row]) > 1e-8 * abs(point[row])
                    formulas(RATES, point, rates)
                    if not moving:
                        break
                for row in range(count):
                    visited[step, stage, row] = point[row]
                    # A stiff rate would magnify what Newton's method left.
                    slopes[stage, row] = (
                        (point[row] - base[row]) / implicit if implicit else rates[row]
                    )
                slopes[stage, count], slopes[stage, count + 1] = rates[count], rates[count + 1]
            for row in range(count + 2):
                change = 0.0
                for stage in range(stages):
                    change += size * weights[stage] * slopes[stage, row]
                if row < count:
                    state[row] += change
                    states[case, knot + 1, row] = point[row] = state[row]
                else:
                    totals[case, row - count] += change
                    totals[case, row - count + 2] += abs(change)
        point[count] = mesh[-1]
        formulas(FINAL, point, final)
        totals[case, 0] += final[0]
        totals[case, 2] += abs(final[0])

        for row in range(count):
            costate[0, row] = costates[case, len(schedule) - 1, 0, row] = final[1 + row]
            costate[1, row] = 0.0
        for step in range(steps - 1, -1, -1):
            size, knot = mesh[step + 1] - mesh[step], intervals[step]
            for column in range(inputs.shape[2]):
                point[count + 1 + column] = inputs[case, stretches[step], column]
            for stage in range(stages - 1, -1, -1):
                for row in range(count + 1):
                    point[row] = visited[step, stage, row]
                for place in range(len(used)):
                    point[count + 1 + used[place]] = visited[step, stage, count + 1 + place]
                formulas(SLOPES, point, np.ravel(jacobian))
                implicit, weight = size * tableau[stage, stage], size * weights[stage]
                for part in range(2):
                    for row in range(count):
                        total = implicit * jacobian[count + part, row] + costate[part, row]
                        total *= weight
                        for later in range(stage + 1, stages):
                            total += size * tableau[later, stage] * pulls[part, later, row]
                        vector[row] = total
                    if implicit:
                        solve_stage(jacobian, implicit, True, matrix, vector)
                    for column in range(width):
                        total = weight * jacobian[count + part, column]
                        for row in range(count):
                            total += vector[row] * jacobian[row, column]
                        pulls[part, stage, column] = total
                    for place in range(len(used)):
                        pull = pulls[part, stage, count + used[place]]
                        gradients[part, knot, place] += (1 - shares[step, stage]) * pull
                        gradients[part, knot + 1, place] += shares[step, stage] * pull
            for part in range(2):
                for row in range(count):
                    for stage in range(stages):
                        costate[part, row] += pulls[part, stage, row]
                    costates[case, knot, part, row] = costate[part, row]
