"""Measurements behind docs/benchmarks.md. Run each from the checkout: python -m benchmarks.NAME."""

from spicl_ros.threads import use_one_blas_thread

use_one_blas_thread()
