import { readdirSync } from 'node:fs';
import { listMatrices, matrixReader } from '../../src/formats/read-matrix.js';
import { dataFile, describeWithData } from '../support/data.js';
import { rowsOf } from './support.js';

describeWithData('published files', () => {
  const reader = matrixReader();
  const read = (reference: string) => reader(dataFile(reference));

  test('every matrix in every file is read with its listed size', async () => {
    const files = readdirSync(dataFile('.'), { recursive: true })
      .map(String)
      .filter((name) => /\.(mat|mtx|gz|np[yz])$/.test(name));
    expect(files.length).toBeGreaterThan(40);
    for (const name of files) {
      const matrices = (await listMatrices(dataFile(name))).filter((entry) => entry.kind !== 'skipped');
      expect(matrices.length).toBeGreaterThan(0);
      for (const { path, kind, rows, cols, complex } of matrices) {
        const matrix = await read(`${name}#${path}`);
        expect([name, path, matrix.kind, matrix.rows, matrix.cols, matrix.complex]).toEqual([
          name,
          path,
          kind,
          rows,
          cols,
          complex,
        ]);
      }
    }
  });

  test.each([
    ['formats/mtx/nist_ex1.mtx', 5, 5, 8, 33.335],
    ['formats/mtx/windows_lineendings_nist_ex1_more_freeformat.mtx', 5, 5, 8, 33.335],
    ['formats/mtx/matrix_coordinate_real_general.mtx.gz', 3, 3, 3, 3],
    ['formats/mtx/west0067.mtx', 67, 67, 294, 34.3087486],
    ['formats/mtx/LFAT5.mtx', 14, 14, 46, 12581499.91],
    ['formats/mtx/karate.mtx', 34, 34, 156, 156],
    ['formats/mat/test3dmatrix_7.4_GLNX86.mat', 2, 12, 24, 300],
    ['formats/mat/testsparsecomplex_7.4_GLNX86.mat', 3, 5, 14, 21],
    ['formats/mat/testhdf5_7.4_GLNX86.mat', 1, 9, 9, 9 * Math.PI],
    ['formats/mat/sparse_v7.mat#sparse_logical', 5, 5, 5, 5],
    ['formats/mat/sparse_v73.mat#sparse_logical', 5, 5, 5, 5],
    ['formats/mat/sparse_v73.mat#sparse_complex', 3, 3, 8, 48],
    ['formats/numpy/eye_compressed.npz', 2, 2, 4, 2],
    ['formats/numpy/win64python2.npy', 2, 1, 2, 2],
    ['formats/numpy/rel_breitwigner_pdf_sample_data_ROOT.npy', 1203, 4, 4812, 38765470.18],
    ['formats/numpy/carex_18_data.npz#A', 100, 100, 10_000, -258.6869942],
    ['lti/heat-cont.mat#B', 200, 1, 1, 1],
    ['lti/building.mat#hsv(1,1)', 1, 1, 1, 2.5035002e-3],
  ])('%s', async (reference, rows, cols, numbers, sum) => {
    const matrix = await read(reference);
    expect([matrix.rows, matrix.cols, matrix.data.length]).toEqual([rows, cols, numbers]);
    expect(matrix.data.reduce((a, b) => a + b) / sum).toBeCloseTo(1, 7);
  });

  // biome-ignore format: a case on each line
  test.each([
    ['mtx/array_symmetric.mtx', [[1, 22, 33], [22, 2, 44], [33, 44, 3]]],
    ['mtx/array_skew-symmetric.mtx', [[0, -22, -33], [22, 0, -44], [33, 44, 0]]],
    ['mtx/coordinate_hermitian_row.mtx#(:,3)', [[[10, -1]], [[20, -2]], [[30, 0]]]],
    ['mat/testmatrix_6.5.1_GLNX86.mat', [[1, 2, 3, 4, 5], [2, 0, 0, 0, 0], [3, 0, 0, 0, 0]]],
    ['mat/testcomplex_6.1_SOL2.mat#testcomplex(1,3)', [[[expect.closeTo(0, 14), 1]]]],
    ['mat/teststruct_7.4_GLNX86.mat#teststruct.doublefield', [[Math.SQRT2, expect.closeTo(Math.E, 14), Math.PI]]],
    ['mat/testcell_7.4_GLNX86.mat#testcell{4}', [[1, 2, 3]]],
    ['mat/sparse_v7.mat#sparse_random', [[0, 6, 0], [8, 0, 1], [0, 0, 9]]],
    ['mat/sparse_v73.mat#sparse_random', [[0, 6, 0], [8, 0, 1], [0, 0, 9]]],
    ['numpy/csc_py3.npz', [[0]]],
  ])('%s', async (reference, rows) => expect(rowsOf(await read(`formats/${reference}`))).toEqual(rows));
});
