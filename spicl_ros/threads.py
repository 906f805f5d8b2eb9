"""BLAS threads, which cost more than they gain on matrices this small, and cause stalls."""

import contextlib
import importlib


def use_one_blas_thread() -> None:
    """Limit the whole process. Without threadpoolctl, the launch files' environment does it."""
    with contextlib.suppress(ImportError):
        importlib.import_module("scipy.linalg")
        importlib.import_module("threadpoolctl").threadpool_limits(1, user_api="blas")
