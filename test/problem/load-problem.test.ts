import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { parse } from 'yaml';
import schema from '../../schema/problem.schema.json';
import { seededRandom } from '../../src/core/random.js';
import { CONSERVATION_KEYS } from '../../src/discretize/conservation/conservation-law.js';
import { FEM_KEYS } from '../../src/discretize/fem/fem-model.js';
import { loadProblem, ReductaError, writeMatrices, writeMatrix } from '../../src/index.js';
import { DEFINITION_KEYS } from '../../src/models/read-definition.js';
import { scratchFolder } from '../support/data.js';
import { expectRejection } from '../support/errors.js';
import { matrixOf } from '../support/reference.js';

const folder = scratchFolder();
const CLEAN = `parameters:
  µ: { min: 0.1, max: 10, scale: log }
operator:
  - { coefficient: µ, matrix: "data/model.mat#K" }
  - matrix: data/M.mtx
rhs:
  - { vector: "data/model.npz#f" }
outputs:
  y: [{ matrix: [[1, 0, 0], [0, 1, 1]] }]
  J: [{ coefficient: 0.5, quadratic: data/M.mtx }, { coefficient: "µ^2" }]
norm: { energyAt: { µ: 1 } }
dirichlet: { dofs: [3], base: 1, values: [{ vector: [7] }] }
`;

function load(content: string | Uint8Array) {
  writeFileSync(join(folder, 'problem.yaml'), content);
  return loadProblem(join(folder, 'problem.yaml'));
}

beforeAll(async () => {
  mkdirSync(join(folder, 'data'));
  await writeMatrices(join(folder, 'data/model.mat'), {
    K: matrixOf([
      [1, 0, 0],
      [0, 3, 0],
      [0, 0, 1],
    ]),
  });
  await writeMatrix(
    join(folder, 'data/M.mtx'),
    matrixOf([
      [1, 0, 0],
      [0, 1, 0],
      [0, 0, 1],
    ]),
  );
  await writeMatrices(join(folder, 'data/model.npz'), { f: [6, 7, 0], g: [1] });
});

