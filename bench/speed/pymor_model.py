"""The fin as a pyMOR model."""

from fin_input import anchor, load, terms
from pymor.core.defaults import set_defaults
from pymor.core.logger import set_log_levels
from pymor.models.basic import StationaryModel
from pymor.operators.constructions import LincombOperator
from pymor.operators.numpy import NumpyMatrixOperator
from pymor.parameters.functionals import ProjectionParameterFunctional

set_log_levels({"pymor": "ERROR"})
# The symmetric ordering factors these matrices faster than the default does.
set_defaults({"pymor.bindings.scipy.ScipySpSolveSolver.permc_spec": "MMD_AT_PLUS_A"})

weights = [ProjectionParameterFunctional("mu", 5, index) for index in range(5)]
weights.insert(4, 1.0)
fom = StationaryModel(
    LincombOperator([NumpyMatrixOperator(term) for term in terms], weights),
    NumpyMatrixOperator(load[:, None]),
    output_functional=NumpyMatrixOperator(load[None, :]),
)
product = NumpyMatrixOperator(sum(weight * term for weight, term in zip(anchor, terms)))


def parsed(points):
    return [fom.parameters.parse(point) for point in points]
