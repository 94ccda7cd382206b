"""The RNS divider on M1: `python_batch.py batch|sweep RUNS`. It prints the time of a second such call."""

# Its packages are in the environment that the benchmark makes.
# mypy: disable-error-code="import-not-found"

import sys
import time
from functools import partial

import numpy as np
import vsim

divider, runs = vsim.load("rns_divider", moduli=[11, 13, 15, 19, 23, 29, 31]), int(sys.argv[2])
x, y = np.random.default_rng(1).integers(1, divider.inputs["x"].max + 1, (2, runs))
call = partial(divider.batch, x=x, y=y) if sys.argv[1] == "batch" else partial(divider.sweep, random=runs)
# A virtual machine may have to get the memory for the results from its host first, which can take longer than the runs.
call()
started = time.perf_counter()
result = call()
print(f"nanoseconds = {round((time.perf_counter() - started) * 1e9)}")
assert (result["q"] == x // y).all() if sys.argv[1] == "batch" else result["failures"] == 0
