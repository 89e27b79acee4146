"""pyMOR's successive constraint method. Its counts are the training points and the gap in percent."""

import json

import pymor
from fin_input import anchor, timed, training, training_counts
from pymor.algorithms.scm import construct_scm_functionals
from pymor_model import fom, parsed, product

count, percent = training_counts
points = parsed(training[:count])
start = parsed([anchor[[0, 1, 2, 3, 5]]])[0]
seconds, (lower, upper, data) = timed(
    lambda: construct_scm_functionals(fom.operator, points, start, atol=percent / 100, product=product, max_extensions=100)
)
gap = max(1 - lower.evaluate(mu) / upper.evaluate(mu) for mu in points)
print(json.dumps({"version": pymor.__version__, "seconds": seconds, "samples": data["extensions"] + 1, "gap": gap}))
