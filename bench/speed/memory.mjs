// The resident memory of a process that answers queries, and of one that builds and releases models. Nothing forces a collection.
import { setImmediate } from 'node:timers/promises';
import { thermalBlock } from '../../dist/gallery/index.js';
import { reduce } from '../../dist/index.js';
import { median, printTable } from './support.mjs';

/** The median over each quarter of the rounds. */
async function quarters(rounds, round) {
  const sizes = [];
  for (let k = 0; k < rounds; k++) {
    await round(k);
    await setImmediate();
    sizes.push(process.memoryUsage.rss() / 1e6);
  }
  return [0, 1, 2, 3].map((q) => `${Math.round(median(sizes.slice((q * rounds) / 4, ((q + 1) * rounds) / 4)))} MB`);
}

const build = async (seed) => (await reduce(thermalBlock({ cells: 60 }), { training: 200, seed })).rom;
const rom = await build(0);
const points = rom.parameters.sample(1000);
const named = Array.from({ length: 1000 }, (_, p) => rom.parameters.point(points, p));
printTable('Resident memory', [
  ['', 'First quarter', 'Second', 'Third', 'Last'],
  ['4,000,000 calls of `evaluate`', ...(await quarters(4000, () => named.map((point) => rom.evaluate(point))))],
  ['20,000 batches of 1,000', ...(await quarters(20000, () => rom.evaluateMany(points)))],
  ['200 models, each disposed of', ...(await quarters(200, async (k) => (await build(k)).dispose()))],
  ['200 models, left to the collector', ...(await quarters(200, build))],
]);
