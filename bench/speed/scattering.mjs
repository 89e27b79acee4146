// Many angles beside SciPy's GMRES and one LU; and a sweep over the band beside a solve at each wavenumber.
import { evenlySpaced } from '../../dist/linalg/arrays.js';
import { luAsync } from '../../dist/linalg/index.js';
import { columnProducts } from '../../dist/linalg/products.js';
import { blockSweep, mri } from '../../dist/sweep/index.js';
import { areaOf, boxSweep, kiteSweep } from '../papers/support/scatterers.mjs';
import { shareOutside } from './limits.mjs';
import { inPython } from './python.mjs';
import { digits, medianSeconds, printTable, seconds } from './support.mjs';

async function byLu(matrix, rhs) {
  const factors = await luAsync(matrix);
  const solutions = await factors.solveAsync(rhs);
  factors.dispose();
  return solutions;
}

const rows = [];
for (const points of [384, 1536, 6144]) {
  const { matrix, rhs } = await kiteSweep(points, 1801);
  const repeats = points > 2000 ? 1 : 9;
  const ours = await medianSeconds(repeats, () => mri({ matrix, rhs, tolerance: 1e-3 }));
  const beside = (time) => (time === undefined ? '' : `${digits(time)} s (${digits(time / ours)}×)`);
  const [scipy] =
    points > 384
      ? []
      : await inPython({ label: 'SciPy', module: 'scipy', script: 'scattering_scipy.py' }, { A: matrix, B: rhs }, []);
  rows.push([
    digits(points),
    `${digits(ours)} s`,
    beside(scipy?.seconds),
    beside(await medianSeconds(repeats, () => byLu(matrix, rhs))),
    await shareOutside(/^(multiply|panel)/, () => mri({ matrix, rhs, tolerance: 1e-3 })),
  ]);
}
printTable('The kite at k = 20: 1,801 angles to a residual of 1e-3', [
  ['Unknowns', 'mri', "SciPy's GMRES for each", 'One LU', 'Outside matrix products'],
  ...rows,
]);

const problem = boxSweep();
const [ks, angles] = [evenlySpaced(7, 13, 500), evenlySpaced(problem.angle.min, problem.angle.max, 181)];
let [sweep, reduced] = [];
const offline = await seconds(async () => (sweep = await blockSweep(problem)));
const online = await seconds(() => (reduced = Array.from(ks, (k) => sweep.evaluate(k, angles).s)));
const [sample, exact] = [[...ks.keys()].filter((f) => f % 25 === 12), []];
const direct = await seconds(async () => {
  for (const f of sample)
    exact.push(
      columnProducts(
        await problem.outputs.s(ks[f], angles),
        await byLu(await problem.matrix(ks[f]), await problem.rhs(ks[f], angles)),
      ),
    );
});
const areaAt = ({ re, im }, j) => areaOf({ re: re[j], im: im[j] });
const error = Math.max(
  ...sample.flatMap((f, s) => [...angles.map((_, j) => Math.abs(areaAt(reduced[f], j) / areaAt(exact[s], j) - 1))]),
);
const whole = (direct * ks.length) / sample.length;
printTable(
  `The box of 1,200 edges: 500 wavenumbers × 181 angles. The direct time is scaled from ${sample.length} of them`,
  [
    ['Offline', 'Online', 'Assembly and LU for each', 'Largest error of a cross section'],
    [
      `${digits(offline)} s`,
      `${digits(online)} s`,
      `${digits(whole)} s (${digits(whole / (offline + online))}×)`,
      `${digits(100 * error)}%`,
    ],
  ],
);
