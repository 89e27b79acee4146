"""pyMOR's POD-greedy on the fin in time, and a reduced trajectory with its output and its bound."""

import json

import numpy as np
import pymor
from fin_input import data, queries, size, timed, training, training_counts
from pymor.algorithms.greedy import rb_greedy
from pymor.algorithms.timestepping import ImplicitEulerTimeStepper
from pymor.models.basic import InstationaryModel
from pymor.operators.numpy import NumpyMatrixOperator
from pymor.parameters.functionals import GenericParameterFunctional
from pymor.reductors.parabolic import ParabolicRBReductor
from pymor_model import fom as steady
from pymor_model import parsed, product

mass = NumpyMatrixOperator(data["mass"].tocsc())
fom = InstationaryModel(
    10.0,
    steady.solution_space.zeros(),
    steady.operator,
    steady.rhs,
    mass=mass,
    products={"l2": mass},
    time_stepper=ImplicitEulerTimeStepper(100),
    output_functional=steady.output_functional,
)
coercivity = GenericParameterFunctional(lambda mu: min(1.0, *mu["mu"][:4], 10 * mu["mu"][4]), {"mu": 5})
count, *modes = training_counts


def build(each):
    reductor = ParabolicRBReductor(fom, product=product, coercivity_estimator=coercivity)
    extension = {"method": "pod", "pod_modes": each}
    seconds, result = timed(lambda: rb_greedy(fom, reductor, parsed(training[:count]), max_extensions=size // each, extension_params=extension))
    assert len(reductor.bases["RB"]) == size
    return seconds, result["rom"]


built = [build(each) for each in modes]
rom, points = built[0][1], parsed(queries[:100])
seconds, answers = timed(lambda: [rom.compute(output=True, solution_error_estimate=True, mu=mu) for mu in points], 3)
print(
    json.dumps(
        {
            "version": pymor.__version__,
            "build": [one for one, _ in built],
            "single": seconds / len(points),
            "batch": seconds / len(points),
            "value": float(np.ravel(answers[0]["output"])[-1]),
        }
    )
)