test.each([
  ['as it is', CLEAN],
  ['as JSON with tabs and a schema', JSON.stringify({ $schema: 'problem.schema.json', ...parse(CLEAN) }, null, '\t')],
  ['with a byte-order mark and CRLF', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
  ['in UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
  ['in Windows-1252', Buffer.from(CLEAN, 'latin1')],
  ['with backslashes', CLEAN.replaceAll('data/M', 'data\\M')],
  ['with Fortran and quoted numbers', CLEAN.replace('0.1', '1.0D-01').replace('10,', '"10",').replace('0.5', '5d-1')],
  ['in a code fence, with a // comment', `\`\`\`yaml\n// mine\n${CLEAN}\`\`\`\n`],
  ['with no-break spaces', CLEAN.replaceAll('  ', '\u00a0\u00a0')],
])('a problem file is read %s', async (_, content) => {
  const model = await load(content);
  expect(model.parameters.ranges).toEqual({ µ: { min: 0.1, max: 10, scale: 'log' } });
  expect((await model.solve({ µ: 2 })).outputs).toEqual({
    y1: expect.closeTo(2, 14),
    y2: expect.closeTo(8, 14),
    J: expect.closeTo(31, 13),
  });
});

test.each([
  ['operator:', 'operater:', 'UNKNOWN_NAME', /problem.yaml, line 3, column 1: .*Did you mean "operator"/],
  ['- matrix:', '- matirx:', 'UNKNOWN_NAME', /line 5, column 5: operator\[1\].*Did you mean "matrix"/],
  ['min: 0.1', 'min: 0,1', 'BAD_FILE', /line 2, column 3: .*decimal comma/],
  ['max: 10', 'max: ten', 'INVALID_INPUT', /line 2, column 18: parameters.µ.max/],
  ['"µ^2"', '"mu^2"', 'UNKNOWN_NAME', /line 10, column 54: outputs.J\[1\].coefficient: unknown name "mu"/],
  ['npz#f', 'npz#h', 'UNKNOWN_NAME', /line 7, .*rhs\[0\].vector: .*f, g/],
  ['npz#f', 'npz#g', 'SIZE_MISMATCH', /line 7, .*rhs\[0\].vector has 1 entries/],
  ['- matrix: data/M', '- matrix: data/N', 'FILE_NOT_FOUND', /line 5, .*N.mtx/],
  ['[0, 1, 1]', '[0, 1]', 'SIZE_MISMATCH', /line 9, .*has 2 numbers/],
  ['"data/model.mat#K"', 'data/model.mat#K{1}', 'BAD_FILE', /line 4, .*needs quotation marks/],
  ['  µ:', '\tµ:', 'BAD_FILE', /line 2, .*Indent with spaces/],
  ['norm:', 'rhs:', 'BAD_FILE', /line 11, column 1: .*unique/],
  ['norm:', 'mass: []\nnorm:', 'INVALID_INPUT', /line 11, column \d+: mass needs the key time/],
  [CLEAN, '', 'BAD_FILE', /not a problem file/],
])('a fault is reported with its line (%#)', async (good, bad, code, message) => {
  await expectRejection(load(CLEAN.replace(good, bad)), code, message);
});

test('aliases and nesting without end are refused', async () => {
  const doubling = Array.from({ length: 40 }, (_, k) => `a${k + 1}: &a${k + 1} [*a${k}, *a${k}]`);
  await expectRejection(load(['a0: &a0 [1]', ...doubling].join('\n')), 'BAD_FILE');
  await expectRejection(load(`parameters: ${'['.repeat(50_000)}`), 'BAD_FILE');
  await expectRejection(load(CLEAN.replace('[3]', '&self [*self]')), 'INVALID_INPUT');
});

test('a mangled file gives only our errors', async () => {
  const random = seededRandom(21);
  const pieces = [
    '',
    '',
    ' ',
    '\n',
    ':',
    ',',
    '[',
    ']',
    '{',
    '}',
    '"',
    '#',
    '*',
    '&',
    '-',
    '0',
    'null',
    '[]',
    '{}',
    '.nan',
    '!!binary ',
    '__proto__',
  ];
  const tokens = CLEAN.split(/\b/);
  let refused = 0;
  for (let round = 0; round < 500; round++) {
    await load(
      tokens.with(Math.floor(random() * tokens.length), pieces[Math.floor(random() * pieces.length)]).join(''),
    ).catch((error) => {
      expect(error).toBeInstanceOf(ReductaError);
      refused++;
    });
  }
  expect(refused).toBeGreaterThan(400);
});

test('the JSON Schema has the keys of the reader, and agrees with it', () => {
  const keysOf = (kind: string) => Object.keys(schema.definitions[kind].properties).sort();
  expect(keysOf('matrixProblem')).toEqual(['$schema', 'samples', 'external', 'features', ...DEFINITION_KEYS].sort());
  expect(keysOf('meshProblem')).toEqual(['$schema', ...FEM_KEYS].sort());
  expect(keysOf('conservationProblem')).toEqual(['$schema', ...CONSERVATION_KEYS].sort());
  const valid = new Ajv({ allowUnionTypes: true, strictTypes: false }).compile(schema);
  expect(valid(parse(CLEAN))).toBe(true);
  const pages = ['finite-elements', 'nonlinear', 'black-boxes', 'time', 'conservation-laws', 'external-solvers'].map(
    (name) => readFileSync(join(__dirname, `../../docs/${name}.md`)),
  );
  const documented = [...pages.join('').matchAll(/```yaml.*\n([^`]*)/g)].map(([, text]) => text);
  expect(documented.filter((text) => !valid(parse(text)))).toEqual([]);
  expect(valid(parse(documented[0].replace('diffusion', 'difusion')))).toBe(false);
  for (const [good, bad] of [
    ['rhs:', 'load:'],
    ['- matrix:', '- matirx:'],
    ['max: 10', 'max: ten'],
    ['base: 1', 'base: 2'],
  ]) {
    expect(valid(parse(CLEAN.replace(good, bad)))).toBe(false);
  }
});

test('the gallery is named with options', async () => {
  expect(await loadProblem('gallery:thermal-block,blocks=3,cells=6')).toMatchObject({
    size: 49,
    parameters: { names: { length: 9 } },
  });
  await expectRejection(loadProblem('gallery:thermal-blok'), 'UNKNOWN_NAME', /Did you mean "thermal-block"/);
  await expectRejection(loadProblem('gallery:thermal-fin,cell=2'), 'UNKNOWN_NAME', /Did you mean "cells"/);
});
