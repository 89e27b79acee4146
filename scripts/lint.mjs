// Biome on the TypeScript, JavaScript and JSON; clang-format on the C++.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { installPackages } from './steps/npm-packages.mjs';
import { root, run } from './steps/run.mjs';

const sources = readdirSync(join(root, 'native'), { recursive: true })
  .filter((path) => /\.[ch]pp$/.test(path))
  .map((path) => join('native', path));

installPackages();
run('npx', ['--no', '--', 'biome', 'check', '--error-on-warnings', '.']);
run('npx', ['--no', '--', 'clang-format', '--dry-run', '--Werror', ...sources]);
