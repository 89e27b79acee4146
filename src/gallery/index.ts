export { type ThermalBlockOptions, thermalBlock } from './thermal-block.js';
export { type ThermalFinOptions, thermalFin } from './thermal-fin.js';
