// A bar whose conductivity depends on its temperature and which radiates, reduced in four ways.
import { reduce, verify } from 'reducta';
import { femModel } from 'reducta/fem';

const model = await femModel({
  parameters: { e: { min: 0.1, max: 1 }, q: { min: 1e4, max: 1e6, scale: 'log' } },
  mesh: { x: { max: 0.4, cells: 24 }, y: { max: 0.1, cells: 6 } },
  forms: [
    { diffusion: '10 + 0.02*u', source: 'q' },
    { on: 'top', neumann: '-5.67e-8*e*(u^4 - 300^4)' },
  ],
  dirichlet: [{ on: 'left', value: 300 }],
  outputs: { tip: { mean: 'u', on: 'right' } },
});

for (const options of [{}, { method: 'ser' }, { interpolation: { order: 1 } }, { hyperReduction: 'none' }]) {
  const { rom, truthSolves } = await reduce(model, { tolerance: 1e-3, training: 100, ...options });
  const { state } = await verify(model, rom, { points: 5 });
  console.log(options, `${truthSolves} solves`, rom.evaluate({ e: 0.8, q: 5e5 }).outputs.tip, state.maxError);
}
