// A rod that radiates, from its matrices: reduced once, then driven by an input that it was not trained on.
import { affineModel, reduce, verify } from 'reducta';
import { femSpace, gridMesh } from 'reducta/fem';

const space = femSpace(gridMesh({ x: 100 }));
const [M, K] = [{ reaction: 1 }, { diffusion: 1 }].map((form) => space.assemble(form).matrix);
const { vector: end } = space.assemble({ on: 'left', neumann: 1 });
const { vector: mean } = space.assemble({ source: 1 });

const model = affineModel({
  parameters: { k: { min: 0.1, max: 1, scale: 'log' }, emissivity: { min: 0.1, max: 1 } },
  mass: [{ matrix: M }],
  operator: [{ coefficient: 'k', matrix: K }, { matrix: M }],
  nonlinear: [{ function: 'emissivity*u^4', weight: M }],
  inputs: { heater: '1 + sin(6*t)' },
  rhs: [{ coefficient: 'heater', vector: end }],
  outputs: { T: [{ vector: mean }] },
  time: { end: 2, steps: 50 },
});
const { rom } = await reduce(model, { tolerance: 1e-3, training: 30 });

const inputs = { heater: Array.from({ length: 51 }, (_, k) => (k < 20 ? 1.5 : 0.5)) }; // a value for each time
const { outputs, guarantee } = rom.evaluate({ k: 0.3, emissivity: 0.8 }, { inputs });
console.log(`T at the end: ${outputs.T.value.at(-1)} ± ${outputs.T.bound.at(-1)} (${guarantee}, ${rom.size} vectors)`);
console.log((await verify(model, rom, { points: 5, inputs })).state);
