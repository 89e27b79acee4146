// The empirical interpolation method: Barrault, Maday, Nguyen and Patera, "An 'empirical interpolation' method", 2004. The
// rules are those of Grepl, Maday, Nguyen and Patera, "Efficient reduced-basis treatment of nonaffine and nonlinear partial
// differential equations", 2007, and the slices those of Casenave, Ern and Lelièvre, "A nonintrusive reduced basis method
// applied to aeroacoustic simulations", 2015.
import { greedy } from '../basis/greedy.js';
import { type Snapshots, snapshotBlocks } from '../basis/pod.js';
import { checkChoice, invalid } from '../core/check.js';
import { dividedBy } from '../core/complex.js';
import { ReductaError } from '../core/errors.js';
import { type Own, withResources } from '../core/resources.js';
import { type DenseMatrix, denseMatrix, entry, joinColumns, width } from '../linalg/matrix.js';
import { linearCombination } from '../linalg/products.js';
import { held, native } from '../native/addon.js';
import type { Block } from '../native/operations.js';
import { Elimination, EXACT, residualTable } from './elimination.js';
import { Interpolant, type InterpolantData } from './interpolant.js';
import { type InterpolantOptions, type InterpolantSettings, readInterpolantOptions } from './options.js';
import { oversampled } from './oversampling.js';

export const EIM_RULES = ['interpolation', 'projection', 'best-fit'] as const;
export type EimRule = (typeof EIM_RULES)[number];

export interface EimOptions extends InterpolantOptions {
  /**
   * The next snapshot is the one with the largest error of `'interpolation'`, which is the default; of the Euclidean
   * `'projection'` on the basis; or of the `'best-fit'` in the maximum norm, which costs linear programs.
   */
  rule?: EimRule;
  /** In which the rule `'interpolation'` compares errors. The default is `'max'`. */
  norm?: 'max' | 'euclidean';
  /** Slice 1, the default, chooses a snapshot and then its point. Slice 2 chooses a point and then its snapshot. */
  slice?: 1 | 2;
}

type Shape = Pick<DenseMatrix, 'rows' | 'complex'>;
type EimSettings = Omit<InterpolantSettings, 'oversampling'> &
  Pick<EimOptions, 'rule' | 'norm' | 'slice'> & { scales?: Float64Array };

/** Gives the next column on each call, once the last has been taken. */
async function chooser(
  snapshots: Block,
  shape: Shape,
  elimination: Elimination,
  settings: EimSettings,
  own: Own,
): Promise<() => Promise<number>> {
  const addon = native();
  if (settings.rule === 'projection') {
    const { handle } = own(held(await residualTable(snapshots, settings.scales)));
    return async () => {
      const last = elimination.selected.at(-1);
      if (last !== undefined) await addon.tableProjectAsync(handle, last);
      return elimination.leaders(addon.tableNorms(handle).euclidean)[0];
    };
  }
  if (settings.rule === 'best-fit') {
    // A larger basis fits no worse, so the last errors are bounds that spare most of the linear programs.
    let bounds = elimination.norms.largest;
    return async () => {
      const { basis, points } = elimination.pivots(shape);
      bounds = await addon.tableBestFitErrorsAsync(elimination.table, basis, points, bounds);
      return elimination.leaders(bounds)[0];
    };
  }
  if (settings.norm === 'euclidean') return async () => elimination.leaders(elimination.norms.euclidean)[0];
  if (settings.slice !== 2) return async () => elimination.leaders()[0];
  // In the transposed table too, ties go to the first snapshot.
  return async () => {
    const tied = elimination.leaders();
    const rows = tied.map((col) => elimination.pivotRow(col));
    return tied[rows.reduce((first, row, k) => (row < rows[first] ? k : first), 0)];
  };
}

/** Interpolation on a table that is checked, and that slice 2 has transposed. */
export function empiricalPivots(snapshots: Block, shape: Shape, settings: EimSettings): Promise<InterpolantData> {
  return withResources(async (own) => {
    const elimination = own(await Elimination.of(snapshots, settings));
    const next = await chooser(snapshots, shape, elimination, settings, own);
    const surrogate = {
      get size() {
        return elimination.size;
      },
      worst: async () => ({ bound: elimination.error }),
      // Where the rule's own measure is round-off, the largest residual may still be above it.
      enrich: async () => (await elimination.take(await next())) || elimination.take(elimination.leaders()[0]),
    };
    await greedy(surrogate, settings);
    const { size, errors, selected, coefficients } = elimination;
    await greedy(surrogate, { tolerance: 0, maxSize: size + settings.extraPoints, signal: settings.signal });
    if (settings.slice !== 2) return { ...elimination.pivots(shape), size, errors, selected };
    const vectors = coefficients.map((row, k) => {
      const vector = linearCombination([dividedBy(1, entry(row, selected[k]))], [row]);
      vector.data.set(shape.complex ? [1, 0] : [1], selected[k] * width(shape));
      return vector;
    });
    const basis = joinColumns([denseMatrix(shape.rows, 0, undefined, { complex: shape.complex }), ...vectors]);
    return { basis, points: Int32Array.from(selected), size, errors, selected: elimination.points };
  });
}

async function tableOf(snapshots: Snapshots): Promise<DenseMatrix> {
  const blocks: DenseMatrix[] = [];
  for await (const block of snapshotBlocks(snapshots)) {
    if (blocks.length > 0 && block.rows !== blocks[0].rows)
      throw new ReductaError(
        'SIZE_MISMATCH',
        `snapshot ${blocks.length + 1} has ${block.rows} entries, but the first has ${blocks[0].rows}`,
      );
    // An iterator may fill the same array again.
    blocks.push(block === snapshots ? block : { ...block, data: block.data.slice() });
  }
  const table = blocks.length === 1 ? blocks[0] : joinColumns(blocks);
  if (table.cols === 0) throw new ReductaError('INVALID_INPUT', 'there are no snapshots');
  return table;
}

/** Empirical interpolation of snapshots, which are the columns of a matrix or come one by one. */
export async function eim(snapshots: Snapshots, options: EimOptions = {}): Promise<Interpolant> {
  const settings = readInterpolantOptions('eim', options, ['rule', 'norm', 'slice']);
  const rule = checkChoice('rule', options.rule ?? 'interpolation', EIM_RULES);
  const norm = checkChoice('norm', options.norm ?? 'max', ['max', 'euclidean']);
  const { slice = 1 } = options;
  if (slice !== 1 && slice !== 2) throw invalid('slice', '1 or 2', slice);
  if (rule !== 'interpolation' && (slice === 2 || options.norm !== undefined))
    throw new ReductaError('INVALID_INPUT', `${slice === 2 ? 'slice 2' : 'norm'} is for the rule "interpolation"`);
  const table = await tableOf(snapshots);
  const given = slice === 2 ? await native().transposeAsync(table, false) : table;
  const data = await empiricalPivots(given as DenseMatrix, table, { ...settings, rule, norm, slice });
  const complete = data.points.length < table.cols && (data.errors?.at(-1) ?? 1) <= EXACT;
  return new Interpolant(
    await oversampled({ ...data, complete, aborted: settings.signal?.aborted }, settings.oversampling),
  );
}
