// The commands that optimize.

import { type Command, Option } from 'commander';
import { COUNTERPARTS, METHODS, PARETO_METHODS } from '../optimize/choices.js';
import { collect, nonNegativeNumber, PROBLEM, wholeNumber } from './arguments.js';
import type { ExitStatus } from './terminal.js';

function withProblemFlags(command: Command): Command {
  return command
    .argument('<problem>', `a .rom file, ${PROBLEM}`)
    .requiredOption('--minimize <objectives>', 'outputs, or expressions in the outputs and parameters', collect)
    .option('--subject-to <constraint>', 'such as "T <= 5"; may be repeated', collect)
    .option('--start <point>', 'such as k=1.5 (default: mid-range)', collect)
    .option('--fix <point>', 'parameters that keep a value', collect)
    .option(
      '--over <name=values>',
      'sum the objectives over these values, such as f=600,700,800; may be repeated',
      collect,
    )
    .option(
      '--tol <number>',
      'tolerance on the first-order measure (default: 1e-6, and 1e-7 for a front)',
      nonNegativeNumber,
    )
    .option('--max-iterations <count>', 'the most steps of one minimization', wholeNumber)
    .option('--starts <count>', 'points to start from (default: 1, and 7 for the ends of a front)', wholeNumber)
    .option('--seed <number>', 'seed of the further starts (default: 0)', wholeNumber)
    .option('-o, --output <csv>', 'write the result as CSV')
    .option('--plot <svg>', 'plot the convergence, or the front');
}

export function addDesignCommands(program: Command, finish: (status: ExitStatus) => void): void {
  withProblemFlags(
    program.command('optimize').description('find the parameters that minimize an output or an expression'),
  )
    .addOption(new Option('--method <method>', 'default: trust-region for a linear full model').choices(METHODS))
    .option(
      '--uncertain <name[=nominal:deviation]>',
      'hold in the worst case of this parameter; may be repeated',
      collect,
    )
    .addOption(
      new Option('--counterpart <kind>', 'how the worst case is found (default: moving)').choices(COUNTERPARTS),
    )
    .option(
      '--parameter-tol <number>',
      'go on until the parameters are estimated to be this near the minimum',
      nonNegativeNumber,
    )
    .action(async (problem, flags) =>
      finish(await (await import('./commands/optimize.js')).optimizeCommand(problem, flags)),
    );

  withProblemFlags(program.command('pareto').description('find the best compromises between several objectives'))
    .addOption(new Option('--method <method>', 'default: pascoletti-serafini').choices(PARETO_METHODS))
    .option('--points <count>', 'the least number of points to aim for (default: 60)', wholeNumber)
    .option('--steps <count>', 'how often subdivision halves its boxes', wholeNumber)
    .option('--boxes <csv>', 'write the boxes of subdivision')
    .option('--plot-boxes <svg>', 'plot them over the first two free parameters')
    .action(async (problem, flags) =>
      finish(await (await import('./commands/pareto.js')).paretoCommand(problem, flags)),
    );
}
