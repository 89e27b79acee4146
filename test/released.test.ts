// Files that released versions wrote must open and answer as they did. Never change them; scripts/keep-models.mjs adds more.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadRom as loadPortable } from '../src/browser/index.js';
import { loadRom } from '../src/index.js';
import { FORMAT_VERSION, ROM_KINDS } from '../src/reduce/rom-manifest.js';
import { scratchFolder } from './support/data.js';
import { abs, c, sub } from './support/reference.js';

const [root, scratch] = [join(__dirname, 'released'), scratchFolder()];
const files = readdirSync(root, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.rom'));
const optionsOf = (file: string) => ({
  functions: file.endsWith('callback.rom') ? { 'operator[1].coefficient': ({ k }) => k * k } : {},
});

/** The places at which a kept value is missing, or off by more than another machine's rounding. New keys may appear. */
function departures(found, kept, place = ''): string[] {
  if (typeof kept === 'object' && kept !== null) {
    const shorter = Array.isArray(kept) && found?.length !== kept.length ? [`${place}.length`] : [];
    return [...shorter, ...Object.keys(kept).flatMap((key) => departures(found?.[key], kept[key], `${place}.${key}`))];
  }
  const same =
    typeof kept === 'number'
      ? Math.abs(found - kept) <= (/bound/i.test(place) ? 1e-4 : 1e-8) * Math.abs(kept) + 1e-12
      : String(found) === String(kept);
  return same ? [] : [`${place}: ${found}, and was ${kept}`];
}

test.each(files)('%s answers as it did, also when it is saved again', async (file) => {
  const { point, full, ...kept } = JSON.parse(readFileSync(join(root, file.replace(/rom$/, 'json')), 'utf8'));
  const opened = await loadRom(join(root, file), optionsOf(file));
  await opened.save(join(scratch, 'again.rom'));
  const roms = [opened, await loadRom(join(scratch, 'again.rom'), optionsOf(file))];
  if (opened.kind === 'steady')
    roms.push((await loadPortable(readFileSync(join(root, file)), optionsOf(file))) as never);
  for (const rom of roms) {
    const field = rom.hasBasis ? rom.reconstruct(point) : undefined;
    expect(
      departures({ facts: rom, answer: rom.evaluate(point), field: (field?.data ?? field)?.slice(-40) }, kept),
    ).toEqual([]);
  }
  // What the full model answered then must still lie within a certified bound.
  const { outputs, guarantee } = opened.evaluate(point);
  for (const name of guarantee === 'certified' ? Object.keys(full) : []) {
    const [values, bounds] = [outputs[name].value, outputs[name].bound].map((one) =>
      ArrayBuffer.isView(one) ? [...(one as never)] : [one],
    );
    expect([full[name]].flat().filter((exact, k) => !(abs(sub(c(exact), c(values[k]))) <= bounds[k]))).toEqual([]);
  }
});

test('every kind of the present format has a file', async () => {
  const present = files.filter((file) => file.startsWith(`${FORMAT_VERSION}/`));
  const kinds = await Promise.all(present.map(async (file) => (await loadRom(join(root, file), optionsOf(file))).kind));
  expect(new Set(kinds)).toEqual(new Set(Object.keys(ROM_KINDS)));
});
