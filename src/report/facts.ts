// What a page says about a model in words and tables.
import type { ReducedData, StoredModel, Training } from '../reduce/reduced-data.js';
import type { TransientTraining } from '../reduce/time/transient-data.js';
import { interpolationInWords, judgedFigure, methodInWords, stabilityInWords } from '../reduce/wording.js';
import { formatBound, formatCount, formatNumber } from './figures.js';
import { type Content, type Markup, markup } from './markup.js';
import { isFree } from './ranges.js';
import { chosenSteps, listedParameters } from './training-plots.js';

const ENDINGS: Record<Training['reason'], string> = {
  tolerance: 'met the tolerance',
  'max-size': 'reached its size limit short of the tolerance',
  stagnated: 'reached the limit of round-off or of interpolation, or used up its snapshots, short of the tolerance',
  aborted: 'was stopped short of the tolerance',
};

const PROMISES = {
  certified: 'The full model’s answer lies within every bound that is shown.',
  estimated: 'The error figures are estimates: the full model’s answer may lie outside them.',
};

const unbroken = (text: string): string => text.replaceAll(' ', '\u00a0');

export function header(
  title: string,
  {
    training,
    ...data
  }: Pick<ReducedData, 'guarantee' | 'fullSize'> & { size: number; training: Training | TransientTraining },
): Markup {
  const met = training.reason === 'tolerance';
  const tile = (label: string, value: Content): Markup => markup`<div><dt>${label}</dt><dd>${value}</dd></div>`;
  return markup`<header>
    <div>
      <h1>${title}</h1>
      <p><strong class="badge ${data.guarantee}">${data.guarantee}</strong> ${PROMISES[data.guarantee]}</p>
    </div>
    <dl class="tiles">
      ${tile('unknowns', `${formatCount(data.fullSize)} → ${formatCount(data.size)}`)}
      ${tile(
        `relative ${judgedFigure(data.guarantee, training)} in training`,
        formatBound(training.history.at(-1)?.maxBound ?? Infinity),
      )}
      ${tile(
        'tolerance',
        markup`${formatNumber(training.tolerance)} <small class="${met ? 'good' : 'accent'}">${met ? 'met' : 'missed'}</small>`,
      )}
    </dl>
  </header>`;
}

const METHODS = {
  pod: 'POD',
  greedy: 'greedy',
  ser: 'simultaneous EIM and greedy',
  podei: 'PODEI-greedy',
  'space-time': 'space-time greedy',
};

export function trainingRows({ goal, method, points, reason, uncertified }: Training | TransientTraining): string[][] {
  const subject = goal.length === 0 ? 'the state' : goal.join(', ');
  return [
    ['Training', `${METHODS[method]}, judged at ${formatCount(points, 'point')}; ${ENDINGS[reason]} on ${subject}`],
    ...(uncertified > 0 ? [['No bound', `at ${formatCount(uncertified, 'training point')}`]] : []),
  ];
}

export function factList(rows: readonly (readonly string[])[]): Markup {
  return markup`<dl class="facts">${rows.map(([name, text]) => markup`<dt>${name}</dt><dd>${text}</dd>`)}</dl>`;
}

export function facts({ data, training }: StoredModel): Markup {
  const kind = `${data.complex ? 'complex' : 'real'}${data.nonlinear ? ', nonlinear' : data.hermitian ? (data.complex ? ', Hermitian' : ', symmetric') : ''}`;
  const counts = [
    formatCount(data.operatorCoefficients.length, 'operator term'),
    formatCount(data.parameters.length, 'parameter'),
    formatCount(data.outputs.length, 'output'),
  ];
  const rows = [
    ['System', `${kind}; ${counts.map(unbroken).join(', ')}`],
    ['Norm', data.norm.description.replace(/ = /g, unbroken)],
    ['Stability', stabilityInWords(data.stability)],
    ['Method', methodInWords(data)],
    ...(data.interpolation?.parts ?? []).map((part) => ['Interpolated', interpolationInWords(part)]),
    ...trainingRows(training),
  ];
  return factList(rows);
}

export function chosenTable(model: StoredModel): Markup {
  const parameters = listedParameters(model);
  const left = model.data.parameters.filter(isFree).length - parameters.length;
  const rows = chosenSteps(model.training).map(
    (step) => markup`<tr><th>${step.size + 1}</th>
      ${parameters.map(({ name }) => markup`<td>${formatNumber(step.parameters[name] ?? NaN, 6)}</td>`)}
      <td>${formatBound(step.maxBound)}</td></tr>`,
  );
  return markup`<details>
    <summary>The values${left > 0 && ` (without the last ${formatCount(left, 'parameter')})`}</summary>
    <div class="scroll" tabindex="0"><table>
      <thead><tr><th>vector</th>${parameters.map(({ name }) => markup`<th>${name}</th>`)}<th>bound before</th></tr></thead>
      <tbody>${rows}</tbody>
    </table></div>
  </details>`;
}
