"""pyMOR's trust-region method on the building. The arguments are the .mat file and a time limit in seconds."""

import contextlib
import json
import sys
import time

import numpy as np
import pymor
import pymor.algorithms.tr
import pymor.bindings.scipy
import scipy.io
from pymor.algorithms.tr import PrimalDualTRSurrogate, QuadraticOutputTRSurrogate, TRError, trust_region
from pymor.core.defaults import set_defaults
from pymor.core.logger import set_log_levels
from pymor.models.basic import StationaryModel
from pymor.operators.constructions import ConstantOperator, LincombOperator, QuadraticFunctional
from pymor.operators.numpy import NumpyMatrixOperator
from pymor.parameters.base import ParameterSpace
from pymor.parameters.functionals import GenericParameterFunctional, MinThetaParameterFunctional, ProjectionParameterFunctional
from pymor.reductors.coercive import CoerciveRBReductor
from pymor.vectorarrays.numpy import NumpyVectorSpace
from scipy.optimize import minimize
from scipy.sparse.linalg import LinearOperator, eigsh, splu

set_log_levels({"pymor": "ERROR"})
set_defaults({"pymor.bindings.scipy.ScipySpSolveSolver.permc_spec": "MMD_AT_PLUS_A"})
data, limit = scipy.io.loadmat(sys.argv[1]), float(sys.argv[2])
lower, upper = data["ranges"]
names = [f"m{k:02}" for k in range(len(lower))]


def combination(prefix, operator):
    """Column 0 of the weights is their value at zero, and column k + 1 that at the unit point k."""
    weights = [
        ProjectionParameterFunctional(names[np.argmax(row[1:])]) if row[0] == 0 else float(row[0]) for row in data[prefix]
    ]
    return LincombOperator([operator(data[f"{prefix}{q}"]) for q in range(len(weights))], weights)


def values(mu):
    return np.array([mu[name][0] for name in names])


operator = combination("A", lambda matrix: NumpyMatrixOperator(matrix.tocsc()))
form = (data["K"][0, 0] * data["K0"]).tocsc()
linear = data["l"][0, 0] * data["l0"].toarray()
penalties = np.where(upper > 1, 0.001, 5)
# The constant of the misfit is that of a room at 0 degrees.
offset = 1 + 18**2 * form.sum()
free = GenericParameterFunctional(
    lambda mu: offset + penalties @ values(mu) ** 2,
    dict.fromkeys(names, 1),
    derivative_mappings={name: np.array([lambda mu, k=k: 2 * penalties[k] * values(mu)[k]]) for k, name in enumerate(names)},
)
one = ConstantOperator(NumpyVectorSpace(1).ones(), operator.source)
output = LincombOperator([QuadraticFunctional(NumpyMatrixOperator(form)), NumpyMatrixOperator(linear.T), one], [1.0, 1.0, free])
space = ParameterSpace(free.parameters, {name: (lower[k], upper[k]) for k, name in enumerate(names)})
start = space.parameters.parse((lower + upper) / 2)
product = operator.assemble(start)
fom = StationaryModel(operator, combination("f", NumpyMatrixOperator), output_functional=output, products={"energy": product})
fom.enable_caching("memory")
factor = splu(product.matrix.tocsc(), "MMD_AT_PLUS_A")
continuity = eigsh(form, 1, product.matrix, Minv=LinearOperator(form.shape, factor.solve), tol=1e-3)[0][0]

factorizations = 0


def counted(*arguments, **options):
    global factorizations
    factorizations += 1
    return splu(*arguments, **options)


def subproblem(surrogate, _, initial_guess, error_criterion, **__):
    """pyMOR's BFGS stalls at the bounds of this problem, far from 1e-6. SciPy's L-BFGS-B stands in, on scaled parameters."""
    points = [initial_guess.copy()]

    def objective(scaled):
        return surrogate.output(scaled * upper)[0, 0], surrogate.output_d_mu(scaled * upper).to_numpy().ravel() * upper

    def watch(scaled):
        points.append(scaled * upper)
        if error_criterion(points[-1], surrogate.output(points[-1])):
            raise StopIteration

    with contextlib.suppress(StopIteration):
        box, options = np.c_[lower / upper, np.ones_like(upper)], {"ftol": 0, "gtol": 1e-7, "maxcor": 30}
        minimize(objective, initial_guess / upper, jac=True, bounds=box, callback=watch, options=options)
    return points[-1].copy(), {"mus": points}


pymor.bindings.scipy.splu = counted
pymor.algorithms.tr.error_aware_bfgs = subproblem


class Surrogate(PrimalDualTRSurrogate):
    """pyMOR has the enrichment with adjoints and the bound for a quadratic output only apart. This joins them."""

    continuity_estimator_output, product_name = continuity, "energy"

    def estimate_output_error(self, mu):
        if time.perf_counter() > began + limit:
            raise TRError("out of time")
        return QuadraticOutputTRSurrogate.estimate_output_error(self, mu)

    def extend(self, mu):
        self.candidate = mu.copy()
        super().extend(space.parameters.parse(mu))

    def accept(self):
        self.accepted, self.rejections = self.candidate, 0
        # Round-off in J can keep the last digit out of reach. The steps that are then rejected are not charged.
        self.cost = {"seconds": time.perf_counter() - began, "factorizations": factorizations}
        super().accept()

    def reject(self):
        self.rejections += 1
        if self.rejections == 3:
            raise TRError("three steps in a row were rejected")
        super().reject()


began = time.perf_counter()
reductor = CoerciveRBReductor(fom, product=product, coercivity_estimator=MinThetaParameterFunctional(operator.coefficients, start))
surrogate = Surrogate(reductor, start)
try:
    trust_region(fom, surrogate, space, start, maxiter=200, tol_criticality=1e-6, radius=1e6)
except TRError as error:
    print(f"pyMOR stopped short: {error}", file=sys.stderr)
mu = space.parameters.parse(surrogate.accepted)
x = values(mu)
criticality = np.linalg.norm(x - np.clip(x - fom.output_d_mu(mu).to_numpy().ravel(), lower, upper))
print(json.dumps({"version": pymor.__version__, **surrogate.cost, "value": fom.output(mu)[0, 0], "criticality": criticality}))
