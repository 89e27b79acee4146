import { allocateDoubles } from '../linalg/matrix.js';
import { FieldLayout, type OnlineKernel } from './online-kernel.js';
import { pieceAt, type ReducedData } from './reduced-data.js';

/** Sends each point to the kernel of its piece. Reduced solutions differ in length, so they come only for one point. */
export function piecewiseKernel(data: ReducedData, kernels: readonly OnlineKernel[], variables: number): OnlineKernel {
  return {
    evaluate(inputs, count, withSolution) {
      if (count <= 1) return kernels[pieceAt(data, inputs)].evaluate(inputs, count, withSolution);
      const members = kernels.map((): number[] => []);
      for (let p = 0; p < count; p++) members[pieceAt(data, inputs, p * variables)].push(p);
      const all = allocateDoubles(new FieldLayout(data).count * count);
      for (const [piece, points] of members.entries()) {
        const own = allocateDoubles(points.length * variables);
        for (let k = 0; k < own.length; k++)
          own[k] = inputs[points[Math.floor(k / variables)] * variables + (k % variables)];
        const fields = kernels[piece].evaluate(own, points.length, false);
        for (let k = 0; k < fields.length; k++) {
          all[Math.floor(k / points.length) * count + points[k % points.length]] = fields[k];
        }
      }
      return all;
    },
    evaluateInPlace: (buffer) => kernels[pieceAt(data, buffer)].evaluateInPlace(buffer),
    run: kernels[0].run,
    dispose() {
      for (const kernel of kernels) kernel.dispose();
    },
  };
}
