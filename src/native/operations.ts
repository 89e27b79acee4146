// The addon's operations, as native/bindings defines them. Each also exists with the suffix Async.
import type { TimeOperations } from './time-operations.js';

/** An object in native memory. */
export interface Handle<Kind extends string> {
  readonly handle: Kind;
}

export interface Dense {
  readonly kind: 'dense';
  readonly rows: number;
  readonly cols: number;
  readonly complex: boolean;
  readonly data: Float64Array;
}

export interface Sparse extends Omit<Dense, 'kind'> {
  readonly kind: 'sparse';
  readonly colStart: Int32Array;
  readonly rowIndex: Int32Array;
}

export interface MarketHeader {
  rows: number;
  cols: number;
  entries: number;
  indices: number;
  values: number;
  symmetry: string;
  lines: number;
}

export type Form = 'plain' | 'transpose' | 'adjoint';

/** A block of vectors, in JavaScript's memory or left in native memory by an earlier operation. */
export type Block = Dense | Handle<'block'>;

export interface Program {
  readonly operations: readonly string[];
  readonly operands: Int32Array;
  readonly constants: Float64Array;
  readonly results: Int32Array;
  readonly variables: number;
  readonly complex: boolean;
}

export interface SystemSource {
  operators: readonly Dense[];
  loads: Dense;
  residual: Dense;
  hermitian: boolean;
  minimumResidual: boolean;
}

/** native/kernels/constraint_bound.hpp describes each part. */
export interface ConstraintSource {
  readonly squared: boolean;
  readonly box: Dense;
  readonly samples: Dense;
  readonly values: Float64Array;
  readonly attained: Dense;
  readonly gap: number;
  readonly roundoff: number;
  readonly perturbation: number;
  readonly subspace?: {
    readonly projected: Dense;
    readonly residual: Dense;
    readonly vectors: Dense;
    readonly owners: Float64Array;
    readonly deficits: Float64Array;
    readonly rest: Float64Array;
    readonly complete: boolean;
  };
}

/** native/kernels/nonlinear_system.hpp describes each part. */
export interface SampledSource {
  readonly program: Program;
  readonly samples: Dense;
  readonly fixed: Dense;
}

export interface NonlinearTermSource extends SampledSource {
  readonly weight: Dense;
  readonly residual: Dense;
  readonly omitted: Dense;
  readonly slopes: readonly (SampledSource & { readonly matrices: Dense })[];
  /** A JavaScript function in place of the program, which only the portable kernel can run. */
  readonly call?: (variables: Float64Array, args: Float64Array, fixed: Dense, withSlopes: boolean) => Float64Array;
}

export interface NonlinearSource {
  readonly terms: readonly NonlinearTermSource[];
  readonly liftingTerms: number;
  readonly anchors: Dense;
  readonly anchorPoints: Dense;
}

/** native/kernels/cells.hpp describes each part. */
export interface Cells {
  readonly coordinates: Dense;
  readonly dimension: number;
  readonly weights: Float64Array;
  readonly geometry: { readonly nodes: Int32Array; readonly table: Dense };
  readonly element: { readonly nodes: Int32Array; readonly table: Dense };
  readonly nodeCount: number;
  readonly components: number;
}

/** A component of a function, or with `derivative` 1, 2 or 3 its derivative along that axis. */
export interface Factor {
  readonly component: number;
  readonly derivative: number;
}

export interface Integrand {
  readonly test: Factor;
  readonly trial?: Factor;
  readonly coefficient: Dense;
}

export interface OnlineSource {
  program: Program;
  system: SystemSource;
  terms: readonly {
    kind: 'constant' | 'linear' | 'quadratic';
    output: number;
    norm: number;
    conjugated: boolean;
    omitted: boolean;
  }[];
  linear: Dense;
  quadratic: readonly Dense[];
  compliance: Float64Array;
  duals: readonly { output: number; system: SystemSource; correction: Dense }[];
  omitted?: { operatorTerms: number; loadTerms: number; residual: Dense };
  nonlinear?: NonlinearSource;
  constraints?: ConstraintSource;
  roundoff: number;
  inflation: number;
}

