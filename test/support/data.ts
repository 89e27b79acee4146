import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const root = resolve(process.env.REDUCTA_DATA ?? join(__dirname, '../../../shared/data'));

/** A file among the public test data. */
export const dataFile = (path: string) => join(root, path);

/** `describe`, reported as skipped where the public test data is absent. */
export const describeWithData = existsSync(root) ? describe : describe.skip;

/** A folder that is removed after the tests of the calling file. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'reducta-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
