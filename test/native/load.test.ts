import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadAddon } from '../../src/native/load.js';
import { scratchFolder } from '../support/data.js';
import { expectFailure } from '../support/errors.js';

const folder = scratchFolder();

function expectFailureFrom(place: string, message: RegExp) {
  const replaced = jest.replaceProperty(process, 'env', { ...process.env, REDUCTA_PREBUILD: place });
  try {
    expectFailure(loadAddon, 'ADDON_UNAVAILABLE', message);
  } finally {
    replaced.restore();
  }
}

test('a missing addon is reported with the platform and the command that builds it', () => {
  expectFailureFrom(join(folder, 'empty'), /platform=\w+ arch=[\s\S]*node ".*build\.mjs"/);
});

test('a damaged addon is reported with its file and the command that builds it', () => {
  mkdirSync(join(folder, 'build', 'Release'), { recursive: true });
  writeFileSync(join(folder, 'build', 'Release', 'reducta.node'), 'not a library');
  expectFailureFrom(folder, /Release\/reducta\.node[\s\S]*node ".*build\.mjs"/);
});
