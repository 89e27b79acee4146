// Public models beyond min-theta, each reduced to 1e-6 with no other option, and verified at 200 new points.
import { reduce, verify } from '../../dist/index.js';
import { atLeast, atMost } from './support/items.mjs';
import { anemometer, beam, FILES, gun } from './support/public-models.mjs';

const COLLECTION = {
  authors: 'Betcke, Higham, Mehrmann, Schröder and Tisseur',
  title: 'NLEVP: a collection of nonlinear eigenvalue problems',
  year: 2013,
};

async function* check(build) {
  const model = await build();
  const { rom, maxBound } = await reduce(model, { tolerance: 1e-6 });
  const { violations, uncertified, state, outputs } = await verify(model, rom, { points: 200 });
  const { method, samples } = rom.stability;
  yield atMost(
    `Largest relative bound (${rom.size} vectors; ${method} from ${samples} samples)`,
    { own: 1e-6 },
    maxBound,
  );
  yield atMost('Points of 200 with a bound below the true error', { own: 0 }, violations);
  yield atLeast('Certified points', { own: 180 }, rom.guarantee === 'certified' ? 200 - uncertified : 0);
  const ofOutput = Math.round(Object.values(outputs)[0].effectivity.median);
  yield atMost(`Median effectivity of the state (of the output: ${ofOutput})`, { own: 100 }, state.effectivity.median);
}

const caseOf = (name, title, source, build, quick = false) => ({
  name,
  title,
  source,
  quick,
  data: [FILES[name]],
  run: () => check(build),
});

export default [
  caseOf(
    'anemometer',
    'Anemometer: 29,008 unknowns, not symmetric',
    { authors: 'Aliyev, Mengi and Voigt', title: 'Hinfopt, test examples from the MOR Wiki', year: 2021 },
    anemometer,
  ),
  caseOf('beam', 'Sandwich beam: 840 unknowns, complex and indefinite, ω in [50, 300]', COLLECTION, beam, true),
  caseOf('gun', 'Gun cavity: 9,956 unknowns, complex and indefinite, k in [130, 170]', COLLECTION, gun),
];
