"""PySINDy's weak form, given the same data and terms."""

import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from spicl_ros.errors import import_extra

_WINDOWS = 1000


class WeakForm:
    """Integrals against PySINDy's test functions, of half-width `reach` seconds."""

    def __init__(self, times: np.ndarray, reach: float) -> None:
        self._pysindy = pysindy = import_extra("pysindy", "bench", "this benchmark")
        warnings.filterwarnings("ignore", module="pysindy")
        # It draws its windows from NumPy's global generator.
        np.random.seed(0)
        self._library = pysindy.WeakPDELibrary(
            function_library=pysindy.IdentityLibrary(),
            spatiotemporal_grid=times,
            K=_WINDOWS,
            H_xt=reach,
        )

    def of(self, columns: np.ndarray) -> np.ndarray:
        data = self._axes(columns)
        return np.asarray(self._library.fit_transform([data])[0])

    def of_derivative(self, columns: np.ndarray) -> np.ndarray:
        return np.asarray(self._library.convert_u_dot_integral(self._axes(columns)))

    def fits(
        self, regressors: np.ndarray, targets: np.ndarray, thresholds: Sequence[float]
    ) -> Iterator[np.ndarray]:
        """Its sequentially thresholded least squares, at each threshold."""
        for threshold in thresholds:
            optimizer = self._pysindy.STLSQ(threshold=threshold, alpha=1e-10)
            yield np.asarray(optimizer.fit(regressors, targets).coef_)

    def _axes(self, columns: np.ndarray) -> np.ndarray:
        return self._pysindy.AxesArray(columns, {"ax_time": 0, "ax_coord": 1})
