// −u″ + μu = 1 on (0, 1) with zero ends, in the H¹ norm, in which the coercivity constant is at least 1.

import { withResources } from '../../dist/core/resources.js';
import { femSpace, gridMesh } from '../../dist/discretize/fem/index.js';
import { affineModel, reduce, residualEstimator } from '../../dist/index.js';
import { Elimination } from '../../dist/interpolation/elimination.js';
import { denseMatrix, linearCombination, svd } from '../../dist/linalg/index.js';
import { pickRows } from '../../dist/linalg/matrix.js';
import { PairedModel } from '../../dist/reduce/paired-model.js';
import { acousticModel, sphereMesh } from '../../dist/scattering/index.js';
import { atLeast, atMost, between, largest, near } from './support/items.mjs';
import { reduceOn, trueErrors } from './support/models.mjs';

const CELLS = 200;

function rod() {
  const space = femSpace(gridMesh({ x: CELLS }));
  const { matrix: stiffness } = space.assemble({ diffusion: 1 });
  const { matrix: mass, vector } = space.assemble({ reaction: 1, source: 1 });
  const norm = linearCombination([1, 1], [stiffness, mass]);
  const model = affineModel({
    parameters: { mu: { min: 1, max: 100 } },
    operator: [{ matrix: stiffness }, { coefficient: 'mu', matrix: mass }],
    rhs: [{ vector }],
    dirichlet: { dofs: [0, CELLS] },
    norm: { matrix: norm },
    stability: 1,
  });
  return { model, norm };
}

/** The source's greedy starts at μ = 1 and ranks by the absolute bound; that of `reduce` ranks by the relative one. */
async function absoluteGreedy(model, training, size) {
  for (const [selected, roms] = [[1], []]; ; ) {
    roms.push(await reduceOn(model, selected));
    if (selected.length === size) return { roms, selected };
    const { stateBound } = roms.at(-1).evaluateMany(training);
    selected.push(training[stateBound.indexOf(largest(stateBound))]);
  }
}

/** The products x_I x_J of each column. */
function withOuterProducts({ rows, cols, data }) {
  const entry = (k, p = Math.floor(k / rows ** 2)) =>
    data[p * rows + (k % rows)] * data[p * rows + (Math.floor(k / rows) % rows)];
  return denseMatrix(
    rows * rows,
    cols,
    Float64Array.from({ length: rows * rows * cols }, (_, k) => entry(k)),
  );
}

const source = {
  authors: 'Casenave, Ern and Lelièvre',
  title: 'Accurate and efficient evaluation of the a posteriori error estimator in the reduced basis method',
  year: 2014,
};