/** native/kernels/objective_model.hpp describes each part. */
export interface ObjectiveSource {
  values: Program;
  slopes: Program;
  curvatures?: Program;
  dimension: number;
  outputs: number;
  operators: readonly Dense[];
  loads: Dense;
  linear: Dense;
  forms: readonly Dense[];
  primalSize: number;
  shared: boolean;
  owners: Int32Array;
  continuity?: Float64Array;
  primalResidual: Dense;
  dualResidual: Dense;
  roundoff: number;
  inflation: number;
  corrected: boolean;
  nonlinear?: NonlinearSource;
  nonlinearSlopes: readonly Program[];
  variables: number;
}

export type Wanted = 'values' | 'gradients' | 'bounds' | 'gradientBounds' | 'curvatures';

export interface KrylovSettings {
  count: number;
  tolerance: number;
  maxIterations: number;
  seed: number;
}

export interface PencilSource {
  program: Program;
  terms: readonly Dense[];
  operatorTerms: number;
  residual: Dense;
  count: number;
  clusterGap: number;
  complete: boolean;
}

/** `values` and `estimates` hold a run over the points for each pair. A point that fails has the count 0. */
export interface PencilAnswers {
  counts: Int32Array;
  values: Float64Array;
  estimates: Float64Array;
  relative: Float64Array;
}

/** native/kernels/bem/triangle_pairs.hpp describes each part. */
export interface SurfaceSource {
  readonly nodes: Dense;
  readonly triangles: Int32Array;
  readonly far: Dense;
  readonly near: Dense;
  readonly touching: readonly Dense[];
}

export interface Harmonics {
  readonly degree: number;
  readonly orders: Int32Array;
  readonly rule: Dense;
}

export interface Operations extends TimeOperations {
  setThreads(count: number): void;
  threads(): number;
  heldBytes(): number;
  availableKernels(): string[];
  selectKernels(name: string): void;

  marketReader(header: MarketHeader): Handle<'market'>;
  marketAppend(reader: Handle<'market'>, lines: Uint8Array): number;
  marketFinish(reader: Handle<'market'>): number;
  marketCopy(reader: Handle<'market'>, array: 'data' | 'colStart' | 'rowIndex', from: number, target: Uint8Array): void;

  sparseFromTriplets(
    rows: number,
    cols: number,
    complex: boolean,
    i: Int32Array,
    j: Int32Array,
    data: Float64Array,
  ): Sparse;
  sparseValidate(matrix: Sparse): void;
  sparseFromDense(matrix: Dense): Sparse;
  sparseSubmatrix(matrix: Sparse, rows: Int32Array, cols: Int32Array): Sparse;
  sparseSum(terms: readonly Sparse[], weights: Dense): Sparse;
  sparseProfile(matrix: Sparse, scale?: Float64Array): { diagonal: Float64Array; absoluteSums: Float64Array };
  isHermitian(matrix: Dense | Sparse, tolerance: number): boolean;

  cellPoints(cells: Cells): { coordinates: Dense; weights: Float64Array };
  cellMatrix(cells: Cells, integrands: readonly Integrand[], symmetric: boolean): Sparse;
  cellVector(cells: Cells, integrands: readonly Integrand[]): Dense;
  cellSample(cells: Cells, factor: Factor, weighted: boolean): Sparse;

