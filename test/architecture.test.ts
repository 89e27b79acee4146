import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';

const root = join(__dirname, '..');
const filesIn = (folder: string, ending: RegExp) =>
  readdirSync(join(root, folder), { recursive: true })
    .map((file) => String(file).replaceAll(sep, '/'))
    .filter((file) => ending.test(file));

const LAYERS = [
  ['core'],
  ['native'],
  ['linalg', 'parameters'],
  ['formats', 'run'],
  ['models', 'basis'],
  ['interpolation', 'certify', 'discretize'],
  ['reduce'],
  ['browser', 'optimize', 'sweep', 'systems'],
  ['scattering'],
  ['gallery', 'problem', 'report'],
  ['server', 'cli'],
];
const layerOf = (folder: string) => LAYERS.findIndex((folders) => folders.includes(folder));

test('a folder imports only from its own layer and those beneath it', () => {
  const breaches = filesIn('src', /\/.*\.ts$/).flatMap((file) => {
    const own = layerOf(file.split('/')[0]);
    const imports = [...readFileSync(join(root, 'src', file), 'utf8').matchAll(/(?:from |import\()'(\.[^']*)'/g)];
    const folders = imports.map(([, path]) => join(file, '..', path).split(sep)[0]);
    return folders
      .filter((folder) => own < 0 || layerOf(folder) < 0 || layerOf(folder) > own)
      .map((folder) => `${file} imports ${folder}`);
  });
  expect(breaches).toEqual([]);
});

test('kernels know nothing of Node, and every native source is in the one list', () => {
  expect(
    filesIn('native/kernels', /pp$/).filter((file) =>
      /napi/i.test(readFileSync(join(root, 'native/kernels', file), 'utf8')),
    ),
  ).toEqual([]);
  expect(readFileSync(join(root, 'native/sources.txt'), 'utf8').trim().split('\n').sort()).toEqual(
    filesIn('native', /\.cpp$/).sort(),
  );
});
