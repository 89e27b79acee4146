// The addon's operations on time-dependent models. The headers in native/kernels/time describe each part.
import type { ConstraintSource, Dense, Handle, Program, SampledSource, Sparse } from './operations.js';

/** Only a synchronous call can take one. */
export type PointCall = (
  which: number,
  variables: Float64Array,
  args: Float64Array,
  withSlopes: boolean,
) => Float64Array;

interface Stepping {
  readonly scheme: string;
  readonly step: number;
}

export interface DynamicsSource extends Stepping {
  readonly masses: readonly Sparse[];
  readonly operators: readonly Sparse[];
  readonly loads: Dense;
  readonly terms: readonly {
    readonly weight: Sparse;
    readonly samples: readonly Sparse[];
    readonly fixed: Dense;
    readonly values?: Program;
    readonly slopes?: Program;
  }[];
  readonly poles: number;
  readonly variables: number;
}

/** The reduced sources take a function at some points as `F`, which a file holds as text and the addon as a program. */
export type CompiledFunction = SampledSource & { readonly call?: number };

export interface LinearParts {
  readonly masses: readonly Dense[];
  readonly operators: readonly Dense[];
  readonly loads: Dense;
}

export interface ProjectedSource<F> extends LinearParts {
  readonly initial: Dense;
  readonly velocity: Dense;
  readonly terms: readonly (F & { readonly weight: Dense; readonly from: number; readonly to: number })[];
  readonly poles: number;
}

export interface ResidualsSource<F> {
  readonly kept: LinearParts & { readonly terms: readonly Dense[] };
  readonly omitted: LinearParts & { readonly terms: readonly Dense[] };
  readonly coefficients: readonly (F & {
    readonly cardinal: Dense;
    readonly points: ArrayLike<number>;
    readonly form: Dense;
  })[];
  readonly roundoff: number;
}

export const GROWTH_KINDS = ['energy', 'energy-of-squares', 'lipschitz', 'logarithmic-norm'] as const;

export interface GrowthSource<F> {
  readonly kind: (typeof GROWTH_KINDS)[number];
  readonly shift: number;
  readonly fixedNorm: boolean;
  readonly steadyMass: boolean;
  readonly implicitGrowth: number;
  readonly explicitGrowth: number;
  readonly inflation: number;
  readonly initialInMass: readonly Dense[];
  readonly initialInBasis: Dense;
  readonly velocityInBasis: Dense;
  readonly jacobians: readonly (F & { readonly matrices: Dense })[];
}

export interface OutputsSource {
  readonly terms: readonly {
    readonly kind: 'constant' | 'linear' | 'quadratic';
    readonly output: number;
    readonly inBasis: number;
    readonly inMass: number;
    readonly omitted: boolean;
  }[];
  readonly linear: Dense;
  readonly quadratic: readonly Dense[];
}

export interface SpaceTimeSource {
  readonly trajectories: Dense;
  readonly terms: readonly Dense[];
  readonly loads: Dense;
  readonly roundoff: number;
}

export interface TrajectoriesSource extends Stepping {
  readonly times: Float64Array;
  readonly program: Program;
  readonly parameters: number;
  readonly system: ProjectedSource<CompiledFunction>;
  readonly residuals: ResidualsSource<CompiledFunction>;
  readonly growth: GrowthSource<CompiledFunction> & { readonly constraints?: ConstraintSource };
  readonly outputs: OutputsSource & { readonly count: number };
  readonly reference?: ProjectedSource<CompiledFunction>;
  readonly spaceTime?: SpaceTimeSource & { readonly program: Program };
}

/** The addon gives these one after another, in one array. */
export type TrajectoryResults = Record<'values' | 'bounds' | 'states' | 'summaries' | 'coordinates' | 'steps', Dense>;

export interface TimeOperations {
  dynamicsCreate(source: DynamicsSource): Handle<'dynamics'>;
  dynamicsRun(
    dynamics: Handle<'dynamics'>,
    coefficients: Dense,
    variables: Dense,
    step: number,
    carry: Float64Array,
    call?: PointCall,
  ): { carries: Dense; failure: number };
  trajectoriesCreate(source: TrajectoriesSource): Handle<'trajectories'>;
  trajectoriesEvaluate(
    model: Handle<'trajectories'>,
    points: Float64Array,
    count: number,
    detailed: boolean,
    call?: PointCall,
  ): Float64Array;
}
