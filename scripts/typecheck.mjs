import { installPackages } from './steps/npm-packages.mjs';
import { runTool } from './steps/run.mjs';

installPackages();
runTool('typescript/bin/tsc', ['--noEmit']);
