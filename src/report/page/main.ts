// The script of a model's page.
import { inflateSync } from 'fflate';
import { messageOf } from '../../core/errors.js';
import { Evaluator } from '../../reduce/evaluator.js';
import { portableKernel } from '../../reduce/portable/portable-kernel.js';
import { type StoredModel, sizeOf, truncated } from '../../reduce/reduced-data.js';
import { decodeRom } from '../../reduce/rom-file.js';
import { markup } from '../markup.js';
import { plot } from '../plot/plot.js';
import { chosenPlot, convergencePlot } from '../training-plots.js';
import { mountControls, startingPoint } from './controls.js';
import { fill, find } from './dom.js';
import { mountField } from './field-view.js';
import { mountOutputs } from './output-panels.js';
import { answerAt, liveliestAxis, Sweep } from './sweep.js';
import { MODULUS, REAL_PART, type View } from './view.js';

/** How long a frame may spend on the curves. */
const SWEEP_MILLISECONDS = 20;

function readModel(): StoredModel {
  const text = atob(find('#model').textContent ?? '');
  const packed = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) packed[k] = text.charCodeAt(k);
  return decodeRom(inflateSync(packed));
}

/** Runs `action` only when one of the things that it depends on has changed. */
function whenChanged(action: () => void): (...inputs: unknown[]) => void {
  let last: unknown[] = [];
  return (...inputs) => {
    if (inputs.some((input, k) => input !== last[k])) action();
    last = inputs;
  };
}

function drawTraining(model: StoredModel, inUse?: number): void {
  for (const [id, describe] of Object.entries({ convergence: convergencePlot, chosen: chosenPlot })) {
    const element = document.getElementById(id);
    if (element) fill(element, plot(describe(model, element.clientWidth, inUse)));
  }
}

/** Returns what asks for a new frame. */
function goLive(live: HTMLElement, model: StoredModel): () => void {
  const { parameters, complex } = model.data;
  const ofSize = (size: number): Evaluator =>
    new Evaluator(size === sizeOf(model.data) ? model : truncated(model, size), {}, portableKernel);
  const [rom, point] = [ofSize(sizeOf(model.data)), startingPoint(parameters)];
  const view: View = { rom, point, axis: liveliestAxis(rom, point), part: complex ? MODULUS : REAL_PART };
  let [size, requested] = [rom.size, false];
  let sweep: Sweep | undefined;

  function request(): void {
    live.ariaBusy = 'true';
    if (!requested) requestAnimationFrame(frame);
    requested = true;
  }

  live.hidden = false;
  const showState = mountControls(
    find('#controls'),
    { parameters, point, size },
    {
      parameter(axis, value) {
        point[axis] = value;
        request();
      },
      size(chosen) {
        size = chosen;
        request();
      },
    },
  );
  const showOutputs = mountOutputs(find('#outputs'), view, request);
  const drawField = model.field?.mesh && mountField(find('#field'), model.field.mesh);
  const updateField = whenChanged(() => drawField?.(view));
  const updateTraining = whenChanged(() => drawTraining(model, size));

  function frame(): void {
    requested = false;
    if (view.rom.size !== size) view.rom = ofSize(size);
    if (view.axis >= 0 && !sweep?.serves(view)) sweep = new Sweep(view);
    sweep?.refine(SWEEP_MILLISECONDS);
    const answer = answerAt(view.rom, point);
    showState(answer);
    showOutputs(answer, sweep);
    updateField(view.rom, view.part, ...point);
    updateTraining(size, live.clientWidth);
    if (sweep && !sweep.done) request();
    else live.ariaBusy = 'false';
  }
  return request;
}

try {
  const [model, live] = [readModel(), document.getElementById('live')];
  const redraw = live ? goLive(live, model) : (): void => void requestAnimationFrame(() => drawTraining(model));
  const update = whenChanged(redraw);
  new ResizeObserver(() => update(document.body.clientWidth)).observe(document.body);
} catch (error) {
  const notice = markup`<p class="notice">This page cannot evaluate its model: ${messageOf(error)}</p>`;
  find('main').insertAdjacentHTML('afterbegin', notice.source);
}
