// The hook of `npm pack` and `npm publish`. The prepare hook follows it and compiles dist/ afresh.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildAddon } from './steps/addon.mjs';
import { installPackages } from './steps/npm-packages.mjs';
import { platform } from './steps/platforms.mjs';
import { assemblePrebuild } from './steps/prebuild.mjs';
import { root, say } from './steps/run.mjs';

installPackages();
for (const folder of ['dist', 'prebuilds']) rmSync(join(root, folder), { recursive: true, force: true });
if (platform().unpacks) {
  buildAddon();
  assemblePrebuild();
} else {
  say('an addon is prebuilt only on Debian or Ubuntu; this tarball will build from source when it is installed');
}
