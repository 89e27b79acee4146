// The names that both the options and the command line offer.
export const DIRECTIONS = ['newton', 'quasi-newton', 'dfp', 'gradient'] as const;
export type Direction = (typeof DIRECTIONS)[number];

export const METHODS = ['trust-region', ...DIRECTIONS, 'sqp'] as const;
export type Method = (typeof METHODS)[number];

export const PARETO_METHODS = ['pascoletti-serafini', 'subdivision'] as const;
export const COUNTERPARTS = ['nominal', 'linear', 'quadratic', 'moving'] as const;
