import { checkInteger, checkKeys, checkListener, checkNonNegative, checkSignal, invalid } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import { withResources } from '../core/resources.js';
import type { Model } from '../models/model.js';
import type { Interval } from '../parameters/interval.js';
import type { ParameterSpace } from '../parameters/space.js';
import { PairedModel } from './paired-model.js';
import { type Box, middleOf, PatchProver, type ProvedPatch } from './patch-prover.js';
import type { ReducedModel } from './reduced-model.js';

const DEFAULT_MAX_PATCHES = 200_000;
const PATCHES_PER_BATCH = 512;

/** A box of parameters, and what holds throughout it. */
export interface Patch<P extends string = string> {
  ranges: Record<P, { min: number; max: number }>;
  anchor: Record<P, number>;
  stateBound: number;
  maxBound: number;
}

export interface DomainOptions<P extends string = string> {
  /** Order one, the default, uses derivatives. It needs far fewer patches. */
  order?: 0 | 1;
  /** Along each parameter, evenly on its scale. The default is 1 with a tolerance, and else up to 4096 in all. */
  patches?: number | Readonly<Record<P, number>>;
  /** Patches are split until the error is proved to be within this share of the reduced state's norm. */
  tolerance?: number;
  /** Or until it is proved to be within this. With both, each patch has to meet one. */
  absoluteTolerance?: number;
  /** The default is 200,000. */
  maxPatches?: number;
  /** Stops after the next batch of patches. The result is what has been proved by then. */
  signal?: AbortSignal;
  /** `share` is the part of the domain's volume that needs no more work. */
  onProgress?(progress: { patches: number; share: number }): void;
  /** Is given each patch of the final tiling. */
  onPatch?(patch: Patch<P>): void;
}

export interface DomainBound<P extends string = string> {
  /** On the error of the state at every point of the domain. It holds whatever the `reason`. */
  stateBound: number;
  /** On its ratio to `stateNorm`. It is infinite if the state may vanish. */
  maxBound: number;
  guarantee: 'certified' | 'none';
  /** Whether the tolerance is proved, or without one whether all patches were done. */
  converged: boolean;
  /** `'exceeded'`: the reduced model's own bound at a point is over the tolerance. `'stagnated'`: nothing is left to split. */
  reason: 'tolerance' | 'complete' | 'exceeded' | 'max-patches' | 'stagnated' | 'aborted';
  patches: number;
  /** The anchor at which the reduced model's own bound is largest. No number of patches proves less than this. */
  worst: { parameters: Record<P, number>; stateBound: number; maxBound: number };
}

interface Goal {
  relative?: number;
  absolute?: number;
}

/** At most 1 if the goal is met. Without a goal it is the absolute bound. */
function excess({ relative, absolute }: Goal, bounds: ProvedPatch['atAnchor']): number {
  if (relative === undefined && absolute === undefined) return bounds.absolute;
  const over = (bound: number, limit?: number): number => (limit === undefined ? Infinity : bound && bound / limit);
  return Math.min(over(bounds.relative, relative), over(bounds.absolute, absolute));
}

/** The part of its parameter's range that an interval covers. */
function extent(space: ParameterSpace, [low, high]: Interval, axis: number): number {
  const { min, max, scale } = space.ranges[space.names[axis]];
  if (min === max) return 1;
  return scale === 'log' ? Math.log(high / low) / Math.log(max / min) : (high - low) / (max - min);
}

function readCounts(space: ParameterSpace, patches: DomainOptions['patches'], total: number): number[] {
  const varies = space.names.map((name) => space.ranges[name].min < space.ranges[name].max);
  const given = patches ?? Math.floor(total ** (1 / Math.max(1, varies.filter(Boolean).length)) + 1e-9);
  if (typeof given !== 'number') checkKeys('patches', given, space.names);
  return space.names.map((name, axis) => {
    const count =
      typeof given === 'number' ? checkInteger('patches', given, 1) : checkInteger(`patches.${name}`, given[name], 1);
    return varies[axis] ? count : 1;
  });
}

/** Patch number `index` of a uniform tiling. Neighbours compute their common face alike, so they leave no gap. */
function tile(space: ParameterSpace, counts: readonly number[], index: number): Box {
  let rest = index;
  const places = counts.map((count) => {
    const place = rest % count;
    rest = (rest - place) / count;
    return place;
  });
  const corner = (step: number): Float64Array =>
    space.fromUnitCube(Float64Array.from(places, (place, axis) => (place + step) / counts[axis]));
  const [low, high] = [corner(0), corner(1)];
  return counts.map((_, axis) => [low[axis], high[axis]]);
}

const towardsZero = (x: number): number => Math.sign(x) * Math.sqrt(Math.abs(x)) * Math.sqrt(Number.MIN_VALUE);

/**
 * Halves along the parameter that matters most, or of equals the widest. Two neighbouring doubles are parted from each
 * other, so that a jump between them ends up in no patch.
 */
function halves(space: ParameterSpace, { box, influence }: ProvedPatch): Box[] {
  const [axis] = [...box.keys()]
    .filter((k) => box[k][0] < box[k][1])
    .sort((a, b) => influence[b] - influence[a] || extent(space, box[b], b) - extent(space, box[a], a));
  if (axis === undefined) return [];
  const [low, high] = box[axis];
  // Doubles crowd around zero: plain halving would take a thousand steps to reach a jump there.
  const nearZero =
    influence[axis] === Infinity ? [0, ...(low === 0 || high === 0 ? [towardsZero(low + high)] : [])] : [];
  const middles = [middleOf(box[axis], space.ranges[space.names[axis]].scale), middleOf(box[axis], 'linear')];
  const cut = [...nearZero, ...middles].find((value) => low < value && value < high);
  return [box.with(axis, [low, cut ?? low]), box.with(axis, [cut ?? high, high])];
}

