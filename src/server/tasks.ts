// All that a worker can be asked to do, and to build.
import { DefinitenessTest } from '../certify/definiteness.js';
import { Norm } from '../certify/norm.js';
import { eigenproblemTask } from '../certify/scm/eigenproblem-task.js';
import { ReductaError } from '../core/errors.js';
import { recipeOf } from '../core/recipe.js';
import { withResources } from '../core/resources.js';
import { conservationLaw } from '../discretize/conservation/conservation-law.js';
import { femModel } from '../discretize/fem/fem-model.js';
import { Mesh } from '../discretize/fem/mesh.js';
import type { MeshData } from '../formats/mesh-data.js';
import type { SparseMatrix } from '../linalg/matrix.js';
import { blackBoxModel } from '../models/black-box.js';
import { eigenModel } from '../models/eigen-model.js';
import { affineModel } from '../models/model.js';
import { referencesTask } from '../optimize/pareto/pascoletti-serafini.js';
import { startTask } from '../optimize/search.js';
import { modesTask } from '../reduce/eigen/reduce-eigen.js';
import { snapshotTask } from '../reduce/snapshot-task.js';
import { comparisonTask } from '../reduce/time/comparison-task.js';
import { trajectoryTask } from '../reduce/time/snapshots.js';
import type { Makers } from '../run/codec.js';
import type { Task } from '../run/executor.js';
import { externalFile } from '../run/external-solver.js';
import { frequenciesTask } from '../scattering/rcs.js';
import { ROM_MAKERS } from './served-model.js';

const ALL = [
  snapshotTask,
  trajectoryTask,
  modesTask,
  eigenproblemTask,
  comparisonTask,
  startTask,
  referencesTask,
  frequenciesTask,
];

export const TASKS = new Map(ALL.map((task) => [task.name, task as unknown as Task<object, unknown, unknown>]));

function refuse(message: string): never {
  throw new ReductaError('UNSUPPORTED', message);
}

/** For the part of a subject with this `hash`. */
export function makersFor(allowCommands: boolean, hash: string): Makers {
  return {
    ...{ ...ROM_MAKERS, affineModel, blackBoxModel, conservationLaw, eigenModel, femModel },
    mesh: (data: MeshData) => new Mesh(data),
    norm: (matrix: SparseMatrix) => withResources((own) => Norm.ifDefinite(matrix, own(new DefinitenessTest()))),
    externalFile(definition: Parameters<typeof externalFile>[0] & { version: string }) {
      const { command, folder } = definition.options;
      if (!allowCommands) refuse(`the model runs ${command[0]}, which a worker does only with --allow-commands`);
      const file = externalFile(definition, hash);
      if ((recipeOf(file)?.definition as typeof definition | undefined)?.version === definition.version) return file;
      return refuse(
        `on a worker the files of "${command.join(' ')}" in ${folder} are missing, or differ from the coordinator's`,
      );
    },
  };
}
