"""pyMOR's trust-region method on the building. The arguments are the .mat file and a time limit in seconds."""

import json
import sys
import time

import numpy as np
import pymor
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


pymor.bindings.scipy.splu = counted


class Surrogate(PrimalDualTRSurrogate):
    """pyMOR has the enrichment with adjoints and the bound for a quadratic output only apart. This joins them."""

    continuity_estimator_output, product_name = continuity, "energy"

    def estimate_output_error(self, mu):
        if time.perf_counter() > began + limit:
            raise TRError("out of time")
        return QuadraticOutputTRSurrogate.estimate_output_error(self, mu)

    def extend(self, mu):
        self.candidate = mu
        super().extend(space.parameters.parse(mu))

    def accept(self):
        self.accepted = self.candidate
        super().accept()


began = time.perf_counter()
reductor = CoerciveRBReductor(fom, product=product, coercivity_estimator=MinThetaParameterFunctional(operator.coefficients, start))
surrogate = Surrogate(reductor, start)
try:
    trust_region(fom, surrogate, space, start, maxiter=200, tol_criticality=1e-6)
except TRError as error:
    print(f"pyMOR stopped short: {error}", file=sys.stderr)
result = {"version": pymor.__version__, "seconds": time.perf_counter() - began, "factorizations": factorizations}
mu = space.parameters.parse(surrogate.accepted)
x = values(mu)
criticality = np.linalg.norm(x - np.clip(x - fom.output_d_mu(mu).to_numpy().ravel(), lower, upper))
print(json.dumps({**result, "value": fom.output(mu)[0, 0], "criticality": criticality}))
