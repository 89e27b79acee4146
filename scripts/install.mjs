// The install hook: keeps an addon that loads, and otherwise builds one. It writes only inside this package.
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildAddon } from './steps/addon.mjs';
import { isCheckout, output, root, say, succeeds } from './steps/run.mjs';

// In a process of its own, since a binary for another system can crash the one that loads it.
const LOAD = ['--eval', "require('node-gyp-build')('.')"];

function buildInstalledPackage() {
  const build = join(root, 'build');
  buildAddon();
  output(process.execPath, LOAD);
  // Objects and precompiled headers take far more room than the addon.
  for (const name of readdirSync(build)) {
    if (name !== 'Release' && name !== 'libraries') rmSync(join(build, name), { recursive: true });
  }
}

if (isCheckout) {
  // npm installs a git dependency twice: in a clone that it packs without build/, and then in place.
  if (!process.env._PACOTE_NO_PREPARE_) buildAddon();
} else if (process.env.npm_config_build_from_source === 'true') {
  buildInstalledPackage();
} else if (!succeeds(process.execPath, LOAD)) {
  say(`no prebuilt addon loads on this system (${process.platform}-${process.arch}); building from source`);
  buildInstalledPackage();
}
