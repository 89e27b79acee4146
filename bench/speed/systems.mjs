// Balanced truncation and IRKA on the steel rail, beside pyMOR's. Each of ours runs in a process of its own, for its memory.
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { denseMatrix, svd } from '../../dist/linalg/index.js';
import { balancedTruncation, irka, ltiSystem, readSystem } from '../../dist/systems/index.js';
import { dataFile } from '../papers/support/data.mjs';
import { inPython } from './python.mjs';
import { digits, jsonFrom, printTable, seconds } from './support.mjs';

const [ORDER, PYMOR_STEPS, RAIL] = [40, 10, dataFile('lti/rail_20209')];
const METHODS = { 'Balanced truncation': balancedTruncation, IRKA: irka };

async function measure(method) {
  const system = await readSystem(RAIL);
  let result;
  const time = await seconds(async () => {
    result = await METHODS[method](system, { order: ORDER });
  });
  const matrices = Object.fromEntries([...'ABCE'].map((name) => [name, [...result.system[name].data]]));
  const { iterations, converged } = result;
  console.log(
    JSON.stringify({
      seconds: time,
      megabytes: process.resourceUsage().maxRSS / 1024,
      matrices,
      iterations,
      converged,
    }),
  );
}

async function compare() {
  const full = await readSystem(RAIL);
  // Both errors come from solves of the full system, at 16 frequencies in each decade.
  const frequencies = Array.from({ length: 193 }, (_, k) => 10 ** (k / 16 - 7));
  const exact = await full.frequencyResponse(frequencies);
  const energy = (values) =>
    Math.sqrt(values.reduce((sum, { data }, k) => sum + frequencies[k] * Math.hypot(...data) ** 2, 0));
  const errorsOf = async ({ A, B, C, E }) => {
    const [a, e] = [A, E].map((data) => denseMatrix(ORDER, ORDER, data));
    const reduced = ltiSystem({
      A: a,
      E: e,
      B: denseMatrix(ORDER, full.inputs, B),
      C: denseMatrix(full.outputs, ORDER, C),
    });
    const errors = (await reduced.frequencyResponse(frequencies)).values.map((value, k) => ({
      ...value,
      data: value.data.map((x, j) => x - exact.values[k].data[j]),
    }));
    const peak = Math.max(...errors.map((error) => svd(error).values[0])) / Math.max(...exact.gains);
    return [peak, energy(errors) / energy(exact.values)].map((error) => error.toExponential(3));
  };
  const { A, B, C, E } = full;
  const theirs = await inPython({ label: 'pyMOR', module: 'pymor', script: 'systems_pymor.py' }, { A, B, C, E }, [
    ORDER,
    PYMOR_STEPS,
  ]);
  const rows = [];
  const steps = ({ iterations, converged }) =>
    iterations ? `, ${converged ? 'converged in' : 'stopped after'} ${iterations} steps` : '';
  for (const method of Object.keys(METHODS)) {
    const ours = [0, 1, 2]
      .map(() => jsonFrom(process.execPath, [fileURLToPath(import.meta.url), method]))
      .sort((a, b) => a.seconds - b.seconds)[1];
    rows.push([
      `${method}${steps(ours)}`,
      `${digits(ours.seconds)} s`,
      ...(await errorsOf(ours.matrices)),
      `${digits(ours.megabytes)} MB`,
    ]);
    for (const { label, [method]: other } of theirs)
      rows.push([
        `${label}${steps(other)}`,
        `${digits(other.seconds)} s (${digits(other.seconds / ours.seconds)}×)`,
        ...(await errorsOf(other.matrices)),
        '',
      ]);
  }
  printTable(`The rail, ${full.order.toLocaleString('en-US')} states to ${ORDER}`, [
    ['', 'Time', 'Relative peak error', 'Relative H2 error', 'Peak memory'],
    ...rows,
  ]);
}

if (!existsSync(RAIL)) console.log(`The rail is left out: ${RAIL} is missing.`);
else await (process.argv[2] ? measure(process.argv[2]) : compare());
