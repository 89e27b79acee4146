// How the mass at any point compares with that at mid-range, and how fast the linear part can make an error grow in it.
import { type DefinitenessTest, semidefiniteness } from '../../certify/definiteness.js';
import { hermitianPart } from '../../certify/hermitian-parts.js';
import { Norm } from '../../certify/norm.js';
import type { Own } from '../../core/resources.js';
import { eigenpairsAsync } from '../../linalg/eigensolvers.js';
import { coefficientsAt } from '../../models/affine-system.js';
import { type EvolutionSystem, isKept } from '../../models/time/evolution-system.js';
import { isExactlyHermitian } from '../../models/truth.js';
import { native } from '../../native/addon.js';
import {
  apply,
  constant,
  divide,
  type Formula,
  joined,
  negate,
  ONE,
  select,
  subtract,
  sum,
  times,
  ZERO,
} from '../../parameters/formula.js';
import { symmetricSum } from './coercivity.js';

export interface MassBounds {
  /** Of the mass at mid-range, unless that is singular. */
  readonly norm?: Norm;
  /** An m with M ⪰ m M_ref. It is negative where the mass is not known to be semidefinite. */
  readonly floor: Formula;
  readonly symmetric: boolean;
}

/** What assembly leaves of a matrix's being semidefinite. */
const ROUNDING = 1e-11;
const smaller = (a: Formula, b: Formula): Formula => apply('min', a, b);

/** `exact` tells whether the terms are the model's own. Those of an interpolant mean nothing one by one. */
export async function massBounds(
  system: EvolutionSystem,
  exact: boolean,
  test: DefinitenessTest,
  own: Own,
): Promise<MassBounds> {
  const [terms, middle] = [system.masses.filter(isKept), system.scope.space.midRange()];
  const norm = await Norm.ifDefinite(await symmetricSum(system, terms, middle), test);
  if (norm) own(norm);
  const symmetric = (await Promise.all(terms.map(({ matrix }) => isExactlyHermitian(matrix)))).every(Boolean);
  if (!exact) return { norm, symmetric, floor: ONE };
  const reference = coefficientsAt({ scope: system.scope, complex: false }, terms, middle).data;
  const formulas = terms.map(({ coefficient }) => coefficient.formula);
  let termwise = reference.every((value) => value > 0);
  for (const { matrix } of termwise && !(norm && terms.length === 1) ? terms : []) {
    const h = await hermitianPart(matrix);
    const found = await semidefiniteness(h, (await native().sparseProfileAsync(h)).absoluteSums, test);
    termwise &&= found !== undefined && found.sign >= 0 && found.defect <= ROUNDING;
  }
  if (termwise)
    return {
      norm,
      symmetric,
      floor: joined(
        formulas.map((formula, q) => divide(formula, constant(reference[q]))),
        smaller,
      ),
    };
  if (!norm) return { symmetric, floor: constant(-1) };
  const changes: Formula[] = [];
  for (const [q, { matrix }] of terms.entries())
    changes.push(
      times(constant(await norm.continuity(matrix, test)), apply('abs', subtract(formulas[q], constant(reference[q])))),
    );
  return { norm, symmetric, floor: subtract(ONE, sum(changes)) };
}

/** A κ with X ⪰ κM. */
export async function decayOf({ masses }: EvolutionSystem, norm: Norm, test: DefinitenessTest): Promise<Formula> {
  const sizes: Formula[] = [];
  for (const { coefficient, matrix } of masses.filter(isKept))
    sizes.push(times(constant(await norm.continuity(matrix, test, 0.1)), apply('abs', coefficient.formula)));
  return divide(ONE, sum(sizes));
}

/** The logarithmic norm of −M⁻¹A is at most the sum of its terms', each at the end of the spectrum that its sign asks for. */
export async function linearRateOf(
  system: EvolutionSystem,
  mass: Norm,
  floor: Formula,
  sample: Float64Array,
): Promise<Formula> {
  const terms = system.operators.filter(isKept);
  const theta = coefficientsAt({ scope: system.scope, complex: false }, terms, sample);
  const rates: Formula[] = [];
  for (const [q, { coefficient, matrix }] of terms.entries()) {
    const h = await hermitianPart(matrix);
    if (h.data.every((value) => value === 0)) continue;
    const end = async (which: 'lowest' | 'highest'): Promise<Formula> =>
      negate(
        times(
          constant((await eigenpairsAsync(h, { which, count: 1, product: mass.matrix, tolerance: 1e-8 })).values[0]),
          coefficient.formula,
        ),
      );
    const negative = theta.data.some((value, k) => k % theta.rows === q && value < 0);
    rates.push(
      select(
        apply('lessOrEqual', ZERO, coefficient.formula),
        await end('lowest'),
        negative ? await end('highest') : apply('divide', ONE, ZERO),
      ),
    );
  }
  return divide(sum(rates), floor);
}
