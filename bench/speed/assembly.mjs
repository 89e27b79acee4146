// Assembling a stiffness matrix, its pattern included, beside factoring it.
import { femSpace, gridMesh } from '../../dist/discretize/fem/index.js';
import { cholesky } from '../../dist/linalg/index.js';
import { native } from '../../dist/native/addon.js';
import { digits, medianSeconds, printTable } from './support.mjs';

const rows = [];
for (const [grid, degree] of [
  [{ x: 708, y: 708 }, 1],
  [{ x: 250, y: 250 }, 2],
  [{ x: 40, y: 40, z: 40 }, 1],
]) {
  const mesh = gridMesh(grid);
  const assemble = () => femSpace(mesh, { degree }).assemble([{ diffusion: 1 }, { on: 'left', robin: 1 }]).matrix;
  const matrix = assemble();
  const assembly = await medianSeconds(5, assemble);
  const whole = await medianSeconds(3, () => cholesky(matrix).dispose());
  const solver = native().solverCreate([matrix]);
  const one = { kind: 'dense', rows: 1, cols: 1, complex: false, data: Float64Array.of(1) };
  const numeric = await medianSeconds(5, () => native().solverFactor(solver, one, true));
  native().release(solver);
  rows.push([
    `${digits(mesh.cellCount)} ${mesh.dimension === 2 ? 'triangles' : 'tetrahedra'}, P${degree}`,
    `${digits(assembly)} s`,
    ...[whole, numeric].map((time) => `${digits(time)} s (${digits(time / assembly)}×)`),
  ]);
}
printTable('A stiffness matrix', [['Mesh', 'Assembly', 'Cholesky', 'On a kept analysis'], ...rows]);
