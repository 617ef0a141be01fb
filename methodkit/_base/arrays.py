"""Small array tools that do not depend on the columns' units."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

# The square of an uncentred year keeps about 1e-6 of its length after projection, and must count as independent.
RANK_TOLERANCE = 1e-10
_MANY_ROWS = 100_000


def read_only(values: Array) -> Array:
    values.flags.writeable = False
    return values


def unit_columns(matrix: Array) -> tuple[Array, Array]:
    """The matrix with columns of length one, and their former lengths. Zero columns stay zero."""
    lengths = np.sqrt(np.einsum("ij,ij->j", matrix, matrix))
    lengths[lengths == 0] = 1
    return matrix / lengths, lengths


def _factor_by_cholesky(matrix: Array) -> Array | None:
    """R from the cross products, which is far quicker than QR. None if that would lose over four digits."""
    gram = matrix.T @ matrix
    lengths = np.sqrt(np.diag(gram))
    if not (matrix.size and 1e-100 < lengths.min() <= lengths.max() < 1e100):
        return None
    sizes = np.linalg.eigvalsh(gram / np.outer(lengths, lengths))
    return np.linalg.cholesky(gram).T if sizes[-1] < 1e4 * sizes[0] else None


def triangular_factor(matrix: Array) -> Array:
    """R of the QR decomposition, taken over blocks of rows so that tall matrices stay in cache."""
    if len(matrix) >= _MANY_ROWS and (factor := _factor_by_cholesky(matrix)) is not None:
        return factor
    block = max(4096, 8 * matrix.shape[1])
    if len(matrix) > block:
        matrix = np.vstack([np.linalg.qr(matrix[i : i + block], mode="r") for i in range(0, len(matrix), block)])
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def cholesky_of(roots: Array) -> Array:
    """The lower-triangular square root of the same covariance, for one square root or a stack of them.

    A square root made of eigenvectors can change completely with the last digit of its input. This one is unique, so a
    seed gives the same draws on any machine.
    """
    upper = np.asarray(np.linalg.qr(roots.mT, mode="r"))
    return upper.mT * np.sign(np.diagonal(upper, axis1=-2, axis2=-1))[..., None, :]


def whitening(matrix: Array) -> Array:
    """The triangular T for which `matrix @ T` has uncorrelated columns with a mean square of one."""
    factor, lengths = unit_columns(triangular_factor(matrix))
    return np.linalg.inv(factor) * (np.sqrt(len(matrix)) / lengths[:, None])


def whitened(matrix: Array) -> Array:
    """Uncorrelated columns with a mean square of one, which span the same space."""
    if not matrix.size:
        return matrix
    factor = _factor_by_cholesky(matrix)
    return matrix @ (whitening(matrix) if factor is None else np.linalg.inv(factor) * np.sqrt(len(matrix)))


def projector(basis: Array) -> Callable[[Array], Array]:
    """A function that projects a vector or matrix on whitened columns, of which there may be none."""
    gram = basis.T @ basis
    return lambda values: basis @ np.linalg.solve(gram, basis.T @ values)


def fitted_values(values: Array, columns: Array) -> Array:
    return projector(whitened(columns))(values)


def dependent_columns(matrix: Array) -> dict[int, list[int]]:
    """Each column that earlier columns span, with the earlier columns that it is made of."""
    factor, _ = unit_columns(triangular_factor(matrix))
    if len(factor) == factor.shape[1] and (np.abs(np.diag(factor)) > RANK_TOLERANCE).all():
        return {}
    kept: list[int] = []
    found = {}
    basis = np.empty((len(factor), 0))
    for j, column in enumerate(factor.T):
        remainder = column - basis @ (basis.T @ column)
        remainder -= basis @ (basis.T @ remainder)
        length = np.linalg.norm(remainder)
        if length > RANK_TOLERANCE:
            kept.append(j)
            basis = np.column_stack([basis, remainder / length])
        else:
            weights = np.linalg.lstsq(factor[:, kept], column)[0] if kept else ()
            found[j] = [i for i, weight in zip(kept, weights, strict=True) if abs(weight) > 1e-7]
    return found


def is_positive_definite(matrices: Array) -> Array:
    """For each of a stack of small symmetric matrices, by the signs of its pivots."""
    rest, found = np.ascontiguousarray(matrices.T), np.ones(len(matrices), bool)
    while len(rest):
        found &= rest[0, 0] > 0
        # One step of Gaussian elimination, skipped for the matrices that have already failed.
        rest = rest[1:, 1:] - rest[1:, :1] * (rest[:1, 1:] * found / np.where(found, rest[0, 0], 1))
    return found


def larger_of(first: Array, second: Array) -> Array:
    """Of two covariances, or two stacks: in each direction that diagonalises both, the larger variance."""
    sds = np.sqrt(np.einsum("...ii->...i", first + second))
    sds[sds == 0] = 1
    scales = sds[..., :, None] * sds[..., None, :]
    # Where the sum of the two is the identity, the eigenvectors of their difference diagonalise both.
    variances, axes = np.linalg.eigh(np.nan_to_num((first + second) / scales))
    roots = np.sqrt(np.maximum(variances, 1e-14))[..., None, :]
    difference = (axes / roots).mT @ np.nan_to_num((second - first) / scales) @ (axes / roots)
    excesses, directions = np.linalg.eigh(difference)
    excess_root = (axes * roots) @ directions * np.sqrt(np.maximum(excesses, 0))[..., None, :]
    return first + excess_root @ excess_root.mT * scales


def effective_count(weights: Array) -> float:
    """How many equal weights would be as concentrated as these."""
    return float(weights.sum() ** 2 / (weights @ weights))


def solve_each(matrices: Array, vectors: Array) -> Array:
    """Solve a stack of systems, (m, d, d) and (m, d). A singular one gives NaN and does not stop the rest."""
    try:
        return np.linalg.solve(matrices, vectors[..., None])[..., 0]
    except np.linalg.LinAlgError:
        if len(vectors) == 1:
            return np.full_like(vectors, np.nan)
        half = len(vectors) // 2
        return np.vstack([solve_each(matrices[:half], vectors[:half]), solve_each(matrices[half:], vectors[half:])])
