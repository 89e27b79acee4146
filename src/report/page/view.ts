import type { Evaluator } from '../../reduce/evaluator.js';

/** The real number that is drawn for a complex one. An error bound holds for each of them. */
export const PARTS = [
  { name: 'modulus', of: Math.hypot },
  { name: 'real part', of: (re: number) => re },
  { name: 'imaginary part', of: (_: number, im: number) => im },
] as const satisfies readonly { name: string; of(re: number, im: number): number }[];

export const [MODULUS, REAL_PART] = PARTS;

/** What the reader has chosen to see. */
export interface View {
  /** The model at the chosen basis size. */
  rom: Evaluator;
  readonly point: number[];
  /** The parameter along which outputs are drawn, or −1 if all are fixed. */
  axis: number;
  part: { name: string; of(re: number, im: number): number };
}
