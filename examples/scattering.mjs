// A body of your own: its cross section by two solvers, 721 angles for a few dozen solves, and a band of wavenumbers.
import { rcs, rwgScatterer, sphereMesh } from 'reducta/bem';
import { blockSweep, mri } from 'reducta/sweep';

const mesh = sphereMesh(4).mapped((x, y, z) => [x * (1 + 0.2 * x), 0.5 * y, 0.4 * z]);
const smooth = { map: ['x*(1 + 0.2*x)', '0.5*y', '0.4*z'] };
for (const target of [smooth, mesh]) {
  const { solver, results } = await rcs(target, { wavenumber: 2, phi: 60, polarization: 'vertical', tolerance: 1e-3 });
  console.log(`${solver}: ${results[0].dB.toFixed(2)} dB`);
}

const body = rwgScatterer(mesh);
const radar = (angles, sign) =>
  Array.from(angles, (phi) => ({
    direction: [sign * Math.cos(phi), sign * Math.sin(phi), 0],
    polarization: [0, 0, 1],
  }));
const around = Array.from({ length: 721 }, (_, j) => (j * Math.PI) / 360);
const { solves, iterations } = await mri({
  matrix: await body.matrix(2),
  rhs: await body.incident(2, radar(around, -1)),
  tolerance: 1e-4,
});
console.log(`721 angles in ${solves} solves and ${iterations} iterations`);

const sweep = await blockSweep({
  wavenumber: { min: 1.5, max: 2.5 },
  angle: { min: 0, max: Math.PI / 2 },
  diameter: body.diameter,
  matrix: (k) => body.matrix(k),
  rhs: (k, angles) => body.incident(k, radar(angles, -1)),
  outputs: { echo: (k, angles) => body.receivers(k, radar(angles, 1)) },
});
const { re, im } = sweep.evaluate(2, [Math.PI / 3]).echo;
console.log(
  `sweep: ${(10 * Math.log10(4 * Math.PI * (re[0] ** 2 + im[0] ** 2))).toFixed(2)} dB`,
  await sweep.verify(2.05, [1]),
);
