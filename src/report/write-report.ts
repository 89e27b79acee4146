import { basename, extname } from 'node:path';
import { checkKeys, invalid, isRecord } from '../core/check.js';
import { at, ReductaError } from '../core/errors.js';
import { checkPath, readBytes, writeAtomically } from '../formats/files.js';
import { Evaluator } from '../reduce/evaluator.js';
import { loadRom } from '../reduce/load-rom.js';
import type { StoredModel } from '../reduce/reduced-data.js';
import { openRom } from '../reduce/rom-container.js';
import { decodeRom } from '../reduce/rom-file.js';
import { kindOf } from '../reduce/rom-manifest.js';
import { ReducedTransientModel } from '../reduce/time/reduced-transient-model.js';
import { modelPage } from './model-page.js';
import { svgFile } from './plot/plot.js';
import { convergencePlot } from './training-plots.js';
import { trajectoryPage } from './trajectory-page.js';

export interface ReportOptions {
  /** The page's heading. The default is the name of the .rom file, or else of the page. */
  title?: string;
  /** For a model with time, the parameters of the trajectory that is drawn. The default is near mid-range. */
  at?: Record<string, number>;
}

/** A steady model's page needs none of its functions, and that of one with time evaluates it here. */
async function modelOf(rom: unknown): Promise<StoredModel | ReducedTransientModel> {
  if (rom instanceof Evaluator) return rom.stored;
  if (rom instanceof ReducedTransientModel) return rom;
  if (typeof rom !== 'string') throw invalid('the model', 'a reduced model or the name of a .rom file', rom);
  const bytes = await readBytes(rom);
  const timed = at(rom, () => openRom(bytes, (_, manifest) => kindOf(manifest) === 'transient'));
  return timed ? loadRom(rom, { kind: 'transient' }) : at(rom, () => decodeRom(bytes));
}

/**
 * Writes a page about a reduced model, which works offline and evaluates a steady one live; or, if `path` ends in .svg, the plot of
 * its convergence. `rom` is a model or the name of a .rom file.
 */
export async function writeReport(
  path: string,
  rom: Evaluator | ReducedTransientModel | string,
  options: ReportOptions = {},
): Promise<void> {
  checkKeys('the options of writeReport', options, ['title', 'at']);
  const extension = extname(checkPath(path)).toLowerCase();
  if (!['.html', '.htm', '.svg'].includes(extension))
    throw invalid('the name of a report', 'one that ends in .html or .svg', path);
  const { title = typeof rom === 'string' ? basename(rom) : basename(path, extname(path)) } = options;
  if (typeof title !== 'string') throw invalid('title', 'text', title);
  const model = await modelOf(rom);
  const timed = model instanceof ReducedTransientModel;
  if (options.at !== undefined && !timed)
    throw new ReductaError('INVALID_INPUT', 'at is for a model with time. The page of a steady one has sliders');
  if (options.at !== undefined && !isRecord(options.at))
    throw invalid('at', 'an object with some of the parameters', options.at);
  if (extension === '.svg') return writeAtomically(path, svgFile(convergencePlot(timed ? model.stored : model, 640)));
  await writeAtomically(path, await (timed ? trajectoryPage(model, title, options.at ?? {}) : modelPage(model, title)));
}
