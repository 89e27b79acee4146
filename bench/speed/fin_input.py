"""The arguments that fin-model.mjs gives to each baseline."""

import statistics
import sys
import time

import numpy as np
import scipy.io

data = scipy.io.loadmat(sys.argv[1])
size, threads, *training_counts = map(int, sys.argv[2:])
terms = [data[f"A{q}"].tocsc() for q in range(6)]
load = data["load"].ravel()
training, queries = np.ascontiguousarray(data["training"].T), np.ascontiguousarray(data["queries"].T)
anchor = np.array([1, 1, 1, 1, 1, 0.1])


def timed(action, repeats=1):
    """The median time of an action, and its last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = action()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result
