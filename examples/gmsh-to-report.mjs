// A plate with a flaw at an unknown place a. Its conductivity is no sum of products, so it is interpolated.
import { fileURLToPath } from 'node:url';
import { reduce, verify, writeReport } from 'reducta';
import { femModel, writeVtu } from 'reducta/fem';

const model = await femModel({
  parameters: { a: { min: 0.3, max: 1.2 }, k: { min: 0.1, max: 10, scale: 'log' } },
  mesh: fileURLToPath(new URL('plate.msh', import.meta.url)),
  degree: 2,
  forms: [
    { in: 'plate', diffusion: '1 - 0.8*exp(-((x - a)^2 + (y - 0.75)^2)/0.05)' },
    { in: 'insert', diffusion: 'k' },
    { on: 'top', neumann: 10 },
  ],
  dirichlet: [{ on: 'pipe', value: 20 }],
  outputs: { T: { mean: 'u', on: 'top' } },
});

const { rom } = await reduce(model, { tolerance: 1e-4 });
const point = { a: 0.7, k: 2 };
console.log(rom.interpolation, rom.evaluate(point), (await verify(model, rom)).state);
await writeVtu('plate.vtu', rom, { T: rom.reconstruct(point) });
await writeReport('plate.html', rom);
