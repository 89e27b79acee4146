// The page of a reduced model. What is written here can be read without its script, which page/main.ts begins.
import { promisify } from 'node:util';
import { deflateRaw } from 'node:zlib';
import { joinBytes } from '../formats/binary.js';
import { type StoredModel, sizeOf } from '../reduce/reduced-data.js';
import { encodeRom } from '../reduce/rom-file.js';
import { card, htmlDocument } from './document.js';
import { chosenTable, facts, header } from './facts.js';
import { formatCount } from './figures.js';
import { type Content, Markup, markup } from './markup.js';
import { pageModel } from './page-model.js';
import { plot } from './plot/plot.js';
import { chosenPlot, chosenSteps, convergencePlot, listedParameters } from './training-plots.js';

/** Until the script draws the plots again, as wide as their cards. */
const WIDTH = 420;

const notice = (text: string): Markup => markup`<p class="notice">${text}</p>`;

function livePart({ data, field }: StoredModel, embedded: StoredModel): Content {
  if (data.functions.length > 0) {
    const places = data.functions.map(({ place }) => place).join(', ');
    return notice(
      `This page cannot evaluate the model, because it cannot hold the JavaScript functions that the model calls ` +
        `(${places}). Write them as expressions to get sliders.`,
    );
  }
  const [size, nodes] = [sizeOf(embedded.data), embedded.data.fullSize];
  const cut = `To stay small, this page holds the first ${size} of the model’s ${sizeOf(data)} basis vectors.`;
  const drawn = nodes < data.fullSize ? `${formatCount(nodes)} of ${formatCount(data.fullSize)}` : formatCount(nodes);
  return markup`${size < sizeOf(data) && notice(`${cut} Their bounds are larger.`)}
    <noscript>${notice('The sliders need JavaScript.')}</noscript>
    <div id="live" class="row" aria-busy="true" hidden>
      <section id="controls" class="card"></section>
      <section id="outputs" class="card"></section>
      ${embedded.field && card('Field', markup`<p class="note">Drawn on ${drawn} nodes${field?.mesh?.motion && ' of the mesh at rest'}.</p><div id="field"></div>`)}
    </div>`;
}

function chosenPart(model: StoredModel): Content {
  if (chosenSteps(model.training).length === 0 || listedParameters(model).length === 0) return undefined;
  const [title, what] =
    model.training.method === 'pod'
      ? ['Worst parameters', 'Where the bound was largest before each mode']
      : ['Chosen parameters', 'Where each snapshot was taken'];
  return card(
    title,
    markup`<p class="note">${what}: <span class="ramp">min <i></i> max</span></p>
      <div id="chosen">${plot(chosenPlot(model, WIDTH))}</div>${chosenTable(model)}`,
  );
}

export async function modelPage(model: StoredModel, title: string): Promise<string> {
  const embedded = pageModel(model);
  const packed = await promisify(deflateRaw)(joinBytes(encodeRom(embedded)));
  const body = markup`${header(title, { ...model.data, size: sizeOf(model.data), training: model.training })}
    <main>
      ${livePart(model, embedded)}
      <div class="row">
        ${card('Model', facts(model))}
        ${card('Convergence', markup`<div id="convergence">${plot(convergencePlot(model, WIDTH))}</div>`)}
        ${chosenPart(model)}
      </div>
    </main>
    <footer>Made with Reducta. This page works offline.</footer>
    <script id="model" type="application/octet-stream">${new Markup(packed.toString('base64'))}</script>`;
  return htmlDocument(title, body, 'model-page.bundle.js');
}