  combinedField(
    surface: SurfaceSource,
    edges: Int32Array,
    scales: Float64Array,
    k: number,
    magnetic: number,
  ): Handle<'block'>;
  helmholtzBlocks(surface: SurfaceSource, k: number): Handle<'block'>;
  nystrom(curve: Dense, k: number): Handle<'block'>;
  planeWaves(points: Dense, weights: Sparse, waveVectors: Dense, amplitudes: Dense): Dense;
  mappedSphere(map: Program, rule: Dense): Dense;
  harmonicAnalysis(harmonics: Harmonics, samples: Dense): Dense;
  spectralMatrix(
    map: Program,
    orientation: number,
    harmonics: Harmonics,
    inner: Dense,
    k: number,
    revolution: boolean,
  ): Handle<'block'> | Sparse;

  pairsCreate(imageRows: number, sourceRows: number, complex: boolean): Handle<'pairs'>;
  pairsAppend(pairs: Handle<'pairs'>, images: Dense, sources: Dense, tolerances: Float64Array): Int32Array;
  pairsRemove(pairs: Handle<'pairs'>, pair: number): void;
  pairsFit(
    pairs: Handle<'pairs'>,
    b: Dense,
    withResiduals: boolean,
  ): { sources: Dense; norms: Float64Array; spreads: Float64Array; residuals?: Dense };
  pairsRead(pairs: Handle<'pairs'>): { images: Dense; sources: Dense };

  tableCreate(snapshots: Block, scales?: Float64Array): Handle<'table'>;
  tableNorms(table: Handle<'table'>): { largest: Float64Array; euclidean: Float64Array };
  tablePivotRow(table: Handle<'table'>, col: number, slack: number, among?: Int32Array): number;
  tableEliminate(table: Handle<'table'>, row: number, col: number): { vector: Dense; coefficients: Dense };
  tableProject(table: Handle<'table'>, col: number): void;
  tableSubtractInterpolant(table: Handle<'table'>, basis: Dense, points: Int32Array): void;
  tableBestFitErrors(table: Handle<'table'>, basis: Dense, points: Int32Array, bounds: Float64Array): Float64Array;

  pointwiseCreate(weight: Sparse, samples: readonly Sparse[]): Handle<'pointwise'>;
  pointwiseSample(term: Handle<'pointwise'>, fields: Dense, at: Int32Array): Dense;
  pointwiseWeigh(term: Handle<'pointwise'>, values: Block, form: Form): Dense;
  pointwiseJacobian(term: Handle<'pointwise'>, slopes: Dense): Sparse;
  programOnPoints(
    program: Program,
    shared: Dense,
    fixed: Dense,
    term?: Handle<'pointwise'>,
    fields?: Dense,
  ): Handle<'block'>;

  multiply(a: Block | Sparse, b: Block | Sparse, form: Form): Dense | Sparse;
  transpose(matrix: Dense | Sparse, conjugated: boolean): Dense | Sparse;
  qr(matrix: Dense): { q: Dense; r: Dense };
  svd(matrix: Dense): { u: Dense; values: Float64Array; v: Dense };
  eigh(matrix: Dense, product?: Dense): { values: Float64Array; vectors: Dense };

  /** native/kernels/schur.hpp describes these. */
  schur(matrix: Dense, stableFirst: boolean): { t: Dense; right: Dense; left: Dense; values: Dense };
  eig(matrix: Dense, withVectors: boolean): { values: Dense; vectors: Dense };
  schurSylvester(t: Dense, s: Dense, c: Dense): Dense;
  schurLyapunov(t: Dense, b: Dense): Dense;
  schurSolves(t: Dense, b: Dense, shifts: Dense): Dense;
  schurResponse(t: Dense, b: Dense, c: Dense, shifts: Dense): Dense;

