export type { Complex, Scalar } from '../core/complex.js';
export { type ErrorCode, ReductaError } from '../core/errors.js';
export type { Point, Points } from '../parameters/space.js';
export type { Evaluation, Evaluations, Evaluator } from '../reduce/evaluator.js';
export type { QueryOptions } from '../reduce/query.js';
export type { Guarantee } from '../reduce/reduced-data.js';
export { loadRom, type RomSource } from './load-rom.js';
