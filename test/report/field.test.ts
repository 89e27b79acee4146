import { thermalFin } from '../../src/gallery/index.js';
import { denseMatrix, reduce } from '../../src/index.js';
import { Evaluator } from '../../src/reduce/evaluator.js';
import { portableKernel } from '../../src/reduce/portable/portable-kernel.js';
import { coarsen } from '../../src/report/coarsen.js';
import { Raster } from '../../src/report/page/raster.js';
import { PAGE_LIMITS, pageModel } from '../../src/report/page-model.js';
import { reduced } from '../browser/models.js';

const FIN_AREA = 4 + 8 * 2.5 * 0.25;

function pixelsOf(mesh, side: number, of: (x: number, y: number) => number) {
  const raster = new Raster(mesh, side);
  const pixels = new Float32Array(raster.width * raster.height);
  const { cols, data } = mesh.nodes;
  raster.sample(
    Float64Array.from({ length: cols }, (_, k) => of(data[2 * k], data[2 * k + 1])),
    pixels,
  );
  return { raster, pixels };
}

test.each([Infinity, 2500])(
  'a linear field is drawn exactly, and the fin keeps its shape on at most %d nodes',
  (most) => {
    const whole = thermalFin({ cells: 10 }).system.mesh;
    const mesh = most === Infinity ? whole : coarsen(whole, most).mesh;
    expect(mesh.nodes.cols).toBeLessThanOrEqual(most);
    expect(mesh.nodes.cols).toBeGreaterThan(1500);
    const { raster, pixels } = pixelsOf(mesh, 240, (x, y) => 2 * x - y);
    expect(raster).toMatchObject({ width: 240, height: 160, stretched: false });
    let [misplaced, error] = [0, 0];
    pixels.forEach((value, p) => {
      const [x, y] = [((p % 240) + 0.5) / 40 - 3, 4 - (Math.floor(p / 240) + 0.5) / 40];
      if (Number.isNaN(value) === (Math.abs(x) < 0.5 || y % 1 > 0.75)) misplaced++;
      error = Math.max(error, Math.abs(value - (2 * x - y)) || 0);
    });
    expect(error).toBeLessThan(1e-5);
    expect(misplaced / 1600 / FIN_AREA).toBeLessThanOrEqual(most === Infinity ? 0 : 0.002);
  },
);

test('a very slender mesh is stretched', () => {
  const mesh = { nodes: denseMatrix(2, 3, [0, 0, 1000, 0, 0, 1]), cells: denseMatrix(3, 1, [0, 2, 1]) };
  const { raster, pixels } = pixelsOf(mesh, 120, () => 1);
  expect(raster).toMatchObject({ width: 120, height: 10, stretched: true });
  expect(pixels.filter((value) => value === 1).length).toBe(600);
});

test.each([
  ['fin', 3000, async () => (await reduce(thermalFin(), { maxSize: 12, training: 50 })).rom],
  ['complex, lifted plate', 200, () => reduced('hermitian')],
])('the page has the field of the %s to a thousandth, and its outputs in full', async (_, mostNodes, make) => {
  const rom = await make();
  const embedded = pageModel(rom.stored, { ...PAGE_LIMITS, mostNodes, leastNodes: 100 });
  const drawn = new Evaluator(embedded, {}, portableKernel);
  expect(drawn.fullSize).toBeLessThanOrEqual(mostNodes);
  expect(embedded.data.pieces).toBe(rom.stored.data.pieces);
  const point = rom.parameters.sample(1, { seed: 4 });
  const [exact, rounded, w] = [rom.reconstruct(point), drawn.reconstruct(point), rom.complex ? 2 : 1];
  const { kept } = coarsen(rom.stored.field.mesh, mostNodes);
  const errors = rounded.map((value, k) => Math.abs(value - exact[kept[Math.floor(k / w)] * w + (k % w)]));
  expect(Math.max(...errors)).toBeLessThan(1e-3 * Math.max(...exact));
});

test('a model too large for a page is cut to its first basis vectors', async () => {
  const { stored } = await reduced('crowded');
  const { data, training, field } = pageModel(stored, { ...PAGE_LIMITS, reduced: 20_000 });
  const [piece] = data.pieces;
  const arrays = [piece.residual, piece.linear, ...piece.operators];
  expect(arrays.reduce((sum, { data }) => sum + data.length, 0)).toBeLessThanOrEqual(20_000);
  expect([data.pieces[0].loads.rows, field.basis.cols, training.history.length]).toEqual([6, 6, 17]);
});

test('a basis without a mesh is left out', async () => {
  const { stored } = await reduced('bare');
  expect([stored.field.basis.rows, pageModel(stored).field]).toEqual([441, undefined]);
});
