// A run that is stopped halfway and resumed on two workers, and its model behind HTTP.
import { mkdtempSync, rmSync } from 'node:fs';
import { fastify } from 'fastify';
import { reduce, threadExecutor } from 'reducta';
import { femModel } from 'reducta/fem';
import { service } from 'reducta/server';

const model = await femModel({
  parameters: { k: { min: 0.1, max: 1, scale: 'log' }, wind: { min: 0, max: 5 } },
  mesh: { x: 30, y: 30 },
  forms: [{ diffusion: 'k', convection: ['wind', 0], source: 1 }],
  dirichlet: [{ on: 'boundary' }],
  outputs: { T: { mean: 'u' } },
});
const options = { checkpoint: mkdtempSync('checkpoint-'), executor: threadExecutor({ workers: 2 }), batch: 2 };

const controller = new AbortController();
await reduce(model, {
  ...options,
  signal: controller.signal,
  onProgress: ({ size }) => size > 5 && controller.abort(),
});
const { rom, truthSolves } = await reduce(model, options);
console.log(`${rom.size} vectors, for ${truthSolves} more solves`);
rmSync(options.checkpoint, { recursive: true });

const app = fastify().register(service, { models: { plate: rom } });
const url = await app.listen({ host: '127.0.0.1', port: 0 });
console.log((await (await fetch(`${url}/models/plate/evaluate?k=0.3&wind=2`)).json()).outputs.T);
await app.close();
