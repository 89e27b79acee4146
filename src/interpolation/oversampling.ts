// Further points for a least-squares fit, the gappy POD of Everson and Sirovich, "Karhunen-Loève procedure for gappy
// data", 1995. Each is the row with the largest leverage against those taken, which adds most to their volume.
import { qrAsync } from '../linalg/decompositions.js';
import { solveOnce } from '../linalg/factorization.js';
import { columns, pickRows } from '../linalg/matrix.js';
import { adjoint, adjointAsync, multiplyAsync } from '../linalg/products.js';
import { native } from '../native/addon.js';
import type { InterpolantData } from './interpolant.js';

export async function oversampled(data: InterpolantData, count: number): Promise<InterpolantData> {
  const basis = columns(data.basis, 0, data.size);
  if (count === 0 || data.size === 0) return data;
  const rows = await adjointAsync(basis);
  const chosen: number[] = [];
  while (chosen.length < Math.min(count, basis.rows - data.points.length)) {
    const { r } = await qrAsync(pickRows(basis, [...data.points.subarray(0, data.size), ...chosen]));
    const leverages = await native().columnNormsAsync(await multiplyAsync(adjoint(solveOnce(r)), rows));
    for (const point of [...data.points, ...chosen]) leverages[point] = -1;
    chosen.push(leverages.reduce((best, leverage, row) => (leverage > leverages[best] ? row : best), 0));
  }
  return { ...data, oversampled: Int32Array.from(chosen) };
}
