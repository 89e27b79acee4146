"""pyMOR's greedy with each of its two coercive estimators. The faster one counts."""

import json

import pymor
from fin_input import queries, size, timed, training, training_counts
from pymor.algorithms.greedy import rb_greedy
from pymor.parameters.functionals import GenericParameterFunctional
from pymor.reductors.coercive import CoerciveRBReductor, SimpleCoerciveRBReductor
from pymor_model import fom, parsed, product

# Written out, min-theta costs less than pyMOR's general functional for it.
coercivity = GenericParameterFunctional(lambda mu: min(1.0, *mu["mu"][:4], 10 * mu["mu"][4]), {"mu": 5})


def build(reductor, count):
    points = parsed(training[:count])
    seconds, data = timed(lambda: rb_greedy(fom, reductor(fom, product=product, coercivity_estimator=coercivity), points, max_extensions=size))
    assert data["extensions"] == size
    return seconds, data["rom"]


def per_point(rom):
    points = parsed(queries[:2000])
    seconds, answers = timed(lambda: [rom.compute(output=True, solution_error_estimate=True, mu=mu) for mu in points], 3)
    return seconds / len(points), answers[0], points[0]


first = {reductor: build(reductor, training_counts[0]) for reductor in (CoerciveRBReductor, SimpleCoerciveRBReductor)}
faster = min(first, key=lambda reductor: first[reductor][0])
single, answer, mu = min((per_point(rom) for _, rom in first.values()), key=lambda result: result[0])
print(
    json.dumps(
        {
            "version": pymor.__version__,
            "build": [first[faster][0], *(build(faster, count)[0] for count in training_counts[1:])],
            # pyMOR has no batch form.
            "batch": single,
            "single": single,
            "value": answer["output"].item(),
            "bound": answer["solution_error_estimate"].item() ** 2 * coercivity(mu),
        }
    )
)
