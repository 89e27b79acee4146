// A plate with two heaters and two thermometers: from its matrices to a small system with a bound, and to a regulator.
import { denseMatrix } from 'reducta';
import { femSpace, gridMesh } from 'reducta/fem';
import { linearCombination, multiply, transpose } from 'reducta/linalg';
import { balancedTruncation, irka, lqr, ltiSystem } from 'reducta/systems';

const ticks = (end, cells) => Array.from({ length: cells + 1 }, (_, k) => (end * k) / cells);
const space = femSpace(gridMesh({ x: ticks(2, 80), y: ticks(1, 40) }));
const spots = (...centres) => {
  const loads = centres.flatMap(([x, y]) => [
    ...space.assemble({ source: `exp(-80*((x - ${x})^2 + (y - ${y})^2))` }).vector.data,
  ]);
  return denseMatrix(loads.length / centres.length, centres.length, loads);
};
const plate = ltiSystem({
  E: space.assemble({ mass: 1 }).matrix,
  A: linearCombination([-1], [space.assemble({ diffusion: 0.1, reaction: 0.05 }).matrix]),
  B: spots([0.3, 0.3], [1.6, 0.7]),
  C: transpose(spots([0.7, 0.5], [1.3, 0.2])),
});

const { system, errorBound, guarantee, W } = await balancedTruncation(plate, { tolerance: 1e-4 });
console.log(`${plate.order} states to ${system.order}: error at most ${errorBound.toPrecision(3)} (${guarantee})`);
console.log(`the largest error that was found: ${(await plate.minus(system).hinfNorm()).value.toPrecision(3)}`);
const optimal = await irka(plate, { order: system.order });
for (const [name, one] of Object.entries({ truncation: system, [`IRKA, ${optimal.reason}`]: optimal.system }))
  console.log(`H2 error of ${name}: ${(await plate.minus(one).h2Norm()).toPrecision(3)}`);

// The reduced state of a temperature field x is WᵀE x.
const warm = new Float64Array(plate.order).fill(1);
const [small, large] = [await lqr(system, { R: 1e-4 }), await lqr(plate, { R: 1e-4 })];
const costs = [small.cost(multiply(W, multiply(plate.E, warm), 'transpose').data), large.cost(warm)];
console.log(`least cost from a warm plate, reduced and full: ${costs.map((cost) => cost.toPrecision(6)).join(', ')}`);
