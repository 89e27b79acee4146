// The commands for state-space systems and for uncertainty.
import { type Command, Option } from 'commander';
import { LTI_METHODS, SOLVERS, UQ_METHODS } from '../systems/choices.js';
import { collect, nonNegativeNumber, wholeNumber } from './arguments.js';
import type { ExitStatus } from './terminal.js';

export function addSystemCommands(program: Command, finish: (status: ExitStatus) => void): void {
  program
    .command('lti')
    .description('reduce a linear state-space system')
    .argument('<file...>', 'a .mat or .npz file with A, B, C (D, E) or M, K, B, C; or a folder or a set of .mtx files')
    .addOption(new Option('--method <method>', 'default: bt, which is balanced truncation').choices(LTI_METHODS))
    .option('--order <count>', 'of the reduced system; with --tol, the most', wholeNumber)
    .option(
      '--tol <number>',
      'bt: on the bound, relative to the largest Hankel value; irka: on the shifts',
      nonNegativeNumber,
    )
    .option('--max-iterations <count>', 'of irka (default: 1000)', wholeNumber)
    .addOption(new Option('--solver <kind>', 'default: low-rank for a sparse A of over 1500 rows').choices(SOLVERS))
    .option('-o, --output <npz|mat>', 'write A, B, C, D and E of the reduced system')
    .option('--plot-bode <svg>', 'plot both frequency responses')
    .option('--plot-error <svg>', 'plot the error over the frequency')
    .option('--plot-hankel <svg>', 'plot the Hankel singular values')
    .action(async (files, flags) => finish(await (await import('./commands/lti.js')).ltiCommand(files, flags)));

  program
    .command('uq')
    .description('find the mean, deviation, quantiles and Sobol indices of the outputs of a reduced model')
    .argument('<rom>', 'a .rom file')
    .option(
      '--vary <name=distribution>',
      'such as "k=normal(1,0.1)"; may be repeated (default: uniform over each range)',
      collect,
    )
    .option('--fix <point>', 'parameters that keep a value', collect)
    .addOption(new Option('--method <method>', 'default: chaos, or monte-carlo with --samples').choices(UQ_METHODS))
    .addOption(
      new Option('--degree <count>', 'of the chaos (default: up to 8)').argParser(wholeNumber).conflicts('samples'),
    )
    .option('--samples <count>', 'of monte-carlo (default: 10000)', wholeNumber)
    .option('--probabilities <list>', 'of the quantiles (default: 0.05,0.5,0.95)')
    .option('--seed <number>', 'of the samples (default: 0)', wholeNumber)
    .option('-o, --output <csv>', 'write the statistics as CSV, with a row for each output and time')
    .option('--field <npy>', 'write the mean and the deviation of the field, unknowns × 2')
    .action(async (file, flags) => finish(await (await import('./commands/uq.js')).uqCommand(file, flags)));
}
