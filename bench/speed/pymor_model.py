"""The fin as a pyMOR model."""

from fin_input import anchor, load, terms, timed
from pymor.core.defaults import set_defaults
from pymor.core.logger import set_log_levels
from pymor.models.basic import StationaryModel
from pymor.operators.constructions import LincombOperator
from pymor.operators.numpy import NumpyMatrixOperator
from pymor.parameters.functionals import ProjectionParameterFunctional
from scipy.sparse.linalg import splu

set_log_levels({"pymor": "ERROR"})
matrix = sum(weight * term for weight, term in zip(anchor, terms))
# The orderings that pyMOR lets one choose differ several times in speed, so it gets the fastest.
ordering = min(("COLAMD", "MMD_ATA", "MMD_AT_PLUS_A"), key=lambda name: timed(lambda: splu(matrix, name), 3)[0])
set_defaults({"pymor.bindings.scipy.ScipySpSolveSolver.permc_spec": ordering})

weights = [ProjectionParameterFunctional("mu", 5, index) for index in range(5)]
weights.insert(4, 1.0)
fom = StationaryModel(
    LincombOperator([NumpyMatrixOperator(term) for term in terms], weights),
    NumpyMatrixOperator(load[:, None]),
    output_functional=NumpyMatrixOperator(load[None, :]),
)
product = NumpyMatrixOperator(matrix)


def parsed(points):
    return [fom.parameters.parse(point) for point in points]
