// The twin of native/kernels/program.cpp.
import { imaginaryPart, realPart, type Scalar } from '../../core/complex.js';
import { width } from '../../linalg/matrix.js';
import type { Program } from '../../native/operations.js';
import type { Operation } from '../../parameters/formula.js';
import { complex } from './complex-functions.js';
import { COMPLEX, type Operations, REAL } from './operations.js';

/** The results at one point, interleaved if the program is complex. The next call overwrites them. */
export type Interpreter = (inputs: Float64Array) => Float64Array;

function interpreterOver<T extends Scalar>(
  program: Program,
  operations: Operations<T>,
  scalar: (re: number, im: number) => T,
): Interpreter {
  const { operands, constants, results } = program;
  const registers = program.operations.map((_, k) => scalar(constants[2 * k], constants[2 * k + 1]));
  const code = program.operations.map((name, k): ((inputs: Float64Array) => T) => {
    const [a, b, c] = operands.subarray(3 * k, 3 * k + 3);
    if (name === 'constant') return () => registers[k];
    if (name === 'variable') return (inputs) => scalar(inputs[a], 0);
    const operation = operations[name as Operation];
    return () => operation(registers[a], registers[b], registers[c]);
  });
  const out = new Float64Array(results.length * width(program));
  return (inputs) => {
    for (let k = 0; k < code.length; k++) registers[k] = code[k](inputs);
    for (let k = 0; k < results.length; k++) {
      const [re, im] = [realPart(registers[results[k]]), imaginaryPart(registers[results[k]])];
      if (program.complex) [out[2 * k], out[2 * k + 1]] = [re, im];
      else out[k] = im === 0 ? re : NaN;
    }
    return out;
  };
}

/** A real program that mentions i computes in complex numbers, and a result that comes out complex is NaN. */
export function interpreter(program: Program): Interpreter {
  return program.complex || program.constants.some((part, k) => k % 2 === 1 && part !== 0)
    ? interpreterOver(program, COMPLEX, complex)
    : interpreterOver(program, REAL, (re) => re);
}
