"""Iterative refinement for large sparse transfer matrices.

Each residual is computed at full precision, and GMRES finds its correction in machine floats.
Scaled by its Perron vector, a matrix becomes the transition matrix P of a Markov chain, whose
entries suit floats however much the vector's own differ. Every correction solves one system,
z − θ·P·z + θ·mean(z) = r, in which the mean takes away the singularity at θ = 1.
"""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import gmpy2
import numpy as np
from numpy.typing import NDArray

from dnaenum._util.precision import Real, Sparse, StalledError, Vector
from dnaenum.progress import task

Array: TypeAlias = NDArray[Any]

#: Steps of the chain that precondition a step of GMRES. More of them leave it fewer slow modes.
_SWEEPS = 16
#: The share of a full step that one of them takes. Less than 1 also damps a periodic chain.
_DAMPING = 0.85
#: Vectors in the Krylov basis. A longer one converges in fewer steps, each of which costs more.
_BASIS = 60
#: Restarts of GMRES for one correction, before elimination is tried instead.
_RESTARTS = 12
#: The least share of a residual that floats can be asked to leave.
_FLOAT_ERROR = 1e-12
#: The most by which one step may change the logarithm of the ratio of two entries.
_STRIDE = 200


class Iterative:
    """The solver that uses iterative refinement. ``eigenpairs.Direct`` is the other."""

    def __init__(self, matrix: Sparse) -> None:
        sizes = np.array([len(row) for row in matrix])
        self._starts = np.cumsum(sizes) - sizes
        self._sources = np.repeat(np.arange(len(matrix)), sizes)
        self._targets = np.array([target for row in matrix for target, _ in row])
        self._entries = np.array([entry for row in matrix for _, entry in row], object)

    def improve(self, vector: Vector) -> Iterator[tuple[Real, Real, Vector]]:
        """Newton's method on ln (Av)_i / v_i = ln λ, which converges from any start (Howard)."""
        v = np.array(vector, object)
        while True:
            ratios, chances = self._chain(v)
            low, high = ratios.min(), ratios.max()
            yield low, high, v.tolist()
            if (spread := high / low - 1) < 1e-6:
                residual = ((ratios - low) / (high - low)).astype(float)
                v = v + v * self._correction(chances, 1, residual, float(spread)) * spread
            else:
                logs = np.log((ratios / high).astype(float).clip(1e-300))
                step = self._correction(chances, 1, logs - logs.mean(), min(float(spread), 1e-3))
                v = v * np.exp((step - step.max()) / max(np.ptp(step) / _STRIDE, 1))

    def solve(self, sigma: Real, given: Vector, root: Real, vector: Vector) -> Vector:
        """z with (σI − A)·z = given, where A has that Perron root and vector."""
        v, theta = np.array(vector, object), root / sigma
        chances = self._chain(v)[1]
        scale = sigma * v
        wanted = np.array(given, object) / scale
        z, residual = np.zeros(len(v), object), wanted
        size = first = abs(wanted).max()
        bits = gmpy2.get_context().precision - 48
        with task("solving for the constants", bits) as advance:
            while size > gmpy2.mul_2exp(first, -bits):
                rough = (residual / size).astype(float)
                z = z + self._correction(chances, float(theta), rough, 0).astype(object) * size
                moved = self._sums(self._entries * (z * v)[self._targets]) / scale
                residual = wanted - z + moved - theta * z.sum() / len(z)
                size, before = abs(residual).max(), size
                if size > before / 2:
                    raise StalledError
                advance(gmpy2.get_exp(before) - gmpy2.get_exp(size) if size else 0)
        return list(v * (z + theta / (1 - theta) * z.sum() / len(z)))

    def _sums(self, terms: Array) -> Array:
        return np.add.reduceat(terms, self._starts)

    def _chain(self, v: Array) -> tuple[Array, Array]:
        """(Av)_i / v_i, and the probability of each edge."""
        terms = self._entries * v[self._targets]
        sums = self._sums(terms)
        with gmpy2.context(precision=64):
            chances = (terms / sums[self._sources]).astype(float)
        return sums / v, chances

    def _correction(self, chances: Array, theta: float, residual: Array, error: float) -> Array:
        def left_side(z: Array) -> Array:
            moved = np.bincount(self._sources, chances * z[self._targets], len(z))
            return z - theta * (moved - float(z.mean()))

        def sweep(given: Array) -> Array:
            z = _DAMPING * given
            for _ in range(_SWEEPS):
                z += _DAMPING * (given - left_side(z))
            return z

        return sweep(_gmres(lambda y: left_side(sweep(y)), residual, max(error, _FLOAT_ERROR)))


def _gmres(operator: Callable[[Array], Array], given: Array, error: float) -> Array:
    """y with operator(y) ≈ given, by restarted GMRES (Saad and Schultz)."""
    y, first = np.zeros(len(given)), _norm(given)
    residual, size = given, first
    for _ in range(_RESTARTS):
        basis, hessenberg = np.empty((_BASIS + 1, len(y))), np.zeros((_BASIS + 1, _BASIS))
        basis[0] = residual / size
        goal = np.zeros(_BASIS + 1)
        goal[0] = size
        for k in range(1, _BASIS + 1):
            new = operator(basis[k - 1])
            for _ in range(2):  # Twice is enough to keep the basis orthogonal.
                along = np.einsum("ij,j->i", basis[:k], new)
                new -= np.einsum("ij,i->j", basis[:k], along)
                hessenberg[:k, k - 1] += along
            hessenberg[k, k - 1] = length = _norm(new)
            mix = np.linalg.lstsq(hessenberg[: k + 1, :k], goal[: k + 1], rcond=None)[0]
            settled = _norm(hessenberg[:, :k] @ mix - goal) <= error * first or length < 1e-14
            if settled:
                break
            basis[k] = new / length
        y += np.einsum("ij,i->j", basis[:k], mix)
        residual = given - operator(y)
        size, before = _norm(residual), size
        if settled or size > before / 2:
            break
    if not size < first / 16:
        raise StalledError
    return y


def _norm(vector: Array) -> float:
    return float(np.sqrt(np.square(vector).sum()))
