"""pyMOR's balanced truncation, and its IRKA from that start. The arguments are a .mat file, the order and the most steps."""

import json
import sys
import time

import numpy
import pymor
import scipy.io
from pymor.core.logger import set_log_levels
from pymor.models.iosys import LTIModel
from pymor.reductors.bt import BTReductor
from pymor.reductors.h2 import IRKAReductor

set_log_levels({"pymor": "ERROR"})
given, order, most = scipy.io.loadmat(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
full = LTIModel.from_matrices(given["A"].tocsc(), given["B"], given["C"], E=given["E"].tocsc())


def outcome(rom, **more):
    seconds = time.perf_counter() - start
    A, B, C, _, E = rom.to_abcde_matrices(format="dense")
    matrices = {"A": A, "B": B, "C": C, "E": E if E is not None else numpy.eye(order)}
    return {"seconds": seconds, "matrices": {name: one.ravel(order="F").tolist() for name, one in matrices.items()}, **more}


start = time.perf_counter()
truncated = BTReductor(full).reduce(order)
results = {"version": pymor.__version__, "Balanced truncation": outcome(truncated)}
reductor = IRKAReductor(full)
optimal = reductor.reduce(truncated, maxit=most)
results["IRKA"] = outcome(optimal, iterations=len(reductor.conv_crit), converged=bool(reductor.conv_crit[-1] < 1e-4))
print(json.dumps(results))
