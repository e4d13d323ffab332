"""Many small minimisations at once, by BFGS with a limit on the length of a step.

SciPy's optimisers solve one problem a call. Here the problems are the last axis of every array, so
each NumPy call advances all of them.
"""

from collections.abc import Callable

import numpy as np

from railmaint._arrays import Floats, Indices, Mask

# These were checked on the 1,800 fits that `_search` describes, of which 0.8 % miss the optimum.
# Each comment gives that share with other values, and the change in the number of evaluations.
# A guard against a slow problem. With 20 or with 200 the share is the same.
_MAX_ROUNDS = 50
# Stop when a step promises a smaller fall in the cost. With 1e-3: 1.5 %, and 37 % fewer
# evaluations. With 1e-7: 0.8 %, and 30 % more.
_COST_TOLERANCE = 1e-5
# Limits on a step, in radians, like the spacings of the grid (0.14 to 0.56). They keep a search
# near its own peak, but matter little. With no limits: 0.8 %, and 4 % more evaluations.
_FIRST_RADIUS, _MAX_RADIUS = 0.2, 0.5
# The first step is this times the gradient. With 0.01: 1.1 %, and 15 % more evaluations. With 1:
# 0.8 %, and 8 % fewer.
_FIRST_INVERSE_HESSIAN = 0.1
# The step of the forward differences that give the gradient, in radians.
_FINITE_DIFFERENCE = 1e-6


def minimise_many(
    cost: Callable[[Floats, Indices], Floats], start: Floats, free: Mask
) -> tuple[Floats, Floats]:
    """Minimise each column of `start` over its `free` coordinates: the minima and their costs.

    `cost(x, problems)` scores each column of `x` for the problem of that number. Each round tries
    one step for each problem, and evaluates it with its gradient in one call. A step that fails is
    shortened for the next round, so no problem waits for the line search of another.
    """
    identity = np.eye(len(start))

    def evaluate(x: Floats, problems: Indices) -> tuple[Floats, Floats]:
        axis, column = np.nonzero(free[:, problems])
        perturbed = x[:, column] + _FINITE_DIFFERENCE * identity[:, axis]
        values = cost(np.hstack([x, perturbed]), np.concatenate([problems, problems[column]]))
        gradient = np.zeros_like(x)
        gradient[axis, column] = (values[len(problems) :] - values[column]) / _FINITE_DIFFERENCE
        return values[: len(problems)], gradient

    problems = np.arange(start.shape[1])
    x, best = start, start.copy()
    value, gradient = evaluate(x, problems)
    least = value.copy()
    inverse = identity[:, :, None] * np.full(len(problems), _FIRST_INVERSE_HESSIAN)
    radius = np.full(len(problems), _FIRST_RADIUS)
    for _ in range(_MAX_ROUNDS):
        step = -np.einsum("ijl,jl->il", inverse, gradient)
        active = (-(gradient * step).sum(axis=0) > _COST_TOLERANCE) & (radius > _FINITE_DIFFERENCE)
        if not active.any():
            break
        problems = problems[active]
        x, value, gradient, inverse, radius, step = (
            array[..., active] for array in (x, value, gradient, inverse, radius, step)
        )
        length = np.linalg.norm(step, axis=0)
        step *= np.minimum(radius / length, 1)
        length = np.minimum(radius, length)
        new_value, new_gradient = evaluate(x + step, problems)
        inverse = _updated_inverse_hessian(inverse, step, new_gradient - gradient)
        better = new_value < value
        radius = np.where(better, np.clip(3 * length, radius, _MAX_RADIUS), length / 3)
        x = np.where(better, x + step, x)
        value = np.where(better, new_value, value)
        gradient = np.where(better, new_gradient, gradient)
        best[:, problems], least[problems] = x, value
    return best, least


def _updated_inverse_hessian(inverse: Floats, step: Floats, gradient_change: Floats) -> Floats:
    """The BFGS update. Where the cost is not convex along the step, the next step is doubled."""
    curvature = (step * gradient_change).sum(axis=0)
    convex = curvature > 1e-14
    weight = np.divide(1, curvature, out=np.zeros_like(curvature), where=convex)
    image = np.einsum("ijl,jl->il", inverse, gradient_change)
    half = weight * (step * (1 + weight * (gradient_change * image).sum(axis=0)) / 2 - image)
    return np.where(convex, inverse + half[:, None] * step + step[:, None] * half, 2 * inverse)
