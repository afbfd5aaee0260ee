"""Compile translated source once for each machine, and run it on one sample."""

import hashlib
import importlib.util
import os
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from simstudy.numerics import Array, jit


@dataclass(frozen=True)
class Program:
    """It travels as text, and each process finds the machine code in the kernel cache."""

    source: str

    def run(self, arguments: Mapping[str, Any], out: Array) -> list[int]:
        """Fill `out` [returned value, level]. Returns the levels that are left to the plain function."""
        arrays = {name: value.copy() for name, value in arguments.items() if isinstance(value, np.ndarray)}
        for array in arrays.values():
            array.flags.writeable = False
        results, given_up = np.full(out.shape, np.nan), np.zeros(out.shape[1], bool)
        _loop(self.source)(results, given_up, **{**arguments, **arrays})
        if any(array.tobytes() != arguments[name].tobytes() for name, array in arrays.items()):
            given_up[:] = True  # a write that Numba let through would have reached the later levels
        if len(results) == 3:
            given_up |= results[1] > results[2]
        out[...] = np.where(given_up, np.nan, results)
        return np.flatnonzero(given_up).tolist()


@cache
def _loop(source: str) -> Any:
    # Numba's cache needs a file, and would not notice an edit to what the source calls.
    runtime = b"".join(Path(__file__).with_name(name).read_bytes() for name in ("arrays.py", "checks.py"))
    name = f"simstudy_plugin_{hashlib.sha256(source.encode() + runtime).hexdigest()[:24]}"
    path = (jit._cache_folder() or Path(tempfile.mkdtemp(prefix="simstudy-"))) / f"{name}.py"
    if not path.exists() or path.read_bytes() != source.encode():
        (unfinished := path.with_suffix(f".{os.getpid()}")).write_bytes(source.encode())
        unfinished.replace(path)
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec and spec.loader
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module.at_all_levels
