// What is settled about the reduction of a time-dependent model before its first trajectory.
import { DefinitenessTest } from '../../certify/definiteness.js';
import type { Norm } from '../../certify/norm.js';
import { normInflation } from '../../certify/roundoff.js';
import { ReductaError } from '../../core/errors.js';
import { type Own, withResources } from '../../core/resources.js';
import type { InterpolationReport } from '../../interpolation/report.js';
import type { AffineSystem } from '../../models/affine-system.js';
import { affineSystemOf, type Terms } from '../../models/non-affine-system.js';
import {
  coefficientsOf,
  type EvolutionSystem,
  evolutionSystemOf,
  isKept,
  stepCoefficients,
} from '../../models/time/evolution-system.js';
import { type TransientSystem, variesInTime } from '../../models/time/read-time.js';
import { isExplicit } from '../../models/time/time-grid.js';
import { apply, type Formula, select, ZERO } from '../../parameters/formula.js';
import { print } from '../../parameters/print.js';
import type { Placed, Scope } from '../../parameters/scope.js';
import type { StoredCoefficient } from '../reduced-data.js';
import { boundOutputs } from '../setting.js';
import { type Coercivity, coercivityOf, spreadOverTime } from './coercivity.js';
import { decayOf, linearRateOf, massBounds } from './mass-bounds.js';
import type { TransientSettings } from './options.js';
import type { TransientData } from './transient-data.js';

/** The linear part as a sum of fixed terms. It has `reports` if those interpolate the model's own. */
export interface LinearPart {
  readonly terms: Terms;
  readonly scope: Scope;
  readonly reports: readonly InterpolationReport[];
}

export interface TransientSetting {
  readonly full: TransientSystem;
  readonly system: EvolutionSystem;
  /** Has the outputs on the free unknowns. */
  readonly affine: AffineSystem;
  /** That of the basis, and that of the mass unless it is singular. */
  readonly norm: Norm;
  readonly mass?: Norm;
  /** All of the data that does not depend on the basis. */
  readonly described: Omit<TransientData, 'system' | 'reference' | 'residuals' | 'growth' | 'outputs' | 'spaceTime'>;
  readonly growth: Omit<TransientData['growth'], 'initialInMass' | 'initialInBasis' | 'velocityInBasis' | 'jacobians'>;
  readonly outputTerms: TransientData['outputs']['terms'];
}

/** The bound on an output at a late time gains from the decay of the error, which costs factorizations for each term. */
const MOST_MASSES_FOR_DECAY = 4;

export const stored = (list: readonly Placed[]): StoredCoefficient[] =>
  list.map(({ place, formula }) => ({ place, expression: print(formula) }));

function normInWords(coercivity: Coercivity | undefined, fixedNorm: boolean): string {
  if (!coercivity) return 'the largest over time of the norm of the mass';
  if (fixedNorm) return `the mass, plus the integral over time of α times ${coercivity.chosen.description}`;
  return `the mass, plus the integral over time of the energy${coercivity.shift > 0 ? ` of A + ${Number(coercivity.shift.toPrecision(3))} M` : ''}`;
}

function growsTooFast(interpolated: boolean): ReductaError {
  const remedies = [
    'Note the signs: the equation is M u′ + A u = f',
    ...(interpolated ? ['Its interpolant may need a lower tolerance, or more terms'] : []),
    'If they are meant to grow, take shorter steps, or the estimator "logarithmic-norm"',
  ];
  const problem = 'the operator lets states grow too fast for the energy bound';
  return new ReductaError('NOT_POSITIVE_DEFINITE', [problem, ...remedies].join('. '));
}

