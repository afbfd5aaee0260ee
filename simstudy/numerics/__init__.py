"""Compiled building blocks. Kernels elsewhere may call kernels of this package and of their own file only."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]
