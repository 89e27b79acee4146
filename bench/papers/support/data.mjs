import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = resolve(process.env.REDUCTA_DATA ?? fileURLToPath(new URL('../../../../shared/data', import.meta.url)));

/** A file among the public test data. A case lists those that it reads under `data`. */
export const dataFile = (path) => join(root, path);
