import type { Evaluator } from '../reduce/evaluator.js';
import type { Training } from '../reduce/reduced-data.js';
import type { ReducedTransientModel } from '../reduce/time/reduced-transient-model.js';
import {
  estimatorInWords,
  interpolationInWords,
  judgedFigure,
  methodInWords,
  stabilityInWords,
  timeInWords,
} from '../reduce/wording.js';
import { formatBound, formatCount } from '../report/figures.js';

const REASONS: Record<Training['reason'], string> = {
  tolerance: 'met',
  'max-size': 'missed: the size limit was reached',
  stagnated: 'missed: the bound has reached round-off, or the snapshots are used up',
  aborted: 'missed: the run was stopped',
};

/** Rows of a table about a reduced model. */
export function describeModel(rom: Evaluator | ReducedTransientModel): string[][] {
  const { tolerance, reason, goal, points, uncertified, history } = rom.training;
  const subject = goal.length === 0 ? 'the state' : goal.join(', ');
  return [
    [
      'size',
      `${formatCount(rom.size, rom.training.method === 'space-time' ? 'space-time vector' : 'basis vector')} for ${formatCount(rom.fullSize, rom.complex ? 'complex unknown' : 'unknown')}`,
    ],
    rom.kind === 'transient' ? ['time', timeInWords(rom.time)] : ['method', methodInWords(rom.stored.data)],
    ...rom.interpolation.map((part, k) => [k === 0 ? 'interpolated' : '', interpolationInWords(part)]),
    [
      'guarantee',
      `${rom.guarantee}, by ${rom.kind === 'transient' ? estimatorInWords(rom.stored.data) : stabilityInWords(rom.stability)}`,
    ],
    ['norm', rom.norm],
    [
      `max ${judgedFigure('certified', rom.training)}`,
      `${formatBound(history.at(-1)?.maxBound ?? Infinity)}, relative, on ${subject} over ${formatCount(points, 'training point')}`,
    ],
    [
      'tolerance',
      `${tolerance} ${reason === 'stagnated' && rom.interpolation.length > 0 ? 'missed: interpolation or round-off limits the estimate' : REASONS[reason]}`,
    ],
    ...(uncertified > 0 ? [['no bound', `at ${formatCount(uncertified, 'training point')}`]] : []),
  ];
}

/** The same for JSON. */
export function modelDocument(rom: Evaluator | ReducedTransientModel): object {
  const { reason, history, points, ...training } = rom.training;
  return {
    size: rom.size,
    fullSize: rom.fullSize,
    converged: reason === 'tolerance',
    reason,
    maxBound: history.at(-1)?.maxBound,
    guarantee: rom.guarantee,
    stability: rom.stability,
    norm: rom.norm,
    ...(rom.kind === 'transient'
      ? { time: rom.time, inputs: rom.inputs, estimator: rom.estimator }
      : { projection: rom.projection, pieces: rom.pieces }),
    interpolation: rom.interpolation,
    trainingPoints: points,
    ...training,
  };
}
