"""Run the benchmarks, or those named: python benchmarks/run.py [studies fits vectors runs]."""

import importlib
import sys

if __name__ == "__main__":
    for name in sys.argv[1:] or ["studies", "fits", "vectors", "runs"]:
        importlib.import_module(name).main()
