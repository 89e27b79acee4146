// A reduced nonlinear model beside its own full model, as that grows.
import { nonlinearReaction } from '../../dist/gallery/index.js';
import { reduce, verify } from '../../dist/index.js';
import { digits, medianSeconds, printTable } from './support.mjs';

const rows = [];
for (const cells of [50, 100, 200]) {
  const model = await nonlinearReaction({ cells });
  const { rom, seconds } = await reduce(model, { tolerance: 1e-4 });
  const { secondsPerSolve, secondsPerEvaluation, state, violations } = await verify(model, rom);
  const points = model.parameters.sample(10_000);
  const batched = (await medianSeconds(9, () => rom.evaluateMany(points))) / 10_000;
  const [{ size, extraSize }] = rom.interpolation;
  rows.push([
    digits(model.size),
    `${rom.size}, ${size} + ${extraSize}`,
    `${digits(seconds)} s`,
    `${digits(secondsPerSolve * 1e3)} ms`,
    ...[secondsPerEvaluation, batched].map((time) => `${digits(time * 1e6)} µs (${digits(secondsPerSolve / time)}×)`),
    state.maxError.toExponential(1),
    violations,
  ]);
  model.dispose();
}
printTable('The nonlinear reaction, to the tolerance 1e-4', [
  ['Unknowns', 'Vectors, points', '`reduce`', 'Full solve', '`evaluate`', '`evaluateMany`', 'Error', 'Violations'],
  ...rows,
]);
