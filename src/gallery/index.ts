export { type AcousticHornOptions, acousticHorn } from './acoustic-horn.js';
export { type EulerDuctOptions, eulerDuct } from './euler-duct.js';
export { type NonlinearReactionOptions, nonlinearReaction } from './nonlinear-reaction.js';
export { type ThermalBlockOptions, thermalBlock } from './thermal-block.js';
export { type ThermalFinOptions, thermalFin } from './thermal-fin.js';
