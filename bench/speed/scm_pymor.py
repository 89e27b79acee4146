"""pyMOR's successive constraint method. Its counts are the training points and the gap in percent."""

import json

import pymor
from fin_input import anchor, timed, training, training_counts
from pymor.algorithms.eigs import eigs
from pymor.algorithms.scm import construct_scm_functionals
from pymor.operators.constructions import InverseOperator
from pymor_model import fom, parsed, product


def tuned_eigs(A, k, which, E, sigma=None):
    """As it stands pyMOR factors a shifted operator anew in every Arnoldi step, and iterates to 1e-13, which on the
    fin's clustered eigenvalues takes many minutes. This gives it one factorization and a tolerance that fits the gap."""
    if sigma is None:
        return eigs(A, E=E, k=k, which=which, tol=1e-3)
    values, vectors = eigs(InverseOperator((A - sigma * E).assemble()) @ E, k=k, which=which, tol=1e-3)
    return 1 / values + sigma, vectors


pymor.algorithms.scm.eigs = tuned_eigs
count, percent = training_counts
points = parsed(training[:count])
start = parsed([anchor[[0, 1, 2, 3, 5]]])[0]
seconds, (lower, upper, data) = timed(
    lambda: construct_scm_functionals(fom.operator, points, start, atol=percent / 100, product=product, max_extensions=100)
)
gap = max(1 - lower.evaluate(mu) / upper.evaluate(mu) for mu in points)
print(json.dumps({"version": pymor.__version__, "seconds": seconds, "samples": data["extensions"] + 1, "gap": gap}))
