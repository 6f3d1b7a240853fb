"""Eigenvalues of a small symmetric matrix, by Jacobi rotations.

The circuit's rates span twenty decades. LAPACK's usual routines are accurate only relative to the
largest, which would lose a year's slow drain in the rounding of a picosecond mode. Jacobi's method
keeps each rate accurate relative to itself.
"""

import math

from .jit import compiled

_SWEEPS = 40


@compiled
def diagonalise(matrix: list[list[float]], vectors: list[list[float]], size: int) -> None:
    """Leave the eigenvalues on the diagonal of `matrix`, and an eigenvector in each row."""
    for row in range(size):
        for column in range(size):
            vectors[row][column] = 1.0 if row == column else 0.0
    for _ in range(_SWEEPS):
        rotated = False
        for p in range(size):
            for q in range(p + 1, size):
                if matrix[p][q] ** 2 > 1e-32 * abs(matrix[p][p] * matrix[q][q]) + 1e-100:
                    _rotate(matrix, vectors, size, p, q)
                    rotated = True
        if not rotated:
            return


@compiled
def _rotate(
    matrix: list[list[float]], vectors: list[list[float]], size: int, p: int, q: int
) -> None:
    """The rotation that zeroes the element at (p, q)."""
    coupling, gap = matrix[p][q], (matrix[q][q] - matrix[p][p]) / 2
    tangent = coupling / (gap + math.copysign(math.sqrt(gap * gap + coupling * coupling), gap))
    cosine = 1 / math.sqrt(1 + tangent * tangent)
    sine = tangent * cosine
    for k in range(size):
        if k != p and k != q:
            along_p, along_q = matrix[p][k], matrix[q][k]
            matrix[p][k] = matrix[k][p] = cosine * along_p - sine * along_q
            matrix[q][k] = matrix[k][q] = sine * along_p + cosine * along_q
        along_p, along_q = vectors[p][k], vectors[q][k]
        vectors[p][k] = cosine * along_p - sine * along_q
        vectors[q][k] = sine * along_p + cosine * along_q
    matrix[p][p] -= tangent * coupling
    matrix[q][q] += tangent * coupling
    matrix[p][q] = matrix[q][p] = 0.0
