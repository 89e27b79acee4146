// Names that the command line needs before it loads any method.
export const SOLVERS = ['dense', 'low-rank'] as const;
export const LTI_METHODS = ['bt', 'irka', 'hinf', 'modal'] as const;
export const UQ_METHODS = ['chaos', 'monte-carlo'] as const;
