import { basename, extname } from 'node:path';
import { checkKeys, invalid } from '../core/check.js';
import { at } from '../core/errors.js';
import { checkPath, readBytes, writeAtomically } from '../formats/files.js';
import { Evaluator } from '../reduce/evaluator.js';
import type { StoredModel } from '../reduce/reduced-data.js';
import { decodeRom } from '../reduce/rom-file.js';
import { modelPage } from './model-page.js';
import { svgFile } from './plot/plot.js';
import { convergencePlot } from './training-plots.js';

export interface ReportOptions {
  /** The page's heading. The default is the name of the .rom file, or else of the page. */
  title?: string;
}

async function storedModel(rom: unknown): Promise<StoredModel> {
  if (rom instanceof Evaluator) return rom.stored;
  if (typeof rom !== 'string') throw invalid('the model', 'a reduced model or the name of a .rom file', rom);
  const bytes = await readBytes(rom);
  return at(rom, () => decodeRom(bytes));
}

/**
 * Writes a page about a reduced model, which evaluates it live and works offline; or, if `path` ends in .svg, the plot of
 * its convergence. `rom` is a model or the name of a .rom file.
 */
export async function writeReport(path: string, rom: Evaluator | string, options: ReportOptions = {}): Promise<void> {
  checkKeys('the options of writeReport', options, ['title']);
  const extension = extname(checkPath(path)).toLowerCase();
  if (!['.html', '.htm', '.svg'].includes(extension))
    throw invalid('the name of a report', 'one that ends in .html or .svg', path);
  const { title = typeof rom === 'string' ? basename(rom) : basename(path, extname(path)) } = options;
  if (typeof title !== 'string') throw invalid('title', 'text', title);
  const model = await storedModel(rom);
  await writeAtomically(
    path,
    extension === '.svg' ? svgFile(convergencePlot(model, 640)) : await modelPage(model, title),
  );
}
