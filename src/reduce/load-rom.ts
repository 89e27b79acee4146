import { checkChoice, checkKeys } from '../core/check.js';
import type { Scalar } from '../core/complex.js';
import { atAsync, ReductaError } from '../core/errors.js';
import { readBytes } from '../formats/files.js';

import type { ReducedEigenModel } from './eigen/reduced-eigen-model.js';
import { type CoefficientFunctions, scopeOf } from './query.js';
import { ReducedModel } from './reduced-model.js';
import { asFileFault, openRom } from './rom-container.js';
import { decodeRom } from './rom-file.js';
import { kindOf, ROM_KINDS, type RomKind } from './rom-manifest.js';
import type { ReducedTransientModel } from './time/reduced-transient-model.js';

/** Reads and checks a .rom file. Name the parameters, the outputs and `Complex` as type arguments to have them typed. */
export function loadRom<P extends string = string, O extends string = string, S extends Scalar = number>(
  path: string,
  options?: { functions?: CoefficientFunctions; kind?: 'steady' },
): Promise<ReducedModel<P, O, S>>;
/** Without `kind` a file of any kind loads. With it the result is typed, and a file of another kind is refused. */
export function loadRom<P extends string = string>(
  path: string,
  options: { functions?: CoefficientFunctions; kind: 'eigen' },
): Promise<ReducedEigenModel<P>>;
export function loadRom<P extends string = string, O extends string = string>(
  path: string,
  options: { functions?: CoefficientFunctions; kind: 'transient' },
): Promise<ReducedTransientModel<P, O>>;
export async function loadRom(
  path: string,
  options: { functions?: CoefficientFunctions; kind?: RomKind } = {},
): Promise<AnyRom> {
  checkKeys('the options of loadRom', options, ['functions', 'kind']);
  const { functions = {}, kind } = options;
  return loadRomOf(
    path,
    kind === undefined ? undefined : [checkChoice('kind', kind, Object.keys(ROM_KINDS) as RomKind[])],
    functions,
  );
}

type Roms = { steady: ReducedModel; transient: ReducedTransientModel; eigen: ReducedEigenModel };
type AnyRom = Roms[RomKind];

/** Refuses a file of another kind than these. */
export async function loadRomOf<K extends RomKind>(
  path: string,
  kinds: readonly K[] | undefined,
  functions: CoefficientFunctions = {},
): Promise<Roms[K]> {
  const bytes = await readBytes(path);
  // The code for each kind is loaded only for a file of that kind.
  const open = async (): Promise<AnyRom> => {
    const kind = openRom(bytes, (_, manifest) => kindOf(manifest));
    if (kinds && !kinds.includes(kind as K))
      throw new ReductaError(
        'UNSUPPORTED',
        `it holds ${ROM_KINDS[kind]}, and this needs ${kinds.map((one) => ROM_KINDS[one]).join(' or ')}`,
      );
    if (kind === 'steady') return new ReducedModel(decodeRom(bytes), functions);
    if (kind === 'eigen') {
      const [file, model] = [await import('./eigen/eigen-file.js'), await import('./eigen/reduced-eigen-model.js')];
      return new model.ReducedEigenModel(openRom(bytes, file.decodeEigenRom), functions);
    }
    const [file, model] = [await import('./time/transient-file.js'), await import('./time/reduced-transient-model.js')];
    const stored = openRom(bytes, file.decodeTransientRom);
    // Missing functions are the caller's fault, and whatever fails after this is the file's.
    scopeOf({ ...stored.data, definitions: [] }, functions);
    return asFileFault(() => new model.ReducedTransientModel(stored, functions));
  };
  return (await atAsync(path, open)) as Roms[K];
}
