// Bundles what runs in a browser: reducta/browser as an ES module and as CommonJS, and the script and the style of a report.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = new URL('..', import.meta.url);
const common = { absWorkingDir: fileURLToPath(root), bundle: true, minify: true, logLevel: 'warning' };
const fflateLicense = readFileSync(new URL('../LICENSE', import.meta.resolve('fflate')), 'utf8');
const script = {
  ...common,
  platform: 'browser',
  target: 'es2022',
  // Shared code takes a faster checksum from Node where it finds one.
  define: { 'globalThis.process': 'undefined' },
  footer: { js: `/*! Includes fflate.\n\n${fflateLicense.replaceAll('\r', '')}*/` },
};

await Promise.all([
  // The compiler's own file would lead a user's bundler into dist/query.js, and so to Node's modules.
  build({
    ...common,
    minify: false,
    entryPoints: ['src/browser/index.ts'],
    platform: 'node',
    packages: 'external',
    target: 'es2022',
    outfile: 'dist/browser/index.js',
  }),
  build({ ...script, entryPoints: ['src/browser/index.ts'], format: 'esm', outfile: 'dist/browser/reducta.mjs' }),
  build({ ...script, entryPoints: ['src/report/page/main.ts'], outfile: 'dist/report/model-page.bundle.js' }),
  build({ ...common, entryPoints: ['src/report/page/page.css'], outfile: 'dist/report/page.css' }),
]);
