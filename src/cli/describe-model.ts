import type { Evaluator } from '../reduce/evaluator.js';
import type { Training } from '../reduce/reduced-data.js';
import { showBound, showCount } from './terminal.js';

const STABILITY = {
  'min-theta': 'the min-theta bound',
  user: 'your stability bound',
  sampled: 'a sampled stability constant',
};

const REASONS: Record<Training['reason'], string> = {
  tolerance: 'met',
  'max-size': 'missed: the size limit was reached',
  stagnated: 'missed: the bound has reached round-off, or the snapshots are used up',
  aborted: 'missed: the run was stopped',
};

/** Rows of a table about a reduced model. */
export function describeModel(rom: Evaluator): string[][] {
  const { tolerance, reason, goal, points, uncertified, history } = rom.training;
  const { method, obstacle } = rom.stability;
  const subject = goal.length === 0 ? 'the state' : goal.join(', ');
  return [
    [
      'size',
      `${showCount(rom.size, 'basis vector')} for ${showCount(rom.fullSize, rom.complex ? 'complex unknown' : 'unknown')}`,
    ],
    ['guarantee', `${rom.guarantee}, by ${STABILITY[method]}${obstacle ? ` (${obstacle})` : ''}`],
    ['norm', rom.norm],
    [
      'max bound',
      `${showBound(history.at(-1)?.maxBound ?? Infinity)}, relative, on ${subject} over ${showCount(points, 'training point')}`,
    ],
    ['tolerance', `${tolerance} ${REASONS[reason]}`],
    ...(uncertified > 0 ? [['no bound', `at ${showCount(uncertified, 'training point')}`]] : []),
  ];
}

/** The same for JSON. */
export function modelDocument(rom: Evaluator): object {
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
    trainingPoints: points,
    ...training,
  };
}
