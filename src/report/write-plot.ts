import { checkChoice, checkKeys, invalid } from '../core/check.js';
import { checkPath, writeAtomically } from '../formats/files.js';
import type { ParetoFront } from '../optimize/pareto/pareto.js';
import type { Optimum } from '../optimize/result.js';
import type { RcsSweep } from '../scattering/rcs.js';
import { boxesPlot, convergencePlot, frontPlot } from './optimization-plots.js';
import { type Plot, svgFile } from './plot/plot.js';
import { rcsPlot } from './rcs-plots.js';
import type { PlottedReduction } from './system-plots.js';

type Plotted = Optimum | ParetoFront | RcsSweep | PlottedReduction;
type View = 'front' | 'boxes' | 'polar' | 'frequency' | 'bode' | 'error' | 'hankel';

async function plotOf(result: Plotted, show: View | undefined): Promise<Plot> {
  if (!['points', 'criticality', 'results', 'full'].some((key) => key in Object(result)))
    throw invalid('what is plotted', 'the result of optimize, pareto or rcs, or the reduction of a system', result);
  if ('full' in result)
    return (await import('./system-plots.js')).systemPlot(
      result,
      checkChoice('show', show ?? 'bode', ['bode', 'error', 'hankel']),
    );
  if ('results' in result) return rcsPlot(result, show && checkChoice('show', show, ['polar', 'frequency']));
  const covering = 'points' in result && result.boxes;
  if (checkChoice('show', show ?? 'front', ['front', 'boxes']) === 'boxes' && !covering)
    throw invalid('show', '"front" for a result without boxes', show);
  if (!('points' in result)) return convergencePlot(result);
  return covering && show === 'boxes' ? boxesPlot(result, covering) : frontPlot(result);
}

/** Writes an SVG file of an optimization's convergence, a Pareto front or its boxes, radar cross sections, or a reduced system. */
export async function writePlot(path: string, result: Plotted, options: { show?: View } = {}): Promise<void> {
  checkKeys('the options of writePlot', options, ['show']);
  if (!/\.svg$/i.test(checkPath(path))) throw invalid('the name of a plot', 'one that ends in .svg', path);
  await writeAtomically(path, svgFile(await plotOf(result, options.show)));
}
