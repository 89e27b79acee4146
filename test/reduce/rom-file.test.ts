import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync, zipSync } from 'fflate';
import { seededRandom } from '../../src/core/random.js';
import { thermalBlock } from '../../src/gallery/index.js';
import { affineModel, loadRom, ReductaError, reduce } from '../../src/index.js';
import { scratchFolder } from '../support/data.js';
import { expectFailure, expectRejection } from '../support/errors.js';
import { randomFamily, rod } from '../support/models.js';
import { inNewProcess } from '../support/processes.js';

const folder = scratchFolder();
const [path, damaged] = [join(folder, 'model.rom'), join(folder, 'damaged.rom')];

test.each([
  ['real', () => thermalBlock({ cells: 10 }), 6],
  ['complex', () => randomFamily(19, true, 'convection').model, 6],
  ['indefinite', () => randomFamily(19, false, 'indefinite').model, 6],
  ['piecewise primal-dual', () => randomFamily(19, true, 'indefinite').model, 3, { dual: 'shared', maxPieces: 3 }],
  ['empty', () => randomFamily(19, true, 'hermitian').model, 0],
])('a %s model gives the same answers in a new process', async (_, build, maxSize, ...[options]) => {
  const { rom } = await reduce(build(), { maxSize, training: 20, ...options });
  await rom.save(path);
  const point = [...rom.parameters.sample(1)];
  const answers = inNewProcess(`
    const rom = await load('index').loadRom(${JSON.stringify(path)});
    const point = ${JSON.stringify(point)};
    return [rom.evaluate(point), rom.gradient(point), [...rom.reconstruct(point)]];`);
  expect(answers).toEqual(
    JSON.parse(JSON.stringify([rom.evaluate(point), rom.gradient(point), [...rom.reconstruct(point)]])),
  );
  expect((await loadRom(path)).training).toEqual(rom.training);
});

test('without its basis the size of a file does not depend on the full model', async () => {
  const sizes = [];
  for (const cells of [20, 80]) {
    await (await reduce(thermalBlock({ cells }), { maxSize: 5 })).rom.save(path, { basis: false });
    sizes.push(statSync(path).size);
  }
  expect(Math.abs(sizes[1] / sizes[0] - 1)).toBeLessThan(0.1);
  const rom = await loadRom(path);
  expect(rom.evaluate([1, 1, 1, 1]).guarantee).toBe('certified');
  expectFailure(() => rom.reconstruct([1, 1, 1, 1]), 'INVALID_INPUT', /without its basis/);
});

test('JavaScript coefficients are asked for again', async () => {
  const { stiffness, mass, load } = rod(10);
  const coefficient = ({ k }) => ({ re: k, im: k * k });
  const model = affineModel({
    parameters: { k: { min: 1, max: 2 } },
    operator: [{ matrix: stiffness }, { coefficient, matrix: mass }],
    rhs: [{ vector: load }],
  });
  const { rom } = await reduce(model);
  await rom.save(path);
  await expectRejection(loadRom(path), 'INVALID_INPUT', /'operator\[1\].coefficient'/);
  const loaded = await loadRom(path, { functions: { 'operator[1].coefficient': coefficient } });
  expect(loaded.evaluate([1.2])).toEqual(rom.evaluate([1.2]));
});

describe('a damaged file', () => {
  let bytes: Uint8Array;
  beforeAll(async () => {
    await (
      await reduce(thermalBlock({ cells: 6 }), {
        maxSize: 3,
        maxPieces: 2,
        dual: 'shared',
        stability: { method: 'scm-inf-sup', maxSamples: 3 },
      })
    ).rom.save(path);
    bytes = new Uint8Array(readFileSync(path));
  });
  const load = (content: Uint8Array) => {
    writeFileSync(damaged, content);
    return loadRom(damaged);
  };
  const withManifest = (change) => {
    const members = unzipSync(bytes);
    const manifest = JSON.parse(Buffer.from(members['manifest.json']).toString());
    change(manifest);
    return zipSync({ ...members, 'manifest.json': new Uint8Array(Buffer.from(JSON.stringify(manifest))) });
  };

  test('is named when it is cut short, has a changed byte or lacks an array', async () => {
    for (const length of [0, 10, bytes.length >> 1, bytes.length - 1])
      await expectRejection(load(bytes.subarray(0, length)), 'BAD_FILE', /damaged.rom: not a whole .rom file/);
    const at = Buffer.from(bytes).indexOf('residual.npy') + 300;
    await expectRejection(load(bytes.with(at, bytes[at] ^ 1)), 'BAD_FILE', /residual.npy/);
    const { 'pieces/0/loads.npy': _, ...rest } = unzipSync(bytes);
    await expectRejection(load(zipSync(rest)), 'BAD_FILE', /loads.npy is missing/);
    await expectRejection(loadRom(join(folder, 'absent.rom')), 'FILE_NOT_FOUND', /absent.rom/);
  });

  test('asks for an upgrade when it is of a later format', async () => {
    await expectRejection(load(withManifest((manifest) => manifest.version++)), 'UNSUPPORTED', /Upgrade/);
  });

  test('gives only our errors, whatever its manifest says', async () => {
    const random = seededRandom(20);
    const pick = (items) => items[Math.floor(random() * items.length)];
    const spoil = (node) => {
      const key = pick(Object.keys(node));
      if (typeof node[key] === 'object' && node[key] !== null && Object.keys(node[key]).length > 0 && random() < 0.8)
        spoil(node[key]);
      else node[key] = pick([null, -1, 0, 2, 1e300, 'k1', '((', '__proto__', [], {}, true, false, [null]]);
    };
    let refused = 0;
    for (let round = 0; round < 300; round++) {
      try {
        (await load(withManifest(spoil))).evaluate([1, 1, 1, 1]);
      } catch (error) {
        expect(error).toBeInstanceOf(ReductaError);
        refused++;
      }
    }
    expect(refused).toBeGreaterThan(150);
  });
});