  sparseEigenpairs(
    matrix: Sparse,
    product: Sparse | undefined,
    constraint: Sparse | undefined,
    which: 'lowest' | 'highest' | 'nearest',
    shift: number,
    settings: KrylovSettings,
  ): { values: Float64Array; vectors: Dense; residuals: Float64Array; iterations: number };
  sparseSingularTriplets(
    matrix: Sparse,
    product: Sparse | undefined,
    settings: KrylovSettings,
  ): { u: Dense; values: Float64Array; v: Dense; residuals: Float64Array; iterations: number };
  constrainedCreate(matrix: Sparse, constraint: Sparse): Handle<'constrained'>;
  constrainedSolve(solver: Handle<'constrained'>, b: Block): Dense;
  pencilCreate(source: PencilSource): Handle<'pencil'>;
  pencilEvaluate(pencil: Handle<'pencil'>, points: Float64Array, count: number): PencilAnswers;
  pencilCoordinates(pencil: Handle<'pencil'>, point: Float64Array): Dense;

  factorCreate(cholesky: boolean, sparse: boolean): Handle<'factor'>;
  factorCompute(factor: Handle<'factor'>, matrix: Block | Sparse, hermitian: boolean): void;
  factorSolve(factor: Handle<'factor'>, b: Block, form: Form): Dense;
  factorWhiten(factor: Handle<'factor'>, b: Block): Handle<'block'>;
  factorWhitenAdjoint(factor: Handle<'factor'>, b: Block): Dense;

  solverCreate(terms: readonly Sparse[]): Handle<'solver'>;
  solverReplace(solver: Handle<'solver'>, terms: readonly Sparse[]): void;
  solverFactor(solver: Handle<'solver'>, theta: Dense, hermitian: boolean): void;
  solverSolve(solver: Handle<'solver'>, b: Dense, form: Form): Dense;
  solverWhitenAdjoint(solver: Handle<'solver'>, b: Dense): Dense;
  solverSolveRefined(solver: Handle<'solver'>, b: Dense): Dense;

  columnNorms(a: Block, x?: Dense): Float64Array;
  extendedGram(a: Block): { high: Dense; low: Dense };
  extendedForms(gram: { high: Dense; low: Dense }, x: Dense): Float64Array;
  sensitivities(
    system: { operators: readonly Dense[]; loads: Dense; residual: Dense },
    coefficients: Dense,
    directions: number,
    withStability: boolean,
  ): { states: Float64Array; residuals: Float64Array; stability: Float64Array };

  termsCreate(terms: readonly Sparse[]): Handle<'terms'>;
  termsApply(terms: Handle<'terms'>, x: Block): Handle<'block'>;
  blockRead(block: Block): Dense;
  blockHold(block: Dense): Handle<'block'>;

  basisCreate(rows: number, complex: boolean, product?: Sparse): Handle<'basis'>;
  basisExtend(basis: Handle<'basis'>, block: Block, tolerance: number): Dense;
  basisInnerProducts(basis: Handle<'basis'>, block: Block): Dense;
  basisCombine(basis: Handle<'basis'>, coordinates: Dense): Dense;
  basisRotate(basis: Handle<'basis'>, rotation: Dense): void;
  basisColumns(basis: Handle<'basis'>, from: number, to: number): Dense;

  programEvaluate(program: Program, points: Float64Array, count: number): Dense;
  constraintsEvaluate(constraints: ConstraintSource, weights: Dense): Dense;
  linearPrograms(
    box: Dense,
    constraints: Dense,
    levels: Float64Array,
    costs: Dense,
    mostPivots?: number,
  ): { minima: Float64Array; multipliers: Dense; pivots: number };
  objectiveCreate(source: ObjectiveSource): Handle<'objective'>;
  objectiveEvaluate(model: Handle<'objective'>, inputs: Dense, stability: Float64Array, wanted: Wanted): Dense;
  objectiveExpand(model: Handle<'objective'>, jets: Dense, pairs: Int32Array, stability: Float64Array): Dense;
  onlineCreate(source: OnlineSource): Handle<'online'>;
  onlineEvaluate(model: Handle<'online'>, points: Float64Array, count: number, withSolution: boolean): Float64Array;
  onlineEvaluateInPlace(model: Handle<'online'>, buffer: Float64Array): void;
}
