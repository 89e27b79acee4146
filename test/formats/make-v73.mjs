// Writes a MAT-file in MATLAB's v7.3 layout to the path given. A script, because Jest cannot import h5wasm.
import { readFileSync, writeFileSync } from 'node:fs';
import h5wasm from 'h5wasm/node';

await h5wasm.ready;
const path = process.argv[2];
const file = new h5wasm.File(path, 'w');
const refs = file.create_group('#refs#');

function classed(object, className) {
  if (className) object.create_attribute('MATLAB_class', className, null, `S${className.length}`);
  return object;
}
const dataset = (parent, name, className, data, shape, options) =>
  classed(parent.create_dataset({ name, data, shape: shape.toReversed(), ...options }), className);
const scalar = (value) => dataset(refs, `r${value}`, 'double', Float64Array.of(value), [1, 1]).create_reference();
const parts = (re, im) =>
  new Map([
    ['real', Float64Array.from(re)],
    ['imag', Float64Array.from(im)],
  ]);
const complex = {
  dtype: [
    ['real', '<d'],
    ['imag', '<d'],
  ],
};

function sparse(name, rows, jc, ir, data, options) {
  const group = classed(file.create_group(name), 'double');
  group.create_attribute('MATLAB_sparse', BigInt(rows), null, '<Q');
  dataset(group, 'jc', '', BigUint64Array.from(jc, BigInt), [jc.length]);
  if (!ir) return;
  dataset(group, 'ir', '', BigUint64Array.from(ir, BigInt), [ir.length]);
  dataset(group, 'data', '', data, [ir.length], options);
}

dataset(file, 'A', 'int16', Int16Array.of(1, 2, 3, 4, 5, 6), [2, 3], { chunks: [2, 2], compression: 'gzip' });
dataset(file, 'z', 'double', parts([1, 2], [3, -4]), [1, 2], complex);
sparse('S', 3, [0, 2, 3], [0, 2, 1], parts([7, 8, 9], [1, 0, -1]), complex);
dataset(file, 'pages', 'single', Float32Array.of(1, 2, 3, 4, 5, 6), [2, 1, 3]);

const words = dataset(refs, 'words', 'char', Uint16Array.of(104, 105), [1, 2]);
const empty = dataset(refs, 'a', 'canonical empty', BigUint64Array.of(0n, 0n), [2]);
empty.create_attribute('MATLAB_empty', 1, null, '<B');
dataset(file, 'c', 'cell', [scalar(11), scalar(21), words.create_reference(), empty.create_reference()], [2, 2]);

const s = classed(file.create_group('s'), 'struct');
dataset(s, 'A', '', [scalar(1), scalar(2)], [1, 2]);
const inner = [dataset(refs, 'inner', 'cell', [scalar(5)], [1, 1]), classed(refs.create_group('f'), 'function_handle')];
dataset(
  s,
  'in',
  '',
  inner.map((object) => object.create_reference()),
  [1, 2],
);

const more = classed(file.create_group('more'), 'struct');
dataset(more, 'mask', 'logical', Uint8Array.of(1, 0), [2, 1]);
// Longer than one slab of the reader.
const long = Float64Array.from({ length: 4_500_000 }, (_, k) => (k % 1000 === 0 ? k : 0));
dataset(more, 'long', 'double', long, [long.length, 1], { chunks: [1, 500_000], compression: 'gzip' });
classed(file.create_group('more/linked'), 'struct').create_external_link('v6.mat', '/A', 'elsewhere');
more.create_soft_link('/nothing', 'nowhere');
sparse('more/zero', 4, [0, 0, 0]);
const huge = { chunks: [1, 1], maxshape: [null, null] };
dataset(more, 'huge', 'double', Float64Array.of(1), [1, 1], huge).resize([1e6, 1e6]);
dataset(more, 'hollow', 'double', Float64Array.of(1), [1, 1], huge).resize([2e4, 2e4]);
const loop = classed(file.create_group('more/loop'), 'struct');
loop.create_hard_link('/more/loop', 'again');
file.close();

const header = Buffer.from(`${'MATLAB 7.3 MAT-file'.padEnd(124)}\x00\x02IM`);
writeFileSync(path, Buffer.concat([Buffer.concat([header], 512), readFileSync(path)]));
