import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { boxMesh, rcs, readMesh } from '../../src/scattering/index.js';
import { scratchFolder } from '../support/data.js';
import { expectRejection } from '../support/errors.js';
import { reducta } from '../support/processes.js';

const folder = scratchFolder();
const run = (line: string) => reducta(folder, ['rcs', ...line.split(' ')]);
const read = (name: string) => readFileSync(join(folder, name), 'utf8');
const written = (name: string, content) => {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
};

const mesh = boxMesh([200, 100, 100], 50);
const triangles = Array.from({ length: mesh.cellCount }, (_, t) =>
  Array.from(mesh.cells.nodes.subarray(3 * t, 3 * t + 3), (node) => [
    ...mesh.nodes.data.subarray(3 * node, 3 * node + 3),
  ]),
);
const textOf = (some) =>
  `solid part\r\n${some.map((corners) => `facet normal 0 0 0\r\n outer loop\r\n${corners.map((one) => `  vertex ${one.join(' ')}\r\n`).join('')} endloop\r\nendfacet\r\n`).join('')}endsolid part\r\n`;
const binary = Buffer.concat([
  Buffer.from('solid, although it is binary'.padEnd(80)),
  Buffer.from(Uint32Array.of(triangles.length).buffer),
  ...triangles.flatMap((corners) => [Buffer.from(Float32Array.of(0, 0, 0, ...corners.flat()).buffer), Buffer.alloc(2)]),
]);

test("a sphere has Mie's cross section, in JSON, CSV and both plots", () => {
  const { status, json } = run(
    'sphere --wavenumber 1,5 --phi 0:90:3 -o s.csv --plot-polar p.svg --plot-frequency f.svg --json',
  );
  expect([status, json.equation, json.results.length]).toEqual([0, 'spectral', 12]);
  expect([json.results[0].rcs / Math.PI, json.results[11].rcs / Math.PI]).toEqual([
    expect.closeTo(3.637566543, 7),
    expect.closeTo(1.168837049, 7),
  ]);
  expect(read('s.csv').split('\n').slice(0, 2)).toEqual([
    'wavenumber,theta,phi,polarization,rcs,dB,crossRcs,low,high,guarantee',
    expect.stringMatching(/^1,90,0,vertical,11.42775/),
  ]);
  expect([read('p.svg'), read('f.svg')]).toEqual([
    expect.stringContaining('330°'),
    expect.stringContaining('with estimated error bars'),
  ]);
});

test('STL files in millimetres, as text and binary, give the cross section of their mesh', async () => {
  const [{ rcs: exact }] = (await rcs(mesh, { wavenumber: (2 * Math.PI * 0.5e9) / 299792458, scale: 1e-3 })).results;
  for (const path of [written('text.stl', textOf(triangles)), written('binary.STL', binary)]) {
    const { json, stderr } = run(`${path} --frequency 500MHz --scale 0.001 --json`);
    expect([json.equation, json.results[0].rcs / exact, stderr]).toEqual(['cfie', expect.closeTo(1, 9), '']);
  }
  written('open.stl', textOf(triangles.slice(1)));
  expect(run('open.stl --wavenumber 0.05')).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/too coarse[\s\S]*surface is open/),
  });
  expect(run('open.stl --wavenumber 0.01 --equation cfie')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/open.stl: the CFIE needs a closed surface, but triangle/),
  });
});

test.each([
  [binary.subarray(0, 1000), /would have 4084 bytes, not 1000/],
  [
    textOf(triangles)
      .slice(0, 2000)
      .replace(/[^\n]*$/, ''),
    /ends before "endsolid"/,
  ],
  [textOf(triangles).replace('vertex -100', 'vertex x'), /line 4: a vertex needs three numbers/],
  [textOf([triangles[0].slice(1)]), /line 6: a facet has 2 vertices/],
])('a broken STL file is named, case %#', (content, message) =>
  expectRejection(readMesh(written('broken.stl', content)), 'BAD_FILE', message),
);

test.each([
  ['sphere --wavenumber 1:2', 2, /--wavenumber: "1:2" is neither/],
  ['spere --wavenumber 1', 2, /Did you mean "sphere"/],
  ['sphere --frequency 50:100MHz:2', 2, /only one end has a unit/],
  ['sphere --frequency 10GHz', 2, /66.7 wavelengths across/],
  ['sphere --wavenumber 5 --degree 6', 3, /still changes/],
  ['cube --wavenumber 900', 1, /would need .* PiB/],
])('%s ends with the status %d', (line, status, message) =>
  expect(run(line)).toMatchObject({ status, stderr: expect.stringMatching(message) }),
);

test('corners of an STL file that differ by rounding are joined', async () => {
  let k = 0;
  const noisy = triangles.map((corners) => corners.map((one) => one.map((value) => value + 5e-5 * Math.sin(k++))));
  expect((await readMesh(written('noisy.stl', textOf(noisy)))).nodes.cols).toBe(mesh.nodes.cols);
});

test('a small body is refined by the cells per wavelength, and a narrow one gets cells that are not slender', async () => {
  const unknowns = async (cellsPerWavelength) => (await rcs('plate', { wavenumber: 1, cellsPerWavelength })).unknowns;
  expect(await unknowns(18)).toBeGreaterThan(2 * (await unknowns(12)));
  const [strip] = (await rcs('plate', { wavenumber: 1, scale: [1, 1, 0.01], polarization: 'vertical' })).results;
  expect(strip.crossRcs).toBeLessThan(0.2 * strip.rcs);
});
