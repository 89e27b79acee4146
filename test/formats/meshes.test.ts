import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { seededRandom } from '../../src/core/random.js';
import { femSpace, gridMesh, readMesh, writeVtu } from '../../src/discretize/fem/index.js';
import { ReductaError } from '../../src/index.js';
import { multiply } from '../../src/linalg/index.js';
import { dataFile, describeWithData, scratchFolder } from '../support/data.js';
import { expectFailure, expectRejection } from '../support/errors.js';

const folder = scratchFolder();
function read(content: string | Uint8Array) {
  writeFileSync(join(folder, 'a.msh'), content);
  return readMesh(join(folder, 'a.msh'));
}

// A 2 × 1 rectangle with gaps in its node numbers, a node that no cell has, and one triangle that turns clockwise.
const NAMES = '$PhysicalNames\n3\n1 7 "cold side"\n2 7 "steel"\n2 8 "wood"\n$EndPhysicalNames\n';
const OLD = `$MeshFormat\n2.2 0 8\n$EndMeshFormat\n${NAMES}$Nodes\n5\n10 0 0 0\n20 2 0 0\n30 2 1 0\n35 9 9 0\n40 0 1 0\n$EndNodes
$Elements\n3\n1 1 2 7 1 10 40\n2 2 2 7 1 10 20 30\n3 2 2 8 2 10 40 30\n$EndElements\n`;
const NEW = `$MeshFormat\n4.1 0 8\n$EndMeshFormat\n${NAMES}$Entities\n0 1 2 0\n1 0 0 0 0 1 0 1 7 0\n1 0 0 0 2 1 0 1 7 0\n2 0 0 0 2 1 0 1 8 0\n$EndEntities
$Nodes\n1 5 10 40\n2 1 0 5\n10\n20\n30\n35\n40\n0 0 0\n2 0 0\n2 1 0\n9 9 0\n0 1 0\n$EndNodes
$Elements\n3 3 1 3\n1 1 1 1\n1 10 40\n2 1 2 1\n2 10 20 30\n2 2 2 1\n3 10 40 30\n$EndElements\n`;

const ints = (...values: number[]) => Buffer.from(Int32Array.from(values).buffer);
const node = (tag: number, x: number, y: number) => [ints(tag), Buffer.from(Float64Array.of(x, y, 0).buffer)];
const BINARY = Buffer.concat(
  [
    ...['$MeshFormat\n2.2 1 8\n', ints(1), `\n$EndMeshFormat\n${NAMES}$Nodes\n4\n`],
    ...[...node(10, 0, 0), ...node(20, 2, 0), ...node(30, 2, 1), ...node(40, 0, 1), '\n$EndNodes\n$Elements\n3\n'],
    ...[ints(1, 1, 2, 1, 7, 1, 10, 40), ints(2, 2, 2, 2, 7, 1, 10, 20, 30, 3, 8, 2, 10, 40, 30), '\n$EndElements\n'],
  ].map((piece) => Buffer.from(piece)),
);

test.each([
  ['2.2', OLD],
  ['2.2 with CRLF and a comment', `${OLD}$Comments\nmine\n$EndComments\n`.replaceAll('\n', '\r\n')],
  ['2.2 in binary', BINARY],
  ['4.1', NEW],
])('Gmsh %s is read with its groups', async (_, content) => {
  const mesh = await read(content);
  const space = femSpace(mesh);
  expect([mesh.dimension, mesh.cellCount, ...mesh.nodes.data]).toEqual([2, 2, 0, 0, 2, 0, 2, 1, 0, 1]);
  const parts = [{ in: 'steel' }, { in: 8 }, { on: 'cold side' }, { on: 7 }, { on: 'boundary' }];
  expect(parts.map((part) => space.integrate('y', part))).toEqual(
    [1 / 3, 2 / 3, 0.5, 0.5, 3].map((value) => expect.closeTo(value, 14)),
  );
  expectFailure(() => space.integrate(1, { in: 'glass' }), 'UNKNOWN_NAME', /"glass".*steel, wood/);
});

