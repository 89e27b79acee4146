import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../support/data.js';
import { DIST } from '../support/processes.js';

const folder = scratchFolder();

test('the names of parameters and outputs are inferred, and wrong ones do not compile', () => {
  const file = join(folder, 'use.mts');
  writeFileSync(
    file,
    `import { affineModel, denseMatrix, loadRom, reduce, verify } from ${JSON.stringify(join(DIST, 'index.js'))};
    const matrix = denseMatrix(1, 1, [1]);
    const parameters = { k: { min: 1, max: 2 }, Bi: { min: 1, max: 2 } };
    const model = affineModel({
      parameters: { k: { min: 1, max: 2, scale: 'log' }, Bi: { min: 1, max: 2 } },
      operator: [{ coefficient: ({ k }) => k * k, matrix }],
      rhs: [{ vector: [1] }],
      outputs: { T: [{ coefficient: ({ Bi }) => Bi, vector: [1] }], y: [{ matrix }, { coefficient: 'k' }] },
      norm: { energyAt: { k: 1 } },
    });
    const { rom } = await reduce(model, { goal: { output: 'T' } });
    const { outputs } = rom.evaluate({ k: 1, Bi: 1 });
    export const numbers: number[] = [outputs.T.value, outputs.y2.bound, rom.gradient([1, 1]).T.Bi, (await verify(model, rom)).outputs.T.maxError];
    export const values: Float64Array = rom.evaluateMany(new Float64Array(2)).outputs.T.value;
    export const loaded: number = (await loadRom('a.rom')).evaluate({ q: 1 }).outputs.any.value;
    // @ts-expect-error
    rom.evaluate({ k: 1 });
    // @ts-expect-error
    outputs.t;
    // @ts-expect-error
    reduce(model, { goal: { output: 'U' } });
    const wave = affineModel({ parameters, operator: [{ matrix }], rhs: [{ vector: [1] }], outputs: { s: [{ vector: [1] }] }, complex: true });
    export const parts: Float64Array = (await reduce(wave)).rom.evaluateMany([1, 1]).outputs.s.value.im;`,
  );
  const flags = [
    '--noEmit',
    '--strict',
    '--target',
    'es2022',
    '--module',
    'node16',
    '--types',
    'node',
    '--skipLibCheck',
  ];
  const { stdout, status } = spawnSync(process.execPath, [require.resolve('typescript/bin/tsc'), ...flags, file], {
    encoding: 'utf8',
  });
  expect({ stdout, status }).toEqual({ stdout: '', status: 0 });
});
