"""Linear systems given block by block, solved densely when small and sparsely when large."""

import numpy as np

from numesh.model.arrays import Floats, Indices

DENSE_SIZE = 500  # Up to here a dense solve is quicker than importing SciPy.
DENSE_FILL = 0.05

Block = tuple[Indices, Indices, Floats]  # Rows, columns and entries, which broadcast together.


def solve_blocks(blocks: list[Block], right: Floats, units: Floats) -> Floats:
    """Entries at one place add up. `units` are the unknowns' sizes, which may differ vastly."""
    size = len(right)
    flat = [[part.ravel() for part in np.broadcast_arrays(*block)] for block in blocks]
    rows, columns, entries = (np.concatenate(parts) for parts in zip(*flat, strict=True))
    entries = entries * units[columns]
    largest = np.zeros(size)
    np.maximum.at(largest, rows, np.abs(entries))
    entries, right = entries / largest[rows], right / largest
    if size <= DENSE_SIZE or len(entries) > DENSE_FILL * size**2:
        matrix = np.bincount(rows * size + columns, entries, size**2).reshape(size, size)
        return units * np.linalg.solve(matrix, right)
    return units * _solve_sparse(rows, columns, entries, right)


def _solve_sparse(rows: Indices, columns: Indices, entries: Floats, right: Floats) -> Floats:
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    matrix = csc_array((entries, (rows, columns)))
    try:
        # The matrix is a scaled quasi-definite one, so its diagonal serves as pivots in any order.
        factors = splu(matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    except RuntimeError as error:
        raise np.linalg.LinAlgError(str(error)) from None
    solution: Floats = factors.solve(right)
    solution += factors.solve(right - matrix @ solution)
    return solution
