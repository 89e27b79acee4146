// The words that options take. The command line loads this file without the solvers.
export const EQUATIONS = ['cfie', 'efie'] as const;
export const RCS_METHODS = ['direct', 'sweep', 'certified'] as const;
