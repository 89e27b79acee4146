// All that a reduced time-dependent model consists of, as plain data. It needs no addon.
import type { StabilityReport } from '../../certify/stability.js';
import type { InterpolationReport } from '../../interpolation/report.js';
import type { DenseMatrix } from '../../linalg/matrix.js';
import type { TimeGrid } from '../../models/time/time-grid.js';
import type {
  GrowthSource,
  OutputsSource,
  ProjectedSource,
  ResidualsSource,
  SpaceTimeSource,
} from '../../native/time-operations.js';
import type { FieldData, ReducedData, StoredCoefficient, Training } from '../reduced-data.js';

export const TRANSIENT_METHODS = ['greedy', 'pod', 'podei', 'space-time'] as const;
export const ESTIMATORS = ['energy', 'lipschitz', 'logarithmic-norm', 'hierarchical'] as const;
export const TRANSIENT_HYPER_REDUCTIONS = ['terms', 'operator', 'coefficient', 'none'] as const;
export const SELECTIONS = ['bound', 'error', 'projection'] as const;
export const COMPRESSIONS = ['pod', 'columns'] as const;
export type Estimator = (typeof ESTIMATORS)[number];

/** A nonlinear function at a few points. */
export interface StoredFunction {
  readonly place: string;
  /** Absent for a JavaScript function. */
  readonly expression?: string;
  readonly stencil: boolean;
  /** The names of the rows of `fixed`, and of the arguments. */
  readonly sites: readonly string[];
  readonly arguments: readonly string[];
  readonly samples: DenseMatrix;
  readonly fixed: DenseMatrix;
}

export type ProjectedData = ProjectedSource<StoredFunction>;

export interface TransientData
  extends Pick<ReducedData, 'parameters' | 'functions' | 'definitions' | 'fullSize' | 'guarantee' | 'constraints'> {
  readonly inputs: Readonly<Record<string, string>>;
  readonly time: TimeGrid;
  readonly outputNames: readonly string[];
  readonly norm: string;
  readonly estimator: Estimator;
  /** Of the energy method. */
  readonly stability?: StabilityReport;
  readonly interpolation: readonly InterpolationReport[];
  /** Those of the system's terms, then of the omitted ones; the constants of the error's growth; those of the outputs. */
  readonly coefficients: Record<'terms' | 'growth' | 'outputs', readonly StoredCoefficient[]>;
  readonly system: ProjectedData;
  readonly reference?: ProjectedData;
  readonly residuals: ResidualsSource<StoredFunction>;
  readonly growth: GrowthSource<StoredFunction>;
  readonly outputs: OutputsSource;
  readonly spaceTime?: SpaceTimeSource & { readonly coefficients: readonly StoredCoefficient[]; readonly size: number };
}

export interface TransientTraining<P extends string = string> extends Omit<Training<P>, 'method'> {
  readonly method: (typeof TRANSIENT_METHODS)[number];
  /** Unless it is `'bound'`, the history has that true error in place of the bound. */
  readonly selection: (typeof SELECTIONS)[number];
}

export interface StoredTransientModel {
  readonly data: TransientData;
  readonly training: TransientTraining;
  /** Its basis has the lifting's vectors behind it. */
  readonly field?: Pick<FieldData, 'basis' | 'mesh'>;
}

export const transientSize = ({ system, spaceTime }: TransientData): number => spaceTime?.size ?? system.loads.rows;