const onRod = {
  name: 'rod',
  title: 'Round-off in the residual estimator',
  source,
  quick: true,
  async *run() {
    const { model, norm } = rod();
    const training = model.parameters.grid(1000);
    const { roms, selected } = await absoluteGreedy(model, training, 7);
    const rom = roms.at(-1);
    const rawOf = async (reduced) => (await residualEstimator(model, reduced)).evaluateMany(training).raw;
    yield near('Dual norm δ of the load', { recomputed: 0.275252 }, largest(await rawOf(rom.truncate(0))), {
      absolute: 1e-6,
    });
    for (const [k, recomputed] of [2.8e-2, 3.0e-3, 8.2e-5, 1.9e-6, 4.0e-8, 2.8e-10, 1.7e-12].entries()) {
      const obtained = largest(await rawOf(roms[k]));
      yield near(`Largest estimate, N = ${k + 1}`, { recomputed }, obtained, { relative: 0.05 });
    }
    const errors = await trueErrors(model, rom, norm, training);
    yield near('Largest true error, N = 7', { recomputed: 1.6e-12 }, largest(errors), { relative: 0.05 });

    const forms = {};
    for (const form of ['qr', 'e1', 'e2', 'e2-extended', 'e3']) {
      const estimator = await residualEstimator(model, rom, { form });
      forms[form] = { ...estimator.evaluateMany(training), stall: largest(estimator.evaluateMany(selected).raw) };
    }
    // At a snapshot the residual is zero, so what a form gives there is its round-off.
    yield atMost('Floor of E1: its largest estimate at the snapshots', { published: 1e-14 }, forms.e1.stall, 1e-13);
    yield atMost('Floor of QR', { recomputed: 1e-14 }, forms.qr.stall, 1e-13);
    yield between('Floor of E2 (published: 1e-7)', { recomputed: 9e-9 }, forms.e2.stall, 1e-9, 1e-7);
    yield atMost('Floor of E2 in extended precision', { own: 1e-14 }, forms['e2-extended'].stall, 1e-13);
    yield atMost('Floor of E3 (published: 1e-14)', { recomputed: 1e-12 }, forms.e3.stall, 1e-11);
    for (const [size, recomputed, limit] of [
      [23, 1e-12, 1e-11],
      [50, 1.2e-14, 1e-12],
    ]) {
      const estimator = await residualEstimator(model, rom, { form: 'e4', size });
      yield atMost(
        `Floor of E4 on ${size} points (published: 1e-14)`,
        { recomputed },
        largest(estimator.evaluateMany(selected).raw),
        limit,
      );
    }
    const b = await withResources(async (own) => {
      const pair = await PairedModel.of(model, rom, own);
      const table = withOuterProducts(pair.weights(training));
      const elimination = own(await Elimination.of(table, { pastRoundoff: true }));
      await elimination.takeLargest(0, 50);
      return pickRows(elimination.pivots(table).basis, elimination.points);
    });
    const { values } = svd(b);
    yield near(
      `det B of the stabilized EIM on ${b.rows} points`,
      { recomputed: 1 },
      values.reduce((product, value) => product * value),
      { absolute: 1e-10 },
    );
    yield atMost('cond B there (classical EIM: 1500)', { recomputed: 68 }, values[0] / values.at(-1), 136);
    const fromE1 = (form) => largest(forms[form].raw.map((raw, p) => Math.abs(raw - forms.e1.raw[p])));
    yield atMost('Largest |QR − E1|', { recomputed: 4e-15 }, fromE1('qr'), 5e-14);
    yield atMost('Largest |E2 in extended precision − E1|', { own: 4e-15 }, fromE1('e2-extended'), 5e-14);
    const certified = [forms.qr, forms.e1, forms.e2, forms['e2-extended']];
    const violations = certified.flatMap(({ stateBound }) => errors.filter((error, p) => !(error <= stateBound[p])));
    yield atMost('Certified bounds below the true error, of 4 × 1000', { own: 0 }, violations.length);
    const bound = largest(forms.qr.stateBound);
    yield between(
      'Largest bound by QR with its allowance for rounding, N = 7',
      { own: 'under twice the estimate' },
      bound,
      1.7e-12,
      3.4e-12,
    );
  },
};

const onSphere = {
  name: 'sphere',
  title: 'The same on a sphere of 162 nodes with an impedance, by boundary elements',
  source,
  async *run() {
    const parameters = { mu: { min: 0.9, max: 1.1 } };
    const model = await acousticModel({
      parameters,
      mesh: sphereMesh(4),
      wavenumber: 2,
      impedance: 'mu',
      source: { at: [0, 0, 3] },
    });
    const { rom, history } = await reduce(model, { training: model.parameters.grid(100), tolerance: 0, maxSize: 6 });
    const selected = history.slice(0, rom.size).map((step) => step.parameters);
    const floorOf = async (form) => largest((await residualEstimator(model, rom, { form })).evaluateMany(selected).raw);
    yield atLeast(
      'Floor of E2 over that of QR',
      { published: 1e8 },
      (await floorOf('e2')) / (await floorOf('qr')),
      1e5,
    );
  },
};

export default [onRod, onSphere];
