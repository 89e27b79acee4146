// The pipe of the plate shifts and widens. The mesh follows, and a query assembles only a few of its cells.
import { fileURLToPath } from 'node:url';
import { reduce, verify } from 'reducta';
import { femModel } from 'reducta/fem';

const model = await femModel({
  parameters: { shift: { min: -0.1, max: 0.15 }, growth: { min: -0.2, max: 0.2 } },
  mesh: fileURLToPath(new URL('plate.msh', import.meta.url)),
  motion: { boundary: [{ on: 'pipe', displacement: ['growth*(x - 0.7)', 'shift + growth*(y - 0.35)'] }] },
  forms: [{ diffusion: 1 }, { on: 'top', neumann: 10 }],
  dirichlet: [{ on: 'pipe' }],
  outputs: { T: { mean: 'u', on: 'top' } },
});

const { rom } = await reduce(model, { tolerance: 1e-3 });
console.log(rom.interpolation, rom.evaluate({ shift: 0.1, growth: 0.1 }).outputs.T, (await verify(model, rom)).state);
