// Systems whose loads or sensors move.
import { checkKeys } from '../core/check.js';
import { columns, type DenseMatrix, type Matrix } from '../linalg/matrix.js';
import { multiply } from '../linalg/products.js';
import { readBases } from './lti-system.js';
import { sandwich, stacked } from './matrices.js';
import { type MatrixInput, readInputs, readOutputs, readPair, requireShape } from './read.js';
import {
  calledAt,
  constantRows,
  march,
  readCourse,
  SIMULATION_KEYS,
  type Simulation,
  type SimulationOptions,
  timeByTime,
} from './simulation.js';
import { massOf, type Pair } from './state-space.js';

/** E x′ = A x + B(t) u and y = C(t) x. A function that gives a sparse matrix keeps a reduced system fast. */
export interface MovingDefinition {
  readonly A: MatrixInput;
  readonly E?: MatrixInput;
  readonly B: MatrixInput | ((t: number) => MatrixInput);
  readonly C: MatrixInput | ((t: number) => MatrixInput);
}

export type Moving = Matrix | ((t: number) => Matrix);

export const matrixAt = (moving: Moving, t: number): Matrix => (typeof moving === 'function' ? moving(t) : moving);

const mapped = (moving: Moving, map: (matrix: Matrix) => DenseMatrix): Moving =>
  typeof moving === 'function' ? (t) => map(moving(t)) : map(moving);

export class MovingSystem {
  readonly order: number;
  readonly inputs: number;
  readonly outputs: number;
  /** @internal */
  readonly parts: Pair & { readonly B: Moving; readonly C: Moving };

  /** @internal */
  constructor(parts: MovingSystem['parts']) {
    this.parts = parts;
    [this.order, this.inputs, this.outputs] = [parts.A.rows, matrixAt(parts.B, 0).cols, matrixAt(parts.C, 0).rows];
  }

  async simulate(options: SimulationOptions): Promise<Simulation> {
    checkKeys('the options of simulate', options, SIMULATION_KEYS);
    const [{ parts }, course] = [this, readCourse(options, this.order, this.inputs)];
    const { times, inputs } = course;
    return march(
      {
        ...{ masses: [massOf(parts)], operators: [parts.A] },
        weights: stacked([constantRows(1, 1, course), constantRows(-1, 1, course)]),
        loads: (k) => multiply(matrixAt(parts.B, times[k]), columns(inputs, k)),
        outputs: timeByTime((k) => matrixAt(parts.C, times[k])),
      },
      course,
    );
  }

  /** With x = V xᵣ, tested with W, which is V by default. The result calls this system's functions. */
  async project(V: MatrixInput, W?: MatrixInput): Promise<MovingSystem> {
    const [[v, w], { A, E, B, C }] = [readBases(this.order, V, W), this.parts];
    return new MovingSystem({
      ...{ A: await sandwich(w, A, v), E: await sandwich(w, E, v) },
      ...{ B: mapped(B, (b) => multiply(w, b, 'transpose')), C: mapped(C, (c) => multiply(c, v)) },
    });
  }
}

export function movingSystem(definition: MovingDefinition): MovingSystem {
  checkKeys('the system', definition, ['A', 'E', 'B', 'C']);
  const pair = readPair(definition);
  const moving = (name: 'B' | 'C', read: typeof readInputs): Moving => {
    const given = definition[name];
    if (typeof given !== 'function') return read(name, given, pair.A.rows);
    const checked = (t: number): Matrix => read(`${name}(${t})`, calledAt(name, given, t), pair.A.rows);
    const { rows, cols } = checked(0);
    return (t) => requireShape(`${name}(${t})`, checked(t), rows, cols);
  };
  return new MovingSystem({ ...pair, B: moving('B', readInputs), C: moving('C', readOutputs) });
}