export function prepareTransient(
  full: TransientSystem,
  linear: LinearPart,
  settings: TransientSettings,
  onSample: () => void,
  own: Own,
): Promise<TransientSetting> {
  return withResources(async (briefly) => {
    const { terms, scope, reports } = linear;
    const [system, affine] = [evolutionSystemOf(full, terms, scope), affineSystemOf(full, terms, scope)];
    const { evolution, masses, operators, loads, initial, velocity } = system;
    const [test, nonlinear, { method: wanted }] = [
      briefly(new DefinitenessTest()),
      full.nonlinear.length > 0,
      settings.estimator,
    ];
    const exactMass = terms.mass?.length === full.terms.mass?.length;
    const mass = await massBounds(system, exactMass, test, own);

    const needsEnergy =
      wanted === 'energy' || settings.method === 'space-time' || settings.hyperReduction === 'coefficient';
    const byEnergy =
      needsEnergy ||
      (wanted === undefined &&
        !isExplicit(evolution.time) &&
        (terms.operator.length > 0 || !nonlinear || !mass.norm || affine.stability));
    const interpolated = terms.operator.length > full.terms.operator.length || !exactMass;
    const coercivity = byEnergy
      ? await coercivityOf(system, { affine, interpolated, nonlinear, settings, test, onSample }, own)
      : undefined;
    const norm = coercivity?.chosen.norm ?? mass.norm;
    if (byEnergy && !coercivity) throw growsTooFast(interpolated);
    if (!norm) {
      const needing = isExplicit(evolution.time) ? 'an explicit scheme' : 'this estimator';
      throw new ReductaError('NOT_POSITIVE_DEFINITE', `the mass is not positive definite, as ${needing} needs`);
    }
    const estimator = coercivity ? 'energy' : (wanted ?? 'lipschitz');
    const exact = reports.length === 0 && !nonlinear;
    const certified =
      exact &&
      mass.symmetric &&
      coercivity !== undefined &&
      coercivity.stability.report.method !== 'interpolated' &&
      !variesInTime(scope, evolution, coefficientsOf(masses));
    const fixedNorm = nonlinear && coercivity?.stability.report.method === 'user';

    const decays =
      coercivity && exactMass && masses.length <= MOST_MASSES_FOR_DECAY && evolution.time.scheme !== 'crank-nicolson';
    const constants: Record<string, Formula> = {
      stability: !coercivity
        ? ZERO
        : certified
          ? select(apply('lessOrEqual', ZERO, mass.floor), coercivity.stability.formula, ZERO)
          : coercivity.stability.formula,
      'the least mass': mass.floor,
      'the decay': decays ? await decayOf(system, norm, test) : ZERO,
      'the logarithmic norm':
        estimator === 'logarithmic-norm'
          ? await linearRateOf(system, norm, mass.floor, spreadOverTime(settings.points, system))
          : ZERO,
    };
    const outputs = await boundOutputs(affine, false, norm, test);
    const inMass = !mass.norm
      ? undefined
      : mass.norm === norm
        ? outputs
        : await boundOutputs(affine, false, mass.norm, test);
    const constraints = coercivity?.stability.constraints;
    const { parameters, time } = evolution;
    return {
      ...{ full, system, affine, norm: norm, mass: mass.norm },
      described: {
        parameters: parameters.names.map((name) => ({ name, ...parameters.ranges[name] })),
        functions: scope.functions.map(({ call, ...rest }) => rest),
        ...{ definitions: scope.definitions, inputs: { ...scope.namedInputs }, time, fullSize: full.unknowns },
        ...{
          outputNames: full.outputNames,
          estimator,
          interpolation: reports,
          stability: coercivity?.stability.report,
        },
        guarantee: certified ? 'certified' : 'estimated',
        norm: normInWords(coercivity, fixedNorm),
        constraints: constraints && {
          ...constraints.source,
          weights: constraints.weights.map((weight) => print(weight)),
        },
        coefficients: {
          terms: stored([
            ...stepCoefficients(system),
            ...coefficientsOf([
              ...initial,
              ...velocity,
              ...[...masses, ...operators, ...loads].filter((term) => !isKept(term)),
            ]),
          ]),
          growth: stored(Object.entries(constants).map(([place, formula]) => ({ place, formula }))),
          outputs: outputs.flatMap((output) => output.terms.map(({ coefficient }) => coefficient)),
        },
      },
      growth: {
        kind: coercivity
          ? exact || settings.hyperReduction === 'coefficient'
            ? 'energy'
            : 'energy-of-squares'
          : estimator === 'logarithmic-norm'
            ? estimator
            : 'lipschitz',
        ...{ shift: coercivity?.shift ?? 0, fixedNorm, steadyMass: certified },
        ...{ implicitGrowth: settings.estimator.implicit, explicitGrowth: settings.estimator.explicit },
        inflation: normInflation(Math.max(norm.condition, mass.norm?.condition ?? 0)),
      },
      outputTerms: outputs.flatMap((output, k) =>
        output.terms.map(({ kind, norm: inBasis, omitted }, q) => ({
          kind,
          output: k,
          inBasis,
          inMass: inMass?.[k].terms[q].norm ?? Infinity,
          omitted,
        })),
      ),
    };
  });
}
