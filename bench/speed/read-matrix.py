"""Baseline for read-matrix.mjs: reads one Matrix Market file with SciPy and prints the figures as JSON."""

import json
import resource
import sys
import time

import scipy.io
import scipy.sparse


def peak_bytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


before = peak_bytes()
start = time.perf_counter()
matrix = scipy.io.mmread(sys.argv[1]).tocsc()
seconds = time.perf_counter() - start
figures = {"seconds": seconds, "bytes": peak_bytes() - before, "nonzeros": matrix.nnz, "sum": matrix.data.sum()}
print(json.dumps(figures))
