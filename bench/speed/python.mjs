import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { writeMatrices } from '../../dist/index.js';
import { native } from '../../dist/native/addon.js';
import { inScratchFolder, jsonFrom } from './support.mjs';

/** What a script prints when given a .mat file of the matrices, in a list that is empty if Python lacks its `module`. */
export function inPython({ label, module, script }, matrices, args) {
  if (spawnSync('python3', ['-c', `import scipy, ${module}`]).status !== 0) {
    console.log(`${label} is left out: python3 cannot import it.`);
    return [];
  }
  return inScratchFolder(async (folder) => {
    const file = join(folder, 'input.mat');
    await writeMatrices(file, matrices);
    // These two variables hold old OpenBLAS builds to older kernels, and would only slow NumPy's.
    const { OPENBLAS_CORETYPE, OPENBLAS_L2_SIZE, ...env } = process.env;
    const results = jsonFrom('python3', [fileURLToPath(new URL(script, import.meta.url)), file, ...args], {
      ...env,
      OPENBLAS_NUM_THREADS: String(native().threads()),
    });
    return [{ ...results, label: `${label} ${results.version}` }];
  });
}
