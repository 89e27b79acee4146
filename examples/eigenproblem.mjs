// The three lowest frequencies of a string whose right half has another stiffness and density.
import { eigenModel, reduce, sparseMatrix } from 'reducta';

const CELLS = 2000;

/** Sums the element matrix [diagonal, other; other, diagonal] over the cells `from` … `to` − 1. */
function assemble(from, to, diagonal, other) {
  const entries = { rowIndex: [], colIndex: [], data: [] };
  for (let cell = from; cell < to; cell++) {
    entries.rowIndex.push(cell, cell, cell + 1, cell + 1);
    entries.colIndex.push(cell, cell + 1, cell, cell + 1);
    entries.data.push(diagonal, other, other, diagonal);
  }
  return sparseMatrix(CELLS + 1, CELLS + 1, entries);
}
const stiffness = (from, to) => assemble(from, to, CELLS, -CELLS);
const mass = (from, to) => assemble(from, to, 1 / (3 * CELLS), 1 / (6 * CELLS));

const model = eigenModel({
  parameters: { k: { min: 0.2, max: 5, scale: 'log' }, rho: { min: 0.5, max: 2 } },
  operator: [{ matrix: stiffness(0, CELLS / 2) }, { coefficient: 'k', matrix: stiffness(CELLS / 2, CELLS) }],
  mass: [{ matrix: mass(0, CELLS / 2) }, { coefficient: 'rho', matrix: mass(CELLS / 2, CELLS) }],
  dirichlet: { dofs: [0, CELLS] },
  count: 3,
});

const { rom, reason, truthSolves } = await reduce(model, { tolerance: 1e-5, snapshots: 1 });
console.log(`${rom.size} basis vectors from ${truthSolves} full solves; stopped by ${reason}`);

const point = { k: 3, rho: 0.8 };
const { values, bounds } = rom.evaluate(point);
const full = await model.solve(point);
console.table(
  Array.from(values, (value, k) => ({
    frequency: Math.sqrt(value) / (2 * Math.PI),
    eigenvalue: value,
    'estimated error': bounds[k],
    'true error': value - full.values[k],
  })),
);