test.each([
  [OLD.replace('2.2 0', '4.0 0'), 'UNSUPPORTED', /4\b/],
  [OLD.replace('10 20 30', '10 20 31'), 'BAD_FILE', /a.msh.*31/],
  [OLD.replace('20 2 0 0', '20 2 zero 0'), 'BAD_FILE', /line 13/],
  [OLD.replace('$Nodes\n5', '$Nodes\n5000000000'), 'BAD_FILE', /a.msh/],
  [OLD.replace('3 2 2 8 2 10 40 30', '3 3 2 8 2 10 20 30 40'), 'UNSUPPORTED', /quadrilateral/],
  [NEW.slice(0, -30), 'BAD_FILE', /a.msh/],
  ['OFF\n4 2 0\n', 'BAD_FILE', /Gmsh/],
  ['solid part\n', 'BAD_FILE', /ends before "endsolid"/],
])('a faulty file is refused (%#)', (content, code, message) => expectRejection(read(content), code, message));

test('a damaged file gives a mesh or a named error', async () => {
  const random = seededRandom(4);
  const outcomes = new Set();
  for (let round = 0; round < 600; round++) {
    const bytes = Buffer.from([OLD, NEW, BINARY][round % 3]);
    bytes[Math.floor(random() * bytes.length)] = [45, 48, 57, 32, 255][Math.floor(random() * 5)];
    const named = (error) => (error instanceof ReductaError && error.code !== 'INTERNAL' ? 'refused' : error.stack);
    outcomes.add(
      await read(bytes)
        .then((mesh) => femSpace(mesh).size && 'read')
        .catch(named),
    );
  }
  expect(outcomes).toEqual(new Set(['read', 'refused']));
});

describeWithData('published meshes', () => {
  test.each([
    ['cookies_mesh', 3567, 6932, 4, 9],
    ['AcousticHorn_Coarse', 4567, 8740, 1.549670761, 5],
    ['box', 358, 1105, 1, 4],
    ['annulus', 60, 98, 0.735267104, 3],
  ])('%s has its published counts and size', async (name, nodes, cells, size, groups) => {
    const mesh = await readMesh(dataFile(`formats/msh/${name}.msh`));
    expect([mesh.nodes.cols, mesh.cellCount, mesh.groups.length]).toEqual([nodes, cells, groups]);
    expect(femSpace(mesh).integrate(1)).toBeCloseTo(size, 8);
  });

  test.each([
    ['quadratic_tri', 262, 119],
    ['cylinder_stokes', 171, 293],
  ])('%s has its published counts, and its cells tile it', async (name, nodes, cells) => {
    const mesh = await readMesh(dataFile(`formats/msh/${name}.msh`));
    expect([mesh.nodes.cols, mesh.cellCount]).toEqual([nodes, cells]);
    // A linear function is discretely harmonic only if the cells meet without gaps or overlaps.
    const space = femSpace(mesh, { degree: 2 });
    const [stiffness, linear] = [space.assemble({ diffusion: 1 }).matrix, space.interpolate('x+2*y')];
    const boundary = new Set(space.dofs());
    const inside = multiply(stiffness, linear).data.filter((_, k) => !boundary.has(k));
    expect(inside.length).toBeGreaterThan(nodes / 2);
    expect(Math.max(...inside.map(Math.abs))).toBeLessThan(1e-12);
  });
});

test('a VTU file has the points, the cells and the fields', async () => {
  const space = femSpace(gridMesh({ x: 2, y: 1 }), { degree: 2 });
  const path = join(folder, 'a.vtu');
  await writeVtu(path, space, { 'T<1>': space.interpolate('x+10*y'), w: space.interpolate('i*x') });
  const text = readFileSync(path, 'utf8');
  const array = (mark: string, Type) => {
    const bytes = Buffer.from(new RegExp(`${mark}[^>]*>([^<]*)<`).exec(text)[1], 'base64');
    return [...new Type(Uint8Array.from(bytes.subarray(8)).buffer)];
  };
  const points = array('<Points>\\s*<DataArray', Float64Array);
  const xs = points.filter((_, k) => k % 3 === 0);
  expect(array('Name="T&#60;1&#62;"', Float64Array)).toEqual(xs.map((x, k) => x + 10 * points[3 * k + 1]));
  expect(array('Name="w_im"', Float64Array)).toEqual(xs);
  // Each of the four quadratic cells is cut into four, which between them cover the square.
  expect(array('Name="types"', Uint8Array)).toEqual(Array(16).fill(5));
  const corners = array('Name="connectivity"', Int32Array).map((k) => points.slice(3 * k, 3 * k + 2));
  for (let k = 0; k < 48; k += 3) {
    const [[x0, y0], [x1, y1], [x2, y2]] = corners.slice(k, k + 3);
    expect((x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0)).toBeCloseTo(1 / 8, 14);
  }
  await expectRejection(writeVtu(path, space, { u: [1, 2] }), 'SIZE_MISMATCH', /needs 15/);
});
