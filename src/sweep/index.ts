export { blockSweep } from './block-basis.js';
export type { BlockSweep } from './block-sweep.js';
export { type DualOutputOptions, type DualOutputs, dualOutputs } from './dual-outputs.js';
export { type GmresOptions, gmres, type Solutions } from './gmres.js';
export { type MriOptions, type MriSolutions, mri } from './mri.js';
export type { Operator } from './operator.js';
export { type MriStream, mriStream, type StreamOptions, type StreamSolution } from './stream.js';
export type { BlockSweepOptions } from './sweep-problem.js';
export type { Band } from './windows.js';
