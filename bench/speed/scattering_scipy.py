"""SciPy's GMRES for each column of B, none of which needs a restart. The time is the best of three runs."""

import json
import sys
import time

import numpy as np
import scipy
import scipy.io
from scipy.sparse.linalg import gmres

data = scipy.io.loadmat(sys.argv[1])
matrix, columns = np.ascontiguousarray(data["A"]), np.ascontiguousarray(data["B"].T)
times = []
for _ in range(3):
    start = time.perf_counter()
    solutions, failures = zip(*(gmres(matrix, b, rtol=1e-3, restart=30) for b in columns))
    times.append(time.perf_counter() - start)
    assert not any(failures)
print(json.dumps({"version": scipy.__version__, "seconds": min(times)}))
