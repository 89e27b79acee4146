// Public benchmarks as affine models. The gun and the beam come without load, output or band, so those are ours.
import { affineModel, readMatrix } from '../../../dist/index.js';
import { dataFile } from './data.mjs';

export const FILES = {
  anemometer: 'parametric/anemometer_1p.mat',
  beam: 'parametric/sandwich_beam_840.mat',
  gun: 'parametric/gun.mat',
};

const read = (model, ...paths) => Promise.all(paths.map((path) => readMatrix(`${dataFile(FILES[model])}#${path}`)));
const unit = (size, index) => new Float64Array(size).with(index, 1);

/** The steady state 0 = A(p) x + B. */
export async function anemometer() {
  const [first, second, input, output] = await read('anemometer', 'sys.A{1}', 'sys.A{2}', 'sys.B{1}', 'sys.C{1}');
  return affineModel({
    parameters: { p: { min: 0, max: 1 } },
    operator: [
      { coefficient: 'p - 1', matrix: first },
      { coefficient: '-p', matrix: second },
    ],
    rhs: [{ vector: input }],
    outputs: { y: [{ matrix: output }] },
  });
}

/** A force at the free end, over a band that holds the resonance at ω = 130.89 + 3.98i. */
export async function beam() {
  const [elastic, mass, viscous] = await read('beam', 'Ke', 'M', 'Kv');
  const z = '(8.23e-9*i*w)^0.675';
  const tip = unit(mass.rows, mass.rows - 2);
  return affineModel({
    parameters: { w: { min: 50, max: 300 } },
    operator: [
      { matrix: elastic },
      { coefficient: '-w^2', matrix: mass },
      { coefficient: `(3.504e5 + 3.062e9*${z})/(1 + ${z})`, matrix: viscous },
    ],
    rhs: [{ vector: tip }],
    outputs: { tip: [{ vector: tip }] },
  });
}

/** A band that holds the resonance at k = 149.4828 + 0.0022i, with a load that has a part in every mode. */
export async function gun() {
  const [stiffness, mass, first, second] = await read('gun', 'K', 'M', 'W1', 'W2');
  const load = Float64Array.from({ length: mass.rows }, (_, i) => Math.sin(i * i));
  return affineModel({
    parameters: { k: { min: 130, max: 170 } },
    operator: [
      { matrix: stiffness },
      { coefficient: '-k^2', matrix: mass },
      { coefficient: 'i*k', matrix: first },
      { coefficient: 'i*sqrt(k^2 - 108.8774^2)', matrix: second },
    ],
    rhs: [{ vector: load }],
    outputs: { s: [{ vector: load }] },
  });
}
