// Everything between a fresh clone and a working package. Each step does only what is out of date.
import { buildAddon } from './steps/addon.mjs';
import { installPackages } from './steps/npm-packages.mjs';
import { buildTypeScript } from './steps/typescript.mjs';

installPackages();
buildAddon();
buildTypeScript();
