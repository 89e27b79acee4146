export { type ConservationModel, conservationLaw } from '../conservation/conservation-law.js';
export type { ConservationDefinition } from '../conservation/definition.js';
export { type DebyeDefinition, debyeModel } from '../maxwell/debye-model.js';
export type { FieldTerm } from '../maxwell/field-terms.js';
export {
  type Material,
  type MaxwellDefinition,
  type MaxwellModel,
  maxwellModel,
} from '../maxwell/maxwell-model.js';
export type {
  DirichletCondition,
  FemDefinition,
  FemOutputTerm,
  Form,
  MotionDefinition,
  TransientFemDefinition,
} from './definition.js';
export { type FemModel, femModel, type TransientFemModel } from './fem-model.js';
export { type Grid, gridMesh } from './grid.js';
export { createMesh, type Group, type Mesh, type MeshArrays, readMesh } from './mesh.js';
export type { Part } from './parts.js';
export { type FemSpace, femSpace, type SpaceOptions } from './space.js';
export { writeVtu } from './write-vtu.js';
