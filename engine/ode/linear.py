"""Gaussian elimination for the tiny matrices of the kernels, where LAPACK's overhead would dominate."""

from engine.arrays import Floats, Integers
from engine.compiled import bare_kernel


@bare_kernel
def factorise(matrix: Floats, pivots: Integers) -> float:
    """Overwrite a matrix with its LU factors, by partial pivoting, and return its determinant."""
    size, determinant = len(matrix), 1.0
    for column in range(size):
        best = column
        for row in range(column + 1, size):
            if abs(matrix[row, column]) > abs(matrix[best, column]):
                best = row
        pivots[column] = best
        if best != column:
            determinant = -determinant
            for each in range(column, size):
                matrix[column, each], matrix[best, each] = matrix[best, each], matrix[column, each]
        determinant *= matrix[column, column]
        if matrix[column, column] != 0:
            for row in range(column + 1, size):
                matrix[row, column] /= matrix[column, column]
                for each in range(column + 1, size):
                    matrix[row, each] -= matrix[row, column] * matrix[column, each]
    return determinant


@bare_kernel
def substitute(factors: Floats, pivots: Integers, vector: Floats) -> None:
    """Overwrite a right-hand side with the solution. An unknown with a zero pivot is set to 0."""
    size = len(factors)
    for column in range(size):
        other = pivots[column]
        vector[column], vector[other] = vector[other], vector[column]
        for row in range(column + 1, size):
            vector[row] -= factors[row, column] * vector[column]
    for row in range(size - 1, -1, -1):
        for column in range(row + 1, size):
            vector[row] -= factors[row, column] * vector[column]
        vector[row] = vector[row] / factors[row, row] if factors[row, row] != 0 else 0.0
