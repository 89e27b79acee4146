// Seeded mutations of valid files. REDUCTA_FUZZ_ROUNDS asks for a longer run.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { ReductaError } from '../../src/core/errors.js';
import { type Random, seededRandom } from '../../src/core/random.js';
import { joinBytes } from '../../src/formats/binary.js';
import { decodeNpy } from '../../src/formats/npy.js';
import { listMatrices, matrixReader } from '../../src/formats/read-matrix.js';
import { openZip, zipParts } from '../../src/formats/zip.js';
import { checkMatrix } from '../../src/linalg/matrix.js';
import { doubles, integers, matBuilder, npyFile, readTable, sampleVariables, scratchFiles } from './support.js';

const ROUNDS = Number(process.env.REDUCTA_FUZZ_ROUNDS ?? 120);
const TIMEOUT = 1000 * ROUNDS;
const { folder, file } = scratchFiles();

const WORDS = [
  '0',
  '-1',
  '9999999999',
  '1e999',
  'nan',
  '\n',
  '\r',
  ' ',
  ',',
  ';',
  '"',
  '%',
  '#',
  '.',
  '(',
  ')',
  '{',
  ':',
  '\0',
  '−',
];
const FIELDS = [0, 1, 2, 5, 14, 255, 65_536, 2 ** 31 - 1, -1, -(2 ** 31)];

function mutated(original: Uint8Array, random: Random, from = 0) {
  const below = (count: number) => Math.floor(random() * count);
  let bytes = Buffer.from(original);
  for (let edits = 1 + below(2); edits > 0; edits--) {
    const at = from + below(bytes.length - from);
    const splice = (start: number, removed: number, added: Uint8Array) =>
      Buffer.concat([bytes.subarray(0, start), added, bytes.subarray(start + removed)]);
    const edit = [
      () => splice(at, 1, Buffer.of(below(256))),
      () => splice(at, 1, Buffer.of(bytes[at] ^ (1 << below(8)))),
      () => splice(at & ~3, 4, integers(FIELDS[below(FIELDS.length)])),
      () => splice(at, below(2), Buffer.from(WORDS[below(WORDS.length)])),
      () => splice(at, below(16), Buffer.alloc(0)),
      () => splice(at, 0, bytes.subarray(below(at), at)),
      () => bytes.subarray(0, at),
    ];
    bytes = edit[below(edit.length)]();
  }
  return bytes;
}

/** Both outcomes must occur, or the mutations would prove little. */
async function fuzz(attempt: (random: Random) => unknown, rounds = ROUNDS) {
  const outcomes = new Set<string>();
  for (let round = 0; round < rounds; round++) {
    try {
      await attempt(seededRandom(round));
      outcomes.add('read');
    } catch (error) {
      if (!(error instanceof ReductaError) || error.code === 'INTERNAL')
        throw new Error(`round ${round}`, { cause: error });
      outcomes.add('refused');
    }
  }
  expect([...outcomes].sort()).toEqual(['read', 'refused']);
}

async function readAll(bytes: Uint8Array, part = '') {
  const [path, read] = [file('mutant', bytes), matrixReader()];
  for (const entry of await listMatrices(path + part)) {
    if (entry.kind === 'skipped') continue;
    const matrix = await read(`${path}#${entry.path}`);
    expect(() => checkMatrix('the result', matrix)).not.toThrow();
  }
}

const mat = matBuilder();
const variables = sampleVariables(mat);
const npy = npyFile('>f4', '2, 3, 2', Buffer.alloc(48, 1));
const market =
  '%%MatrixMarket matrix coordinate complex hermitian\n% note\n3 3 3\n1 1 1.5 0\n3 1 -2.25e3 1.125\n3 2 4.0625 0.5\n';
const archive = zipSync({ 'a.npy': npy, 'b.npy': [npyFile('<f8', '2,', doubles(1, 2)), { level: 0 }] });

