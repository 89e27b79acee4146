"""EIM in the maximum norm. The arguments are the .mat file, the number of terms, and numpy or pymor."""

import importlib
import json
import statistics
import sys
import time

import numpy as np
import scipy.io
from scipy.linalg.blas import dger

snapshots = np.asfortranarray(scipy.io.loadmat(sys.argv[1])["snapshots"])
size, module = int(sys.argv[2]), sys.argv[3]


def with_numpy():
    """In place, with no temporary array of the table's size."""
    rest = snapshots.copy(order="F")
    for step in range(size + 1):
        errors = np.maximum(rest.max(axis=0), -rest.min(axis=0))
        if step == size:
            return errors.max()
        column = rest[:, errors.argmax()].copy()
        row = np.abs(column).argmax()
        rest = dger(-1 / column[row], column, rest[row].copy(), a=rest, overwrite_a=True)


def with_pymor():
    from pymor.algorithms.ei import ei_greedy
    from pymor.core.logger import set_log_levels
    from pymor.vectorarrays.numpy import NumpyVectorSpace

    set_log_levels({"pymor": "ERROR"})
    vectors = NumpyVectorSpace.from_numpy(snapshots)
    return ei_greedy(vectors, error_norm="sup", max_interpolation_dofs=size)[2]["errors"][-1]


times = []
for _ in range(3):
    start = time.perf_counter()
    error = with_numpy() if module == "numpy" else with_pymor()
    times.append(time.perf_counter() - start)
version = importlib.import_module(module).__version__
print(json.dumps({"version": version, "seconds": statistics.median(times), "error": error / np.abs(snapshots).max()}))
