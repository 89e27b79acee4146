// Usage: npm run reproduce [-- NAME... --quick --list --json --from FOLDER]. A NAME selects the cases that begin with it.
//
// Each .mjs file in bench/papers exports by default a case, or a list of cases that each have a `name`:
//   {
//     title: 'What is shown',
//     source: { authors, title, year },
//     quick: true,                         // a few seconds at most: `npm test` runs it too
//     data: ['parametric/model.mat'],      // skipped unless these public files are there: data.mjs
//     async *run() { yield near('β at k = 1', { recomputed: 0.81601 }, beta, { relative: 1e-4 }); },   // items.mjs
//   }
import { existsSync, readdirSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { dataFile } from './data.mjs';

function refuse(message) {
  console.error(message);
  process.exit(2);
}

function readArguments() {
  const flag = { type: 'boolean' };
  try {
    return parseArgs({
      allowPositionals: true,
      options: { quick: flag, list: flag, json: flag, from: { type: 'string' } },
    });
  } catch (error) {
    return refuse(error.message);
  }
}

async function findCases(folder) {
  const cases = [];
  for (const file of readdirSync(folder)
    .filter((name) => name.endsWith('.mjs'))
    .sort()) {
    for (const found of [(await import(pathToFileURL(resolve(folder, file)))).default].flat()) {
      const { authors, title, year } = found?.source ?? {};
      if (!(found?.title && authors && title && year && typeof found.run === 'function'))
        refuse(`${file}: a case needs a title, a source with authors, title and year, and a function run.`);
      const name = basename(file, '.mjs') + (found.name ? `/${found.name}` : '');
      if (cases.some((other) => other.name === name)) refuse(`${file}: each of its cases needs a name of its own.`);
      const missing = (found.data ?? []).filter((path) => !existsSync(dataFile(path)));
      cases.push({ ...found, name, quick: Boolean(found.quick), missing });
    }
  }
  return cases;
}

/** A case that throws keeps the items it has given, and leaves the other cases to run. */
async function outcomeOf({ run, missing }) {
  const items = [];
  if (missing.length > 0) return { status: 'skipped', items };
  try {
    for await (const item of await run()) items.push(item);
    if (items.length === 0) throw new Error('the case has no items');
    return { status: items.every(({ met }) => met === true) ? 'met' : 'missed', items };
  } catch (error) {
    return { status: 'missed', items, error: error?.stack ?? String(error) };
  }
}

function markdown({ name, title, source, missing, status, items, error }) {
  const rows = [
    ['Item', 'Target', 'Target is', 'Obtained', 'Tolerance', 'Result'],
    Array(6).fill('---'),
    ...items.map((item) => [
      item.what,
      item.target,
      item.origin,
      item.obtained,
      item.tolerance,
      item.met ? 'met' : '**MISSED**',
    ]),
  ];
  const table = rows.map((row) => `| ${row.map((cell) => String(cell).replaceAll('|', '\\|')).join(' | ')} |`);
  return [
    `## ${title} (\`${name}\`)`,
    `${source.authors}, "${source.title}", ${source.year}.`,
    ...(status === 'skipped'
      ? [`Skipped: the public data has no ${missing.join(', ')}. Set REDUCTA_DATA to its folder.`]
      : []),
    ...(items.length > 0 ? [table.join('\n')] : []),
    ...(error ? [`**FAILED**: ${error}`] : []),
  ].join('\n\n');
}

const { values: flags, positionals: names } = readArguments();
const all = await findCases(flags.from ?? fileURLToPath(new URL('..', import.meta.url)));
const unknown = names.find((start) => !all.some(({ name }) => name.startsWith(start)));
if (unknown) refuse(`There is no case "${unknown}". There are: ${all.map(({ name }) => name).join(', ')}.`);
const wanted = all.filter(
  ({ name, quick }) => (quick || !flags.quick) && (names.length === 0 || names.some((start) => name.startsWith(start))),
);

if (flags.list) {
  const lines = wanted.map(({ name, title, quick }) => `${name}: ${title}${quick ? ' (quick)' : ''}`);
  console.log(flags.json ? JSON.stringify(wanted) : lines.join('\n'));
} else {
  const results = [];
  for (const one of wanted) {
    results.push({ ...one, ...(await outcomeOf(one)) });
    if (!flags.json) console.log(`${markdown(results.at(-1))}\n`);
  }
  const count = (wantedStatus) => results.filter(({ status }) => status === wantedStatus).length;
  const summary = `Cases: ${count('met')} met, ${count('missed')} missed, ${count('skipped')} skipped.`;
  console.log(flags.json ? JSON.stringify(results) : summary);
  if (count('missed') > 0) process.exitCode = 1;
}
