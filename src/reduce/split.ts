// Halves the parameter box where one basis does not suffice: Haasdonk, Dihlmann and Ohlberger, "A training set and multiple
// bases generation approach for parameterized model reduction based on adaptive grids in parameter space", 2011.
import { svdAsync } from '../linalg/decompositions.js';
import { scaledColumns } from '../linalg/matrix.js';
import { ParameterSpace } from '../parameters/space.js';
import { solutionsAt } from './judge.js';
import type { Settings } from './options.js';
import type { Piece } from './reduced-data.js';
import { reducedData, type Setting } from './setting.js';
import { type Region, type TrainedPiece, trainPiece } from './train-piece.js';
import { generatedPoints } from './training-set.js';

/** The two halves along an axis, each with the points that lie in it. */
function halves({ space, points }: Region, axis: number): Region[] {
  const [name, middle] = [space.names[axis], space.midRange()[axis]];
  const isBelow = (k: number): boolean => points[k - (k % space.names.length) + axis] <= middle;
  return [true, false].map((below) => ({
    space: new ParameterSpace({ ...space.ranges, [name]: { ...space.ranges[name], [below ? 'max' : 'min']: middle } }),
    points: points.filter((_, k) => isBelow(k) === below),
  }));
}

/** What the leading half of their POD leaves of a piece's reduced solutions at some points, each scaled to norm 1. */
async function complexity(setting: Setting, piece: Piece, points: Float64Array): Promise<number> {
  const { coordinates, norms } = await solutionsAt(reducedData(setting, [piece]), setting.system.scope, points);
  const solutions = scaledColumns(
    coordinates,
    norms.map((norm) => 1 / norm),
  );
  const { values } = await svdAsync({ ...solutions, data: solutions.data.map((value) => value || 0) });
  return Math.hypot(...values.subarray(Math.ceil(solutions.rows / 2))) / Math.sqrt(norms.length);
}

/** The halves whose solutions are simplest. Nothing if no cut leaves points on both sides. */
async function bestHalves(setting: Setting, { region, piece }: TrainedPiece): Promise<Region[] | undefined> {
  let [best, least]: [Region[] | undefined, number] = [undefined, Infinity];
  for (const axis of region.space.names.keys()) {
    const parts = halves(region, axis);
    if (parts.some(({ points }) => points.length === 0)) continue;
    const cost =
      (await complexity(setting, piece, parts[0].points)) + (await complexity(setting, piece, parts[1].points));
    if (cost < least) [best, least] = [parts, cost];
  }
  return best;
}

/** Splits the worst piece that ran into the size limit, until none does or there are `maxPieces`. */
export async function trainPieces(setting: Setting, settings: Settings): Promise<TrainedPiece[]> {
  const { points, generated, seed, maxPieces, signal } = settings;
  const { space } = setting.system.scope;
  const pieces = [await trainPiece(setting, settings, { space, points })];
  const whole = new Set<TrainedPiece>();
  const maxBound = ({ history }: TrainedPiece): number => history[history.length - 1].bound;
  while (pieces.length < maxPieces && !signal?.aborted) {
    const open = pieces.filter((piece) => piece.reason === 'max-size' && !whole.has(piece));
    if (open.length === 0) break;
    const worst = open.reduce((a, b) => (maxBound(b) > maxBound(a) ? b : a));
    const children: TrainedPiece[] = [];
    for (const half of (await bestHalves(setting, worst)) ?? []) {
      const own = generated ? generatedPoints(half.space, points.length / space.names.length, seed) : half.points;
      children.push(await trainPiece(setting, settings, { ...half, points: own }));
    }
    // A half that an abort cut short is worse than the piece that it came from.
    if (children.length === 0 || children.some(({ reason }) => reason === 'aborted')) whole.add(worst);
    else pieces.splice(pieces.indexOf(worst), 1, ...children);
  }
  return pieces;
}
