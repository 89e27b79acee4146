// The hook that gives a package installed from git its dist/.
import { buildTypeScript } from './steps/typescript.mjs';

buildTypeScript();
