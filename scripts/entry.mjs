// Makes the package quick to start, after the compiler has filled dist/. Node takes a millisecond for each module.
//
// dist/entry.js has the exports of index.js, and loads the code of each function at its first call. The modules that
// loadRom always needs are joined in dist/query.js, and their own files then refer to it, so that each exists once.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, posix, relative, resolve } from 'node:path';
import { build, transform } from 'esbuild';
import { root } from './steps/run.mjs';

const [src, dist] = ['src', 'dist'].map((name) => join(root, name));
const STRICT = "'use strict';\n";

const nameOf = (path) => relative(src, path).replace(/\.[jt]s$/, '.js');

/** Whatever is loaded on demand stays outside. */
const outside = {
  name: 'outside',
  setup: (bundler) =>
    bundler.onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) => {
      const name = nameOf(resolve(resolveDir, path));
      return kind === 'import-statement' ? undefined : { path: `./${name}`, external: true };
    }),
};
const bundled = (contents, more) =>
  build({
    ...{ stdin: { contents, resolveDir: src }, absWorkingDir: root, plugins: [outside], packages: 'external' },
    ...{ bundle: true, platform: 'node', target: 'es2022', format: 'cjs', logLevel: 'warning' },
    // Only native/load.ts asks for its folder.
    ...{
      define: { __dirname: 'nativeFolder' },
      banner: { js: `${STRICT}const nativeFolder = __dirname + '/native';` },
    },
    ...{ supported: { 'dynamic-import': false }, ...more },
  });

const { metafile } = await bundled("export * from './reduce/load-rom.js';", { write: false, metafile: true });
const joined = Object.keys(metafile.inputs).flatMap((path) =>
  path.startsWith('src/') ? [nameOf(join(root, path))] : [],
);

// A module that is joined no longer needs its own code back, and the compiler takes that to be up to date.
const record = join(dist, '.joined.json');
for (const name of existsSync(record) ? JSON.parse(readFileSync(record, 'utf8')) : []) {
  const source = join(src, name.replace(/js$/, 'ts'));
  if (joined.includes(name) || !existsSync(source)) continue;
  const { code } = await transform(readFileSync(source, 'utf8'), {
    loader: 'ts',
    format: 'cjs',
    platform: 'node',
    target: 'es2022',
  });
  writeFileSync(join(dist, name), code);
}
writeFileSync(record, JSON.stringify(joined));

await bundled(joined.map((name) => `export * as ${JSON.stringify(name)} from './${name}';`).join('\n'), {
  outfile: join(dist, 'query.js'),
});
const { default: query } = await import(join(dist, 'query.js'));
const moduleOf = (lines) =>
  `${STRICT}Object.defineProperty(exports, '__esModule', { value: true });\n${lines.join('\n')}\n`;
for (const name of joined) {
  const from = `const joined = require('./${posix.relative(dirname(name), 'query.js')}')['${name}'];`;
  writeFileSync(
    join(dist, name),
    moduleOf([from, ...Object.keys(query[name]).map((key) => `exports.${key} = joined.${key};`)]),
  );
}

const stubs = [
  ...readFileSync(join(src, 'index.ts'), 'utf8').matchAll(/^export \{([^}]*)\} from '\.\/(.*)';/gm),
].flatMap(([, list, name]) => {
  const source = joined.includes(name) ? `require('./query.js')['${name}']` : `require('./${name}')`;
  const values = list.split(',').flatMap((item) => item.trim().match(/^\w+$/) ?? []);
  return values.map(
    (key) =>
      `exports.${key} = ${/^[A-Z]/.test(key) ? `${source}.${key}` : `function ${key}(...args) { return ${source}.${key}(...args); }`};`,
  );
});
writeFileSync(join(dist, 'entry.js'), moduleOf(stubs));
