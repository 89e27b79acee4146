// Checks src/, and each folder of it that has settings of its own, such as code for the browser.
import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { installPackages } from './steps/npm-packages.mjs';
import { root, runTool } from './steps/run.mjs';

const nested = readdirSync(join(root, 'src'), { recursive: true })
  .filter((path) => basename(path) === 'tsconfig.json')
  .map((path) => join('src', path));

installPackages();
for (const project of ['tsconfig.json', ...nested]) runTool('typescript/bin/tsc', ['--noEmit', '--project', project]);
