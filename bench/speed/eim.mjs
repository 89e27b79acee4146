// Empirical interpolation, beside the same elimination in NumPy and beside pyMOR's ei_greedy.
import { eim } from '../../dist/index.js';
import { inverseDistances } from '../papers/empirical-interpolation.mjs';
import { inPython } from './python.mjs';
import { digits, medianSeconds, printTable } from './support.mjs';

const SIZE = 50;
const snapshots = inverseDistances(40);
const build = () => eim(snapshots, { maxSize: SIZE, extraPoints: 0 });
const { errors } = await build();
const ours = await medianSeconds(9, build);
const baseline = (label, module) => inPython({ label, module, script: 'eim.py' }, { snapshots }, [SIZE, module]);
const theirs = [...(await baseline('NumPy', 'numpy')), ...(await baseline('pyMOR', 'pymor'))];

printTable(`EIM of ${snapshots.rows} × ${snapshots.cols} snapshots to ${SIZE} terms`, [
  ['', 'Time', 'Relative error'],
  ['Reducta', `${digits(ours)} s`, errors[SIZE].toExponential(2)],
  ...theirs.map(({ label, seconds, error }) => [
    label,
    `${digits(seconds)} s (${digits(seconds / ours)}×)`,
    error.toExponential(2),
  ]),
]);
