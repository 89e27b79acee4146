import { ReductaError } from '../../core/errors.js';
import { formatBound, formatNumber } from '../figures.js';
import { type Content, markup } from '../markup.js';
import { isFree, type Parameter, roundValueAt, shareOf } from '../ranges.js';
import { fill, find, heading } from './dom.js';
import type { Answer } from './sweep.js';

const STEPS = 1000;

/** A round value near the middle of each range. */
export function startingPoint(parameters: readonly Parameter[]): number[] {
  return parameters.map((parameter) => (isFree(parameter) ? roundValueAt(parameter, 0.5, 0.1) : parameter.min));
}

/** How a slider's position and the number in its box stand for each other. */
interface Control {
  readonly label: string;
  readonly min: number;
  readonly max: number;
  readonly whole: boolean;
  readonly steps: number;
  valueAt(position: number): number;
  positionOf(value: number): number;
}

function parameterControl(parameter: Parameter): Control {
  return {
    ...{ label: parameter.name, min: parameter.min, max: parameter.max, whole: false, steps: STEPS },
    valueAt: (position) => roundValueAt(parameter, position / STEPS, 1 / STEPS),
    positionOf: (value) => shareOf(parameter, value) * STEPS,
  };
}

function sizeControl(size: number): Control {
  const min = Math.min(1, size);
  return {
    ...{ label: 'basis size', min, max: size, whole: true, steps: size - min },
    valueAt: (position) => position + min,
    positionOf: (value) => value - min,
  };
}

function controlMarkup({ label, min, max, whole, steps }: Control): Content {
  const fixed = min === max && ' disabled';
  const [low, high] = [min, max].map((end) => formatNumber(end, 6));
  return markup`<div class="control"><span class="name" >${label}</span>
    <input type="range" aria-label="${label}" min="0" max="${steps}"${fixed}>
    <input type="number" aria-label="${label}, exactly" min="${min}" max="${max}" step="${whole ? 1 : 'any'}" required${fixed}>
    <span class="ends">${fixed ? 'fixed' : markup`<span>${low}</span><span>${high}</span>`}</span></div>`;
}

function connect(element: Element, control: Control, start: number, set: (value: number) => void): void {
  const [slider, box] = element.querySelectorAll('input');
  let current = start;
  const show = (): void => {
    slider.valueAsNumber = control.positionOf(current);
    slider.style.setProperty('--share', `${(100 * slider.valueAsNumber) / (control.steps || 1)}%`);
    slider.ariaValueText = String(current);
    if (document.activeElement !== box) box.value = formatNumber(current, 17);
  };
  const take = (value: number): void => {
    current = value;
    show();
    set(value);
  };
  slider.addEventListener('input', () => {
    box.blur();
    take(control.valueAt(slider.valueAsNumber));
  });
  box.addEventListener('input', () => box.validity.valid && take(box.valueAsNumber));
  // What was typed but not taken must not stay beside results that it has no part in.
  box.addEventListener('blur', show);
  show();
}

/** Returns what shows the state's bound. */
export function mountControls(
  card: HTMLElement,
  { parameters, point, size }: { parameters: readonly Parameter[]; point: readonly number[]; size: number },
  on: { parameter(axis: number, value: number): void; size(size: number): void },
): (answer: Answer) => void {
  const controls = [...parameters.map(parameterControl), sizeControl(size)];
  const wordy = parameters.some(({ name }) => name.length > 7);
  fill(
    card,
    markup`${heading('Parameters', parameters.length)}<div class="parameters${wordy && ' wordy'}">${controls.slice(0, -1).map(controlMarkup)}</div>
      <div class="basis">${controls.slice(-1).map(controlMarkup)}<p class="note"></p>
      ${size > 1 && markup`<p class="note hint">Shrink the basis to see the bands widen.</p>`}</div>`,
  );
  card.querySelectorAll('.control').forEach((element, k) => {
    if (k < parameters.length) connect(element, controls[k], point[k], (value) => on.parameter(k, value));
    else connect(element, controls[k], size, on.size);
  });
  const note = find('.basis .note', card);
  return (answer) => {
    const known = !(answer instanceof ReductaError) && answer.stateBound < Infinity;
    const relative = known ? answer.stateBound && answer.stateBound / answer.stateNorm : Infinity;
    const word = known && answer.guarantee === 'estimated' ? 'estimate' : 'bound';
    const part =
      known && answer.interpolationBound !== undefined && (answer.interpolationBound / answer.stateBound || 0);
    const share = part !== false && `, ${Math.round(100 * part)}% of it from interpolation`;
    fill(note, markup`Relative ${word} on the state: <b>${formatBound(relative)}</b>${share}`);
  };
}
