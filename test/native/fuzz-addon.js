// Records the calls that ordinary use makes to the addon, then repeats each with one part of its arguments spoiled.
const { join } = require('node:path');

const dist = (name) => require(join(__dirname, '../../dist', name));

function spoiled(value, random, others) {
  const pick = (items) => items[Math.floor(random() * items.length)];
  const junk = () =>
    pick([
      undefined,
      null,
      NaN,
      -1,
      0,
      1,
      3,
      0.5,
      2 ** 40,
      'plain',
      true,
      false,
      {},
      [],
      [[]],
      () => 1,
      5n,
      new Float64Array(0),
      new Int32Array(3),
      pick(others),
    ]);
  if (random() < 0.15 || value === undefined) return junk();
  if (typeof value === 'boolean') return !value;
  if (typeof value === 'number') return pick([value + 1, value - 1, 2 * value, 0, NaN, 1e5]);
  if (ArrayBuffer.isView(value)) {
    if (random() < 0.3) return value.slice(0, Math.floor(random() * value.length));
    const copy = value.slice();
    copy[Math.floor(random() * copy.length)] = pick([
      -1,
      0,
      1,
      2 ** 31 - 1,
      -(2 ** 31),
      1000,
      NaN,
      Infinity,
      1e308,
      1e-320,
    ]);
    return random() < 0.1 ? copy.fill(0) : copy;
  }
  const keys = typeof value === 'object' ? Object.keys(value) : [];
  if (keys.length === 0) return junk();
  const key = pick(keys);
  if (!Array.isArray(value)) return { ...value, [key]: spoiled(value[key], random, others) };
  return random() < 0.1 ? value.slice(1) : value.with(Number(key), spoiled(value[key], random, others));
}

async function recordCalls(addon, use) {
  const originals = { ...addon };
  const calls = new Map();
  for (const [name, operation] of Object.entries(originals)) {
    const base = name.replace(/Async$/, '');
    addon[name] = (...args) => {
      calls.set(base, [...(calls.get(base) ?? []), args]);
      // Handles stay alive, so that the spoiled calls reach the kernels.
      return base === 'release' ? undefined : operation(...args);
    };
  }
  await use();
  Object.assign(addon, originals);
  return calls;
}

module.exports = async function fuzz(use, rounds) {
  const addon = dist('native/addon').native();
  const { ReductaError } = dist('index');
  const random = dist('core/random').seededRandom(7);
  const calls = await recordCalls(addon, () => use(dist));
  const others = [...calls.values()].flatMap((list) => list.slice(0, 3).flat());
  const outcome = { refused: 0, accepted: 0, foreign: [], unused: [] };
  for (const name of Object.keys(addon).filter((key) => !/Async$|^release$|^setThreads$/.test(key))) {
    const known = calls.get(name) ?? [];
    if (known.length === 0) outcome.unused.push(name);
    for (let round = 0; round < rounds; round++) {
      const args = [...(known[Math.floor(random() * known.length)] ?? [undefined])];
      const position = Math.floor(random() * args.length);
      args[position] = spoiled(args[position], random, others);
      try {
        await addon[round % 4 === 0 ? `${name}Async` : name](...args);
        outcome.accepted++;
      } catch (error) {
        if (error instanceof ReductaError && error.code !== 'INTERNAL') outcome.refused++;
        else outcome.foreign.push(`${name}: ${error}`);
      }
    }
  }
  return outcome;
};