/** The patches that are settled are kept only as maxima. */
class Tiling {
  open: ProvedPatch[] = [];
  count = 0;
  share = 0;
  absolute = 0;
  relative = 0;
  worst: ProvedPatch | undefined;

  constructor(
    private readonly space: ParameterSpace,
    readonly goal: Goal,
    private readonly onPatch: DomainOptions['onPatch'],
  ) {}

  get adaptive(): boolean {
    return (this.goal.relative ?? this.goal.absolute) !== undefined;
  }

  add(patch: ProvedPatch): void {
    this.count++;
    if (!this.worst || excess(this.goal, patch.atAnchor) > excess(this.goal, this.worst.atAnchor)) this.worst = patch;
    if (this.adaptive && excess(this.goal, patch) > 1) this.open.push(patch);
    else this.settle(patch);
  }

  settle({ box, anchor, absolute, relative }: ProvedPatch): void {
    const { space } = this;
    this.absolute = Math.max(this.absolute, absolute);
    this.relative = Math.max(this.relative, relative);
    this.share += box.reduce((volume, range, axis) => volume * extent(space, range, axis), 1);
    this.onPatch?.({
      ranges: Object.fromEntries(box.map(([min, max], axis) => [space.names[axis], { min, max }])),
      anchor: space.point(anchor),
      stateBound: absolute,
      maxBound: relative,
    });
  }
}

/** Splits the worse half of the open patches, again and again, so that the bound falls evenly if it is cut short. */
async function refine(
  tiling: Tiling,
  space: ParameterSpace,
  maxPatches: number,
  add: (boxes: Box[]) => Promise<void>,
  signal: AbortSignal | undefined,
): Promise<DomainBound['reason']> {
  const { goal } = tiling;
  for (let left = 0; tiling.open.length > 0; ) {
    if (tiling.worst && excess(goal, tiling.worst.atAnchor) > 1) return 'exceeded';
    if (signal?.aborted) return 'aborted';
    if (tiling.count >= maxPatches) return 'max-patches';
    if (left <= 0) {
      tiling.open.sort((a, b) => excess(goal, b) - excess(goal, a) || 0);
      left = tiling.open.length / 2;
    }
    const taken = tiling.open.slice(0, Math.min(PATCHES_PER_BATCH / 2, maxPatches - tiling.count));
    const boxes = taken.map((patch) => halves(space, patch));
    if (boxes.some((pair) => pair.length === 0)) return 'stagnated';
    tiling.open.splice(0, taken.length);
    tiling.count -= taken.length;
    left -= taken.length;
    await add(boxes.flat());
  }
  return 'tolerance';
}

/**
 * Bounds the error of the state at every point of the parameter domain, not only at those of a sample. The model's
 * coefficients must be expressions, and the reduced model a certified Galerkin projection with its basis.
 */
export async function domainBound<P extends string, O extends string>(
  model: Model<P, O>,
  rom: ReducedModel<P, O>,
  options: DomainOptions<NoInfer<P>> = {},
): Promise<DomainBound<P>> {
  const keys = ['order', 'patches', 'tolerance', 'absoluteTolerance', 'maxPatches', 'signal', 'onProgress', 'onPatch'];
  checkKeys('the options of domainBound', options, keys);
  const { order = 1, signal, onProgress, onPatch } = options as DomainOptions;
  if (order !== 0 && order !== 1) throw invalid('order', '0 or 1', order);
  checkSignal(signal);
  for (const [name, listener] of Object.entries({ onProgress, onPatch })) checkListener(listener, name);
  const [relative, absolute] = (['tolerance', 'absoluteTolerance'] as const).map((name) =>
    options[name] === undefined ? undefined : checkNonNegative(name, options[name]),
  );
  const maxPatches = checkInteger('maxPatches', options.maxPatches ?? DEFAULT_MAX_PATCHES, 1);

  return withResources(async (own) => {
    const pair = await PairedModel.of(model, rom, own);
    const space = pair.rom.parameters;
    const tiling = new Tiling(space, { relative, absolute }, onPatch);
    const counts = readCounts(space, options.patches, tiling.adaptive ? 1 : Math.min(4096, maxPatches));
    const total = counts.reduce((product, count) => product * count);
    if (total > maxPatches)
      throw new ReductaError('LIMIT_EXCEEDED', `patches makes ${total} in all, but maxPatches is ${maxPatches}`);
    const prover = await PatchProver.create(pair, order);
    const add = async (boxes: Box[]): Promise<void> => {
      for (const patch of await prover.prove(boxes)) tiling.add(patch);
      onProgress?.({ patches: tiling.count, share: Math.min(1, tiling.share) });
    };
    do {
      const length = Math.min(PATCHES_PER_BATCH, total - tiling.count);
      await add(Array.from({ length }, (_, k) => tile(space, counts, tiling.count + k)));
    } while (tiling.count < total && !signal?.aborted);

    const covered = tiling.count === total;
    let reason: DomainBound['reason'] = covered ? 'complete' : 'aborted';
    if (covered && tiling.adaptive) reason = await refine(tiling, space, maxPatches, add, signal);
    for (const patch of tiling.open) tiling.settle(patch);
    const { anchor, atAnchor } = tiling.worst as ProvedPatch;
    const stateBound = covered ? tiling.absolute : Infinity;
    return {
      stateBound,
      maxBound: covered ? tiling.relative : Infinity,
      guarantee: stateBound < Infinity ? 'certified' : 'none',
      converged: reason === 'tolerance' || reason === 'complete',
      reason,
      patches: tiling.count,
      worst: { parameters: space.point(anchor), stateBound: atAnchor.absolute, maxBound: atAnchor.relative },
    } as DomainBound<P>;
  });
}
