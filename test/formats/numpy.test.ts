import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { unzipSync, zipSync } from 'fflate';
import { joinBytes } from '../../src/formats/binary.js';
import { portableCrc32 } from '../../src/formats/crc32.js';
import { decodeNpy, npyParts } from '../../src/formats/npy.js';
import { listMatrices, readMatrix } from '../../src/formats/read-matrix.js';
import { openZip, zipParts } from '../../src/formats/zip.js';
import { expectFailure, expectRejection } from '../support/errors.js';
import { doubles, integers, npyFile, rowsOf, scratchFiles } from './support.js';

const { file } = scratchFiles();

describe('.npy', () => {
  test.each([
    ['|b1', '0100', [1, 0]],
    ['|i1', 'ff02', [-1, 2]],
    ['>u2', 'ff000001', [65280, 1]],
    ['<i4', 'feffffff03000000', [-2, 3]],
    ['>i8', 'fffffffffffffffe0000010000000001', [-2, 2 ** 40 + 1]],
    ['<u8', '00000000000000800100000000000000', [2 ** 63, 1]],
    ['>f2', 'c1000001', [-2.5, 2 ** -24]],
    ['>f4', '3fc000007f800000', [1.5, Infinity]],
    ['>c8', '3f80000040000000bf80000000000000', [1, 2, -1, 0]],
  ])('reads %s', (descr, hex, values) => {
    expect([...decodeNpy(npyFile(descr, '2,', Buffer.from(hex, 'hex'))).data]).toEqual(values);
  });

  test('turns C order of any rank into column-major order', () => {
    const shapes = fc
      .array(fc.constantFrom(1, 2, 3, 35), { maxLength: 4 })
      .filter((shape) => shape.filter((n) => n > 3).length < 3);
    const property = fc.property(shapes, (shape) => {
      const count = shape.reduce((a, b) => a * b, 1);
      const body = Buffer.from(Float64Array.from({ length: 2 * count }, (_, k) => k).buffer);
      const { data } = decodeNpy(npyFile('<c16', shape.map((n) => `${n},`).join(''), body));
      const expected = Array.from({ length: count }, (_, k) => {
        const index = shape.map((n, axis) => Math.floor(k / shape.slice(0, axis).reduce((a, b) => a * b, 1)) % n);
        const stored = index.reduce((position, i, axis) => position * shape[axis] + i, 0);
        return [2 * stored, 2 * stored + 1];
      });
      expect([...data]).toEqual(expected.flat());
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  test('a large array in an archive is used in place, and a small one is copied', () => {
    const [large, small] = [1000, 2].map((n) => ({ shape: [n], complex: false, data: new Float64Array(n).fill(n) }));
    const archive = joinBytes(
      zipParts({ odd: Uint8Array.of(1, 2, 3), large: joinBytes(npyParts(large)), small: joinBytes(npyParts(small)) }),
    );
    const decoded = ['large', 'small'].map((name) => decodeNpy(openZip(archive).read(name)));
    expect(decoded).toEqual([large, small]);
    expect(decoded.map(({ data }) => data.buffer === archive.buffer)).toEqual([true, false]);
  });

  test.each([
    ['<f8', '2,', 'BAD_FILE', /cut short/],
    ['<f8', '-1,', 'BAD_FILE', /damaged/],
    ['<f8', '1000000, 1000000', 'LIMIT_EXCEEDED', /TiB/],
    ['|O', '', 'UNSUPPORTED', /save_npz/],
    ['<f16', '1,', 'UNSUPPORTED', /long double/],
  ])('refuses %s of shape (%s)', async (descr, shape, code, message) => {
    const bytes = npyFile(descr, shape, doubles(1));
    expectFailure(() => decodeNpy(bytes), code, message);
    await expectRejection(readMatrix(file('bad.npy', bytes)), code, message);
  });
});

describe('zip', () => {
  test('agrees with fflate in both directions, and the checksum with zlib', () => {
    const entries = fc.dictionary(
      fc.stringMatching(/^[a-zé]{1,9}\.x$/),
      fc.uint8Array({ maxLength: 300, size: 'max' }),
      { noNullPrototype: true },
    );
    const property = fc.property(entries, (members) => {
      expect(unzipSync(joinBytes(zipParts(members)))).toEqual(members);
      for (const archive of [zipSync(members), joinBytes(zipParts(members))]) {
        const zip = openZip(archive);
        expect(Object.fromEntries(zip.names.map((name) => [name, zip.read(name)]))).toEqual(members);
      }
      for (const bytes of Object.values(members))
        expect(portableCrc32(bytes.subarray(3), crc32(bytes.subarray(0, 3)))).toBe(crc32(bytes));
    });
    fc.assert(property, { seed: 2, numRuns: 40 });
  });

  const array = npyFile('|u1', '5000000,', Buffer.alloc(5e6));
  /** A compressed archive whose directory has `value` in the field at `offset`. */
  const forged = (offset: number, value: number) => {
    const archive = Buffer.from(zipSync({ 'a.npy': array }, { level: 1 }));
    archive.writeUInt32LE(value, archive.lastIndexOf('PK\x01\x02') + offset);
    return archive;
  };

  test.each([
    ['a wrong checksum', forged(16, 1), 'BAD_FILE', /checksum/],
    ['gigabytes declared', forged(24, 4e9), 'LIMIT_EXCEEDED', /would grow/],
    ['more than deflate can give', forged(24, 1e8), 'BAD_FILE', /cannot hold/],
    ['growth beyond the declared size', forged(24, 1000), 'BAD_FILE', /grows beyond|cut short/],
    ['encryption', forged(8, 0x80001), 'UNSUPPORTED', /encrypted/],
    ['a cut', forged(16, 1).subarray(0, -30), 'BAD_FILE', /cut short/],
  ])('refuses %s', async (_, archive, code, message) => {
    expectFailure(() => openZip(archive).read('a.npy'), code, message);
    await expectRejection(readMatrix(file('bad.npz', archive)), code, message);
  });

  test('refuses a missing member, and one above the size that the caller allows', () => {
    const zip = openZip(joinBytes(zipParts({ a: new Uint8Array(9) })));
    expectFailure(() => zip.read('b'), 'BAD_FILE', /Known: a/);
    expectFailure(() => zip.read('a', 8), 'LIMIT_EXCEEDED');
  });
});

describe('.npz', () => {
  const ints = (...values: number[]) => npyFile('<i4', `${values.length},`, integers(...values));
  const reals = (shape: string, ...values: number[]) => npyFile('<f8', shape, doubles(...values));

  test('names may hold dots, and a missing one lists the others', async () => {
    const path = file(
      'data.npz',
      zipSync({ 'f.npy': ints(1), 'f.fine.npy': ints(2, 3), 'label.npy': npyFile('<U1', '', integers(65)) }),
    );
    expect(rowsOf(await readMatrix(`${path}#f.fine`))).toEqual([[2], [3]]);
    expect((await listMatrices(path)).at(-1)).toEqual({ path: 'label', kind: 'skipped', className: 'text' });
    await expectRejection(readMatrix(`${path}#g`), 'UNKNOWN_NAME', /Known: f, f.fine, label/);
  });

  test.each([
    ['csc', { indptr: ints(0, 1, 2, 3, 3), indices: ints(0, 0, 1), data: ints(1, 2, 3) }],
    ['csr', { indptr: ints(0, 2, 3), indices: ints(1, 0, 2), data: ints(2, 1, 3) }],
    ['coo', { row: ints(1, 0, 0, 1), col: ints(2, 0, 1, 2), data: ints(1, 1, 2, 2) }],
    ['dia', { offsets: ints(0, 1), data: reals('2, 3', 1, 0, 9, 9, 2, 3) }],
    ['bsr', { indptr: ints(0, 1, 2), indices: ints(0, 1), data: reals('2, 1, 2', 1, 2, 3, 0) }],
  ])("reads SciPy's %s", async (format, parts) => {
    const members = { ...parts, shape: ints(2, 4), format: npyFile('|S3', '', Buffer.from(format)) };
    const archive = zipSync(Object.fromEntries(Object.entries(members).map(([name, bytes]) => [`${name}.npy`, bytes])));
    expect(rowsOf(await readMatrix(file('sparse.npz', archive)))).toEqual([
      [1, 2, 0, 0],
      [0, 0, 3, 0],
    ]);
  });
});