test.each([
  ['Matrix Market coordinates', Buffer.from(market)],
  [
    'a Matrix Market array',
    Buffer.from('%%MatrixMarket matrix array real symmetric\n2 2\n1.5000000\n2.2500000\n3.1250000\n'),
  ],
  ['gzip', gzipSync(market)],
  ['MATLAB v6', mat.file(...variables)],
  ['MATLAB v7', mat.file(...variables.map(mat.compressed))],
  ['.npy', npy],
  ['.npz', archive],
  ['text', Buffer.from('# note\na;b\n1,5;"2"\n3+1i;4D1\n')],
])('%s', (_, bytes) => fuzz((random) => readAll(mutated(bytes, random))), TIMEOUT);

test(
  'MATLAB variables before their compression',
  () =>
    fuzz((random) =>
      readAll(mat.file(mat.compressed(mutated(variables[Math.floor(random() * variables.length)], random)))),
    ),
  TIMEOUT,
);

test(
  'MATLAB v7.3',
  () => {
    const path = join(folder, 'v73.mat');
    execFileSync(process.execPath, [join(__dirname, 'make-v73.mjs'), path]);
    const bytes = readFileSync(path);
    // Edits in place among the object headers, since any shift breaks every address at once. Each round starts a thread.
    const attempt = (random: Random) => {
      const mutant = Buffer.from(bytes);
      for (let edits = Math.floor(random() ** 2 * 100); edits >= 0; edits--)
        mutant[512 + Math.floor(random() * 20_000)] = random() * 256;
      return readAll(mutant, ['#S', '#s', '#c'][Math.floor(random() * 3)]);
    };
    return fuzz(attempt, ROUNDS / 20);
  },
  TIMEOUT,
);

test(
  'the members of a sparse .npz, behind valid checksums',
  () => {
    const ints = (...values: number[]) => npyFile('<i4', `${values.length},`, integers(...values));
    const shapes = { csr: '4,', csc: '4,', coo: '4,', dia: '2, 2', bsr: '4, 1, 1' };
    return fuzz((random) => {
      const [format, shape] = Object.entries(shapes)[Math.floor(random() * 5)];
      const members = Object.entries({
        format: npyFile('|S3', '', Buffer.from(format)),
        data: npyFile('<f8', shape, doubles(1, 2, 3, 4)),
        shape: ints(2, 2),
        indptr: ints(0, 2, 4),
        indices: ints(0, 1, 0, 1),
        row: ints(0, 0, 1, 1),
        col: ints(0, 1, 0, 1),
        offsets: ints(0, 1),
      });
      const victim = members[Math.floor(random() * members.length)];
      victim[1] = mutated(victim[1], random, 45);
      return readAll(joinBytes(zipParts(Object.fromEntries(members.map(([name, bytes]) => [`${name}.npy`, bytes])))));
    });
  },
  TIMEOUT,
);

test(
  'the portable zip and .npy readers',
  () =>
    fuzz((random) => {
      const zip = openZip(mutated(archive, random));
      for (const name of zip.names) decodeNpy(zip.read(name));
    }, 10 * ROUNDS),
  TIMEOUT,
);

test(
  'parameter tables',
  () => {
    const text = 'Title\nnote;k [m];BI\n"a\n""b""";1,5;1D-1\n# remark\n\nc;1.234,5;−2\n';
    const seeds = [Buffer.from(text), Buffer.from(text, 'utf16le'), Buffer.from('k Bi x\n1.5 2 "a b"\n3 4 c')];
    return fuzz((random) => readTable(mutated(seeds[Math.floor(random() * 3)], random)), 5 * ROUNDS);
  },
  TIMEOUT,
);

test(
  'paths',
  () => {
    const [path, read] = [file('paths.mat', mat.file(...variables)), matrixReader()];
    const seeds = ['s(1,1).in{1}', 'pages(1:2,:,end)', 'S(2:3,:)', 'c{2,2}(:,:)'];
    return fuzz(
      (random) => read(`${path}#${mutated(Buffer.from(seeds[Math.floor(random() * 4)]), random)}`),
      3 * ROUNDS,
    );
  },
  TIMEOUT,
);
