import { imaginaryPart, realPart } from '../../core/complex.js';
import { ReductaError } from '../../core/errors.js';
import { formatInterval } from '../figures.js';
import { type Content, markup } from '../markup.js';
import { plot } from '../plot/plot.js';
import { isFree } from '../ranges.js';
import { choice, fill, find, heading } from './dom.js';
import { outputPlot } from './output-plot.js';
import { type Answer, quantity, type Sweep } from './sweep.js';
import { PARTS, type View } from './view.js';

/** Further outputs are drawn only while they are in sight. */
const ALWAYS_DRAWN = 8;

/** The attributes hold the numbers unrounded. */
function readout(answer: Answer, name: string | undefined): Content {
  if (answer instanceof ReductaError) return markup`<span class="accent">no value</span>`;
  const { value, bound } = quantity(answer, name);
  const shown = formatInterval(value, bound);
  const exact = typeof value === 'number' ? value : `${realPart(value)} ${imaginaryPart(value)}`;
  return markup`<data class="value" value="${exact}">${shown.value}</data>
    <data class="bound ${answer.guarantee}" value="${bound}">${bound < Infinity ? `± ${shown.bound}` : 'no bound'}</data>`;
}

/** Returns what brings the panels up to date. */
export function mountOutputs(
  card: HTMLElement,
  view: View,
  changed: () => void,
): (answer: Answer, sweep: Sweep | undefined) => void {
  const { outputNames, complex, stored } = view.rom;
  const names = outputNames.length > 0 ? outputNames : [undefined];
  const axes = stored.data.parameters.flatMap((parameter, axis) => (isFree(parameter) ? [axis] : []));
  const axisNames = axes.map((axis) => stored.data.parameters[axis].name);
  const partNames = PARTS.map(({ name }) => name);
  const panel = (name: string | undefined): Content => markup`<article class="output">
    <div class="readout"><h3>${name ?? 'norm of the state'}</h3> <output></output></div><div class="drawing"></div></article>`;
  card.classList.toggle('many', names.length > 2);
  fill(
    card,
    markup`<div class="bar">${heading(outputNames.length > 0 ? 'Outputs' : 'State', names.length)}
      ${complex && choice('show', partNames, 0)}${axes.length > 1 && choice('along', axisNames, axes.indexOf(view.axis))}</div>
      <p class="notice" role="status" hidden></p>
      <div class="panels${axes.length > 0 && ' plotted'}">${names.map(panel)}</div>`,
  );
  card.addEventListener('change', ({ target }) => {
    const { name, selectedIndex } = target as HTMLSelectElement;
    if (name === 'along') view.axis = axes[selectedIndex];
    else view.part = PARTS[selectedIndex];
    changed();
  });

  const failure = find('.notice', card);
  const drawings = [...card.querySelectorAll('.drawing')];
  const readouts = [...card.querySelectorAll('output')];
  const inSight = new Set<Element>();
  const observer = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) inSight[isIntersecting ? 'add' : 'delete'](target);
    changed();
  });
  for (const drawing of drawings.slice(ALWAYS_DRAWN)) observer.observe(drawing);

  return (answer, sweep) => {
    failure.hidden = !(answer instanceof ReductaError);
    failure.textContent = answer instanceof ReductaError ? `No answer here: ${answer.message}.` : '';
    const size = { width: drawings[0].clientWidth, height: names.length === 1 ? 180 : 110 };
    names.forEach((name, k) => {
      fill(readouts[k], readout(answer, name));
      const drawn = sweep && (k < ALWAYS_DRAWN || inSight.has(drawings[k]));
      if (drawn) fill(drawings[k], plot(outputPlot(name, view, answer, sweep, size)));
      else drawings[k].replaceChildren();
    });
  };
}
