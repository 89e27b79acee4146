// Positions within a parameter's range, on its own scale.
import type { ReducedData } from '../reduce/reduced-data.js';

export type Parameter = ReducedData['parameters'][number];

export const isFree = ({ min, max }: Parameter): boolean => min < max;

/** From 0 at the lower end to 1 at the upper. */
export function shareOf({ min, max, scale }: Parameter, value: number): number {
  if (min === max) return 0.5;
  return scale === 'log' ? Math.log(value / min) / Math.log(max / min) : (value - min) / (max - min);
}

export function valueAt({ min, max, scale }: Parameter, share: number): number {
  return share >= 1 ? max : Math.min(max, scale === 'log' ? min * (max / min) ** share : min + share * (max - min));
}

/** The shortest number near `share`, within half of `step`. */
export function roundValueAt(parameter: Parameter, share: number, step: number): number {
  const value = valueAt(parameter, share);
  for (let digits = 1; digits < 17 && share > 0 && share < 1; digits++) {
    for (const rounded of [0, Number(value.toPrecision(digits))]) {
      if (Math.abs(shareOf(parameter, rounded) - share) < step / 2) return rounded;
    }
  }
  return value;
}
