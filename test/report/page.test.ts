import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Page } from 'playwright-core';
import { distance, modulus } from '../../src/core/complex.js';
import { writeReport } from '../../src/index.js';
import { browserPages, describeWithChromium } from '../browser/chromium.js';
import { reduced, UNRULY } from '../browser/models.js';
import { scratchFolder } from '../support/data.js';

const folder = scratchFolder();

async function settled(page: Page) {
  await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
  await page.waitForSelector('[aria-busy=true]', { state: 'detached' });
}

const slider = (page: Page, name: string) => page.getByRole('slider', { name, exact: true });
const box = (page: Page, name: string) => page.getByRole('spinbutton', { name: `${name}, exactly`, exact: true });
const choose = (page: Page, name: string, label: string) => page.selectOption(`select[name=${name}]`, { label });

async function enter(page: Page, values: object) {
  for (const [name, value] of Object.entries(values)) await box(page, name).fill(String(value));
  await settled(page);
}

const numbersIn = (page: Page, selector: string) =>
  page.$$eval(selector, (all) => all.map((data) => data.getAttribute('value').split(' ').map(Number)));

/** At the point that the page's boxes show. */
async function expectNumbersOf(rom, page: Page) {
  const boxes = await page.$$eval('.parameters [type=number]', (all) => all.map((input) => input.valueAsNumber));
  const expected = Object.values(rom.evaluate(boxes).outputs);
  const [values, bounds] = [await numbersIn(page, '.output .value'), await numbersIn(page, '.output .bound')];
  expect(values).toHaveLength(expected.length);
  expected.forEach(({ value, bound }, k) => {
    const [re, im = 0] = values[k];
    expect(distance({ re, im }, value)).toBeLessThanOrEqual(1e-11 * modulus(value));
    expect(Math.abs(bounds[k][0] - bound)).toBeLessThanOrEqual(1e-6 * bound + 1e-13);
  });
  return boxes;
}

