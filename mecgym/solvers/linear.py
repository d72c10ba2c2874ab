"""Linear programs through HiGHS."""

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from mecgym.base.arrays import Floats


class LinearSolution(NamedTuple):
    value: float
    columns: Floats
    # The rise in the optimum per unit rise of each row's limit.
    row_duals: Floats


class LinearProgram:
    """Maximise over columns ≥ 0. Columns can be added between solves, which reuse the basis."""

    def __init__(self, row_upper: Floats, row_lower: Floats | None = None, **options: Any) -> None:
        self._highs = highspy.Highs()
        # `threads` stays unset: it is process-wide, and the simplex method is serial anyway.
        for option, value in {"output_flag": False, **options}.items():
            self._highs.setOptionValue(option, value)
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        lower = np.full(len(row_upper), -np.inf) if row_lower is None else row_lower
        no_entries = np.zeros(0, np.int32)
        self._highs.addRows(
            len(row_upper), lower, row_upper, 0, no_entries, no_entries, np.zeros(0)
        )

    def add_columns(self, gains: Floats, matrix: Any, upper: Floats | None = None) -> None:
        """Add a column per entry of `gains`, with coefficients `matrix[row, column]`."""
        columns = sparse.csc_array(matrix)
        count = len(gains)
        self._highs.addCols(
            count,
            gains,
            np.zeros(count),
            np.full(count, np.inf) if upper is None else upper,
            columns.nnz,
            columns.indptr[:-1].astype(np.int32),
            columns.indices.astype(np.int32),
            columns.data.astype(np.float64),
        )

    def solve(self) -> LinearSolution:
        """A basic optimal solution."""
        highs = self._highs
        if highs.getNumCol() == 0:
            return LinearSolution(0.0, np.zeros(0), np.zeros(highs.getNumRow()))
        highs.run()
        status = highs.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS ended with: {highs.modelStatusToString(status)}")
        solution = highs.getSolution()
        return LinearSolution(
            highs.getObjectiveValue(), np.array(solution.col_value), np.array(solution.row_dual)
        )
