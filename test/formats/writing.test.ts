import { execFileSync } from 'node:child_process';
import { chmodSync, lstatSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import fc from 'fast-check';
import { readBytes, writeAtomically } from '../../src/formats/files.js';
import { readMatrix } from '../../src/formats/read-matrix.js';
import { writeMatrices, writeMatrix } from '../../src/formats/write-matrix.js';
import { denseMatrix, toDense } from '../../src/linalg/matrix.js';
import { diagonalMatrix, toSparse } from '../../src/linalg/sparse.js';
import { expectRejection } from '../support/errors.js';
import { rowsOf, scratchFiles } from './support.js';

const { folder, file } = scratchFiles();

describe('writeAtomically', () => {
  test('a failure leaves the old file and no temporary one', async () => {
    mkdirSync(join(folder, 'kept'));
    const [path, failure] = [file('kept/result.csv', 'old'), new Error('stopped')];
    async function* content() {
      yield 'new';
      throw failure;
    }
    await expect(writeAtomically(path, content())).rejects.toBe(failure);
    expect([readFileSync(path, 'utf8'), readdirSync(join(folder, 'kept'))]).toEqual(['old', ['result.csv']]);
  });

  test('writes through a link and keeps the permissions', async () => {
    const [path, link] = [file('private', 'old'), join(folder, 'link')];
    chmodSync(path, 0o600);
    symlinkSync(path, link);
    await writeAtomically(link, ['é', Uint8Array.of(33)]);
    expect([readFileSync(path, 'utf8'), statSync(path).mode & 0o777, lstatSync(link).isSymbolicLink()]).toEqual([
      'é!',
      0o600,
      true,
    ]);
  });

  test('writes into a pipe and does not replace it', async () => {
    const pipe = join(folder, 'pipe');
    execFileSync('mkfifo', [pipe]);
    const [received] = await Promise.all([readFile(pipe, 'utf8'), writeAtomically(pipe, 'through')]);
    expect([received, statSync(pipe).isFIFO()]).toEqual(['through', true]);
  });

  test('failures name the path', async () => {
    await expectRejection(writeAtomically(join(folder, 'no/such.txt'), ''), 'FILE_NOT_FOUND', /such\.txt: its folder/);
    await expectRejection(writeAtomically(folder, ''), 'IO_ERROR', /is a folder/);
    await expectRejection(readBytes(join(folder, 'none')), 'FILE_NOT_FOUND', /none: there is no such file/);
    await expectRejection(readMatrix(folder), 'IO_ERROR', /is a folder/);
  });
});

test.each(['mtx', 'npy', 'npz', 'mat'])('a .%s file reads back bit for bit', async (format) => {
  const value = fc.oneof(fc.constant(0), fc.double({ noNaN: true }));
  const cases = [
    fc.nat(4),
    fc.nat(4),
    fc.boolean(),
    fc.boolean(),
    fc.array(value, { minLength: 32, maxLength: 32 }),
  ] as const;
  const property = fc.asyncProperty(...cases, async (rows, cols, complex, sparse, values) => {
    const dense = denseMatrix(rows, cols, values.slice(0, rows * cols * (complex ? 2 : 1)), { complex });
    const [matrix, path] = [sparse ? toSparse(dense) : dense, join(folder, `A.${format}`)];
    await writeMatrix(path, matrix);
    expect(await readMatrix(path)).toEqual(format === 'npy' ? toDense(matrix) : matrix);
  });
  await fc.assert(property, { seed: 3, numRuns: 30 });
});

test.each(['npz', 'mat'])('a .%s file holds several matrices by name', async (format) => {
  const [path, E] = [join(folder, `system.${format}`), diagonalMatrix([1, 2])];
  await writeMatrices(path, { E, b: [3, 4] });
  expect([await readMatrix(`${path}#E`), rowsOf(await readMatrix(`${path}#b`))]).toEqual([E, [[3], [4]]]);
});

test('refuses what a format cannot hold', async () => {
  const at = (name: string) => join(folder, name);
  await expectRejection(writeMatrix(at('A.xls'), [1]), 'UNSUPPORTED', /must end in \.mtx/);
  await expectRejection(writeMatrix(at('A.npy'), {} as never), 'INVALID_INPUT', /must be a matrix/);
  await expectRejection(writeMatrix(at('A.npy'), diagonalMatrix(new Float64Array(1e5))), 'LIMIT_EXCEEDED');
  await expectRejection(writeMatrices(at('A.mtx'), { A: [1], B: [2] }), 'INVALID_INPUT', /one matrix, not 2/);
  await expectRejection(writeMatrices(at('A.mat'), { '1st': [1] }), 'INVALID_INPUT', /"1st"/);
});
