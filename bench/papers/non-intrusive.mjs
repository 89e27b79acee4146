import { withResources } from '../../dist/core/resources.js';
import { thermalFin } from '../../dist/gallery/index.js';
import { blackBoxModel, denseMatrix, eim } from '../../dist/index.js';
import { approximator } from '../../dist/interpolation/affine-approximation.js';
import { readInterpolationOptions } from '../../dist/interpolation/expansion.js';
import { linearCombination } from '../../dist/linalg/index.js';
import { columns, pickRows } from '../../dist/linalg/matrix.js';
import { coefficientsAt } from '../../dist/models/affine-system.js';
import { atMost, largest } from './support/items.mjs';
import { linspace } from './support/models.mjs';

const waves = (rs, ks) =>
  denseMatrix(
    rs.length,
    ks.length,
    ks.flatMap((k) => rs.flatMap((r) => [Math.cos(k * r), Math.sin(k * r)])),
    { complex: true },
  );
const interpolated = (interpolant, table, j) =>
  interpolant.interpolate(pickRows(columns(table, j), interpolant.points));
const distance = (a, b) =>
  largest(a.map((value, k) => (k % 2 === 0 ? Math.hypot(value - b[k], a[k + 1] - b[k + 1]) : 0)));

export default {
  title: 'Non-intrusive interpolation',
  source: {
    authors: 'Casenave, Ern and Lelièvre',
    title: 'A nonintrusive reduced basis method applied to aeroacoustic simulations',
    year: 2015,
  },
  quick: true,
  async *run() {
    const rs = linspace(0, 1, 401);
    const [training, test] = [waves(rs, linspace(9, 20, 301)), waves(rs, linspace(9.01, 19.99, 200))];
    const [first, second] = [await eim(training, { maxSize: 13 }), await eim(training, { maxSize: 13, slice: 2 })];
    const over = (table, measure) => largest(Array.from({ length: table.cols }, (_, j) => measure(j)));
    const differing = first.points.filter(
      (point, m) => point !== second.points[m] || first.selected[m] !== second.selected[m],
    ).length;
    yield atMost('Points and snapshots in which the two slices differ, of 13', { published: 0 }, differing);
    yield atMost(
      'Largest difference of their interpolants',
      { published: 'round-off' },
      over(test, (j) => distance(interpolated(first, test, j), interpolated(second, test, j))),
      1e-13,
    );
    const missAt = (table, j) => distance(interpolated(second, table, j), columns(table, j).data);
    yield atMost(
      'Largest error in the chosen snapshots',
      { published: 'round-off' },
      largest(Array.from(second.selected, (j) => missAt(training, j))),
      1e-13,
    );
    const atPoints = (data) => pickRows({ ...columns(test, 0), data }, second.points).data;
    yield atMost(
      'Largest error at the chosen points',
      { published: 'round-off' },
      over(test, (j) => distance(atPoints(interpolated(second, test, j)), atPoints(columns(test, j).data))),
      1e-13,
    );
    yield atMost(
      'Error on exp(ikr) with 13 terms',
      { recomputed: 3.8e-11 },
      over(test, (j) => missAt(test, j)),
      2e-10,
    );

    const fin = thermalFin({ cells: 1 });
    const matrices = fin.system.operator.map(({ matrix }) => matrix);
    const assemble = ({ k1, k2, k3, k4, Bi }) => linearCombination([k1, k2, k3, k4, 1, Bi], matrices);
    const operator = [{ matrix: assemble, features: [1, ...fin.parameters.names] }];
    const { full, parameters } = await blackBoxModel({
      parameters: fin.parameters.ranges,
      operator,
      rhs: [{ vector: fin.system.rhs[0].vector }],
    });
    const { system } = await withResources((own) =>
      approximator(full, readInterpolationOptions({}, parameters, 0), 0, own)(0),
    );
    const points = parameters.sample(20);
    const errors = Array.from({ length: 20 }, (_, p) => {
      const exact = assemble(parameters.point(points, p));
      const theta = coefficientsAt(system, system.operator, parameters.slice(points, p)).data;
      const difference = linearCombination([-1, ...theta], [exact, ...system.operator.map(({ matrix }) => matrix)]);
      return Math.hypot(...difference.data) / Math.hypot(...exact.data);
    });
    yield atMost('An affine operator of 6 terms from its features: terms', { published: 6 }, system.operator.length);
    yield atMost('Its relative error at 20 new points', { published: 'round-off' }, largest(errors), 1e-14);
  },
};