describeWithChromium('a report in Chromium', () => {
  const open = browserPages();
  const watched: string[][] = [];
  afterEach(() => {
    expect(watched.splice(0).flatMap((requests) => requests.slice(1))).toEqual([]);
  });

  async function show(rom, { title = 'Plate', name = 'report.html', ...options } = {}) {
    await writeReport(join(folder, name), rom, { title });
    const { page, requests } = await open(pathToFileURL(join(folder, name)).href, { offline: true, ...options });
    watched.push(requests);
    if (options.javaScriptEnabled !== false) await settled(page);
    return page;
  }

  test('dragging a slider gives the numbers and the field of the native model', async () => {
    const rom = await reduced('lifted');
    const page = await show(rom);
    expect(await expectNumbersOf(rom, page)).toEqual([1, 0.5]);
    const picture = () => page.$eval('canvas', (canvas) => canvas.toDataURL());
    const before = await picture();
    const { x, y, width, height } = await slider(page, 'k').boundingBox();
    await page.mouse.move(x + width / 2, y + height / 2);
    await page.mouse.down();
    await page.mouse.move(x + width / 5, y + height / 2, { steps: 3 });
    await page.mouse.up();
    await slider(page, 'b').press('End');
    await settled(page);
    const point = await expectNumbersOf(rom, page);
    expect(point).toEqual([expect.closeTo(0.2, 1), 3]);

    const { value, bound } = rom.evaluate(point).outputs.mean;
    const [shown, room] = (await page.textContent('.output output')).split('±').map(Number);
    expect(Math.abs(shown - value)).toBeLessThan(room);
    expect(room).toBeLessThan(2 * bound);
    const [, [top]] = await numbersIn(page, '.key data');
    expect(top / Math.max(...rom.reconstruct(point))).toBeCloseTo(1, 3);
    expect((await picture()) === before).toBe(false);
  });

  test('a smaller basis gives the truncated model, with a band as wide as its bound', async () => {
    const rom = await reduced('convection');
    const page = await show(rom);
    await choose(page, 'along', 'k');
    await enter(page, { 'basis size': 7, b: -1.25 });
    await expectNumbersOf(rom.truncate(7), page);
    const outline = await page.getAttribute('.drawing svg svg .band', 'd');
    const y = [...outline.matchAll(/,([-\d.]+)/g)].map((match) => Number(match[1]));
    const [low, high] = [y.slice(0, y.length / 2), y.slice(y.length / 2).reverse()];
    const [first, last] = [0.1, 10].map((k) => rom.truncate(7).evaluate({ k, b: -1.25 }).outputs.mean);
    const pixelsPerUnit = (low.at(-1) + high.at(-1) - low[0] - high[0]) / 2 / (first.value - last.value);
    expect(low[0] - high[0]).toBeGreaterThan(3);
    expect((low[0] - high[0]) / pixelsPerUnit / (2 * first.bound)).toBeCloseTo(1, 1);
  });

  test('a complex model shows the part that is chosen', async () => {
    const rom = await reduced('damped');
    const page = await show(rom);
    await enter(page, { omega: 7.25, eta: 0.03 });
    await expectNumbersOf(rom, page);
    await choose(page, 'show', 'imaginary part');
    await settled(page);
    expect(await page.textContent('.drawing')).toContain('imaginary part');
    const sizes = rom.reconstruct([7.25, 0.03]).map((value, k) => (k % 2) * Math.abs(value));
    const [[bottom], [top]] = await numbersIn(page, '.key data');
    expect([-bottom, top].map((end) => end / Math.max(...sizes))).toEqual([expect.closeTo(1, 3), expect.closeTo(1, 3)]);
  });

  test('points without a bound or a value say so, and a value out of range is not taken', async () => {
    const rom = await reduced('patchy');
    const page = await show(rom);
    await choose(page, 'along', 'b');
    await enter(page, { b: 2.5 });
    expect(await page.textContent('.output .bound')).toBe('no bound');
    expect(await page.textContent('.drawing')).toContain('no bound');
    await enter(page, { b: -1.5 });
    expect(await page.getByRole('status').first().textContent()).toMatch(/rhs\[0\].coefficient is NaN/);
    expect(await page.textContent('.key')).toBe('No field here.');
    await enter(page, { b: 1.5, k: 99 });
    await box(page, 'k').blur();
    expect(await expectNumbersOf(rom, page)).toEqual([1, 1.5]);
  });

  test('a hundred outputs and twenty-one parameters fit a phone in the dark', async () => {
    const rom = await reduced('crowded');
    const page = await show(rom, { viewport: { width: 360, height: 700 }, colorScheme: 'dark' });
    expect(await slider(page, 'heat').isDisabled()).toBe(true);
    await enter(page, { conductivity_20: 7 });
    await expectNumbersOf(rom, page);
    expect(await page.innerText('.basis')).toMatch(/Relative bound on the state: \d/);
    const last = page.locator('.output').last();
    expect(await last.locator('.plot').count()).toBe(0);
    await last.scrollIntoViewIfNeeded();
    await last.locator('.plot').waitFor();
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    const colours = await page.$eval('.plot .ink text', (text) => [
      getComputedStyle(text).color,
      getComputedStyle(document.body).backgroundColor,
    ]);
    expect(colours.map((colour) => Number(/\d+/.exec(colour)) > 128)).toEqual([true, false]);
  });

  test('names and titles stay text', async () => {
    const title = `</title>${UNRULY.join()}`;
    const page = await show(await reduced('unruly'), { title, viewport: { width: 360, height: 700 } });
    expect(await page.locator('.output h3').allTextContents()).toEqual(UNRULY);
    expect([await page.textContent('h1'), await page.title()]).toEqual([title, `${title} · Reducta`]);
    expect(await page.textContent('.facts')).toContain(UNRULY[0]);
    expect(await page.locator('img').count()).toBe(0);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  });

  test.each([
    ['estimated', {}, /Estimated.*error estimate/s, { sliders: 3, plots: 4, fields: 1 }],
    ['bare', {}, /norm of the state\s+0.1867.*band within the line/s, { sliders: 2, plots: 3, fields: 0 }],
    ['frozen', {}, /fixed.*mean\s+0.0244/s, { sliders: 2, plots: 1, fields: 1 }],
    ['symmetric', { maxSize: 0 }, /missed.*mean\s+0 ± 0.035/s, { sliders: 2, plots: 3, fields: 1 }],
    ['symmetric', { snapshots: 5 }, /POD.*Worst parameters/s, { sliders: 2, plots: 4, fields: 1 }],
    ['scripted', {}, /cannot hold the JavaScript functions/, { sliders: 0, plots: 2, fields: 0 }],
  ])('the %s model %j has the parts that suit it', async (name, options, words, parts) => {
    const page = await show(await reduced(name, options));
    expect(await page.innerText('body')).toMatch(words);
    const count = (selector: string) => page.locator(selector).count();
    expect({
      sliders: await count('[type=range]'),
      plots: await count('.plot'),
      fields: await count('canvas'),
    }).toEqual(parts);
  });

  test('without JavaScript it still has the training', async () => {
    const rom = await reduced('damped');
    const page = await show(rom, { javaScriptEnabled: false });
    expect(await page.locator('.plot:visible').count()).toBe(2);
    const chosen = rom.training.history.slice(0, -1).map(({ parameters }) => expect.closeTo(parameters.omega, 4));
    expect((await page.locator('tbody td:first-of-type').allTextContents()).map(Number)).toEqual(chosen);
  });

  test('the SVG file is well-formed', async () => {
    const page = await show(await reduced('damped'), { name: 'plot.svg' });
    expect(await page.locator('parsererror').count()).toBe(0);
    expect(await page.locator('text').allTextContents()).toContain('basis size');
  });
});
