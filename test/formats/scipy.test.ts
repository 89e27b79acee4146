import { join } from 'node:path';
import { readMatrix } from '../../src/formats/read-matrix.js';
import { writeMatrices, writeMatrix } from '../../src/formats/write-matrix.js';
import { denseMatrix, toDense } from '../../src/linalg/matrix.js';
import { sparseMatrix, toSparse } from '../../src/linalg/sparse.js';
import { describeWithScipy, python, rowsOf, scratchFiles } from './support.js';

const { folder } = scratchFiles();
const ROWS = `
def rows(a):
    a = a.toarray() if sp.issparse(a) else np.asarray(a)
    a = a.reshape(a.shape[0] if a.ndim else 1, -1, order='F')
    return ((np.stack([a.real, a.imag], -1) if np.iscomplexobj(a) else a).astype(float) + 0.0).tolist()
`;

describeWithScipy('beside SciPy', () => {
  test('reads what it writes', async () => {
    const script = `${ROWS}
import zipfile
rng, out = np.random.default_rng(1), {}
R = rng.normal(size=(4, 6)) * (rng.random((4, 6)) < 0.5)
Z = R + 1j * R[::-1]
for k, dtype in enumerate('? i1 u1 i2 u2 i4 u4 i8 u8 f2 f4 f8 c8 c16'.split()):
    for e, end in enumerate('<>'):
        for order in 'CF':
            a = (rng.random((2, 3, 4)) * 100).astype(end + dtype, order=order)
            np.save(f'{k}{e}{order}.npy', a); out[f'{k}{e}{order}.npy'] = rows(a)
for version in (2, 3):
    with open(f'v{version}.npy', 'wb') as f: np.lib.format.write_array(f, R, (version, 0))
    out[f'v{version}.npy'] = rows(R)
for name, a in dict(R=R, Z=Z).items():
    for form in 'csc csr coo dia bsr'.split():
        s = sp.bsr_matrix(a, blocksize=(2, 3)) if form == 'bsr' else sp.coo_matrix(a).asformat(form)
        sp.save_npz(f'{name}{form}.npz', s); out[f'{name}{form}.npz'] = rows(a)
    np.savetxt(f'{name}.txt', a, header='a comment'); out[f'{name}.txt'] = rows(a)
    np.savetxt(f'{name}.csv', a, delimiter=','); out[f'{name}.csv'] = rows(a)
    for k, b in enumerate([a, a @ a.T, a @ a.conj().T, a[:, :4] - a[:, :4].T]):
        for kind, c in dict(d=b, s=sp.coo_matrix(b)).items():
            io.mmwrite(f'{name}{k}{kind}.mtx', c); out[f'{name}{k}{kind}.mtx'] = rows(b)
if hasattr(sp, 'random_array'):
    for form in ('coo', 'csr'):
        sp.save_npz(f'vector{form}.npz', sp.coo_array(R[1]).asformat(form)); out[f'vector{form}.npz'] = rows(R[1])
zipfile.ZIP64_LIMIT = 100
np.savez('wide.npz', R=R, Z=Z); np.savez_compressed('packed.npz', R=R, x=2.5)
out.update({'wide.npz#Z': rows(Z), 'packed.npz#R': rows(R), 'packed.npz#x': [[2.5]]})
cells = np.empty(2, object); cells[0], cells[1] = 'text', sp.csc_matrix(Z)
for compress in (False, True):
    io.savemat(f'{compress}.mat', dict(s=dict(c=cells, n=np.int64([[-5, 7]])), L=sp.csc_matrix(R > 0)), do_compression=compress)
    out.update({f'{compress}.mat#s.c{{2}}': rows(Z), f'{compress}.mat#s.n': [[-5, 7]], f'{compress}.mat#L': rows(R > 0)})
print(json.dumps(out))`;
    const expected = JSON.parse(python(folder, script));
    const actual = {};
    for (const name of Object.keys(expected)) actual[name] = rowsOf(await readMatrix(join(folder, name)));
    expect(Object.keys(expected).length).toBeGreaterThan(90);
    expect(actual).toEqual(expected);
  });

  test('writes what it reads', async () => {
    const real = denseMatrix(2, 3, [1 / 3, 0, 0, -1e-300, 0, 1e21]);
    const complex = denseMatrix(1, 3, [1, -2, 0, 0, 0, Math.PI], { complex: true });
    const none = sparseMatrix(2, 2, { rowIndex: [], colIndex: [], data: [] });
    const matrices = { real, complex, sparse: toSparse(real), sparseComplex: toSparse(complex), none };
    for (const [name, matrix] of Object.entries(matrices)) {
      for (const format of ['mtx', 'npy', 'npz', 'mat']) await writeMatrix(join(folder, `${name}.${format}`), matrix);
    }
    for (const format of ['npz', 'mat']) await writeMatrices(join(folder, `all.${format}`), { ...matrices, f: [1, 2] });
    const script = `${ROWS}
z, m, out = np.load('all.npz'), io.loadmat('all.mat'), {}
assert z['f'].shape == (2,) and m['f'].shape == (2, 1)
for n in ${JSON.stringify(Object.keys(matrices))}:
    dense = n in z
    inside = z[n] if dense else sp.csc_matrix((z[n + '/data'], z[n + '/indices'], z[n + '/indptr']), z[n + '/shape'])
    alone = np.load(n + '.npz')['A'] if dense else sp.load_npz(n + '.npz')
    loaded = [io.mmread(n + '.mtx'), io.loadmat(n + '.mat')['A'], m[n], alone, inside]
    assert all(sp.issparse(a) != dense for a in loaded)
    out[n] = [rows(a) for a in loaded + [np.load(n + '.npy')]]
print(json.dumps(out))`;
    const expected = Object.entries(matrices).map(([name, matrix]) => [name, Array(6).fill(rowsOf(toDense(matrix)))]);
    expect(JSON.parse(python(folder, script))).toEqual(Object.fromEntries(expected));
  });
});
