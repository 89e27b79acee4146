// One solve of a steady model, with all else that its factors are needed for.
import { sampledInfSup } from '../certify/interpolated.js';
import type { Scalar } from '../core/complex.js';
import type { DenseMatrix, SparseMatrix } from '../linalg/matrix.js';
import { type Model, truthOf } from '../models/model.js';
import { suppliedState } from '../models/supplied-state.js';
import type { Truth } from '../models/truth.js';
import type { Runner, Task } from '../run/executor.js';

export interface SnapshotSubject {
  readonly model: Model;
  /** For `steps`. */
  readonly norm?: SparseMatrix;
}

export interface SnapshotRequest {
  readonly point: Float64Array;
  readonly wanted: 'nothing' | 'state' | 'refined state' | 'outputs';
  /** Of the inverse iteration for the inf-sup constant. */
  readonly steps?: number;
  /** Right-hand sides of the adjoint. */
  readonly loads?: readonly DenseMatrix[];
}

export interface Snapshot {
  readonly state?: DenseMatrix;
  readonly outputs?: Record<string, Scalar>;
  /** What the outputs took. */
  readonly seconds?: number;
  readonly infSup?: number;
  readonly duals: DenseMatrix[];
}

export function snapshotRunner(
  truth: Truth,
  { model, norm }: Partial<SnapshotSubject>,
): Runner<SnapshotRequest, Snapshot> {
  return async ({ point, wanted, steps, loads = [] }) => {
    const start = performance.now();
    const supplied = model && wanted !== 'nothing' ? await suppliedState(model, truth, point) : undefined;
    const answer = wanted === 'outputs' ? await truth.answer(point, supplied) : undefined;
    const seconds = answer && (performance.now() - start) / 1000;
    const state =
      answer?.state ?? supplied ?? (wanted === 'nothing' ? undefined : await truth.solve(point, wanted !== 'state'));
    if (!state || (supplied && (steps || loads.length > 0))) await truth.factorAt(point, supplied);
    const duals: DenseMatrix[] = [];
    for (const load of loads) duals.push(await truth.solveAgain(load, 'adjoint'));
    const infSup = steps && norm ? await sampledInfSup(truth, norm, steps) : undefined;
    return { state, outputs: answer?.outputs, seconds, infSup, duals };
  };
}

export const snapshotTask: Task<SnapshotSubject, SnapshotRequest, Snapshot> = {
  name: 'snapshot',
  prepare: async (subject, own) => snapshotRunner(own(await truthOf(subject.model.full)), subject),
};
