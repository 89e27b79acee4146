import { type Command, Option } from 'commander';
import { STABILITY_CHOICES } from '../certify/stability-options.js';
import { INTERPOLATION_METHODS } from '../interpolation/report.js';
import { HYPER_REDUCTIONS, PROJECTIONS, TRAINING_METHODS } from '../reduce/reduced-data.js';
import {
  COMPRESSIONS,
  ESTIMATORS,
  SELECTIONS,
  TRANSIENT_HYPER_REDUCTIONS,
  TRANSIENT_METHODS,
} from '../reduce/time/transient-data.js';
import { nonNegativeNumber, PROBLEM, wholeNumber } from './arguments.js';
import type { ExitStatus } from './terminal.js';

const either = (...lists: (readonly string[])[]): string[] => [...new Set(lists.flat())];

export function addReduceCommand(program: Command, finish: (status: ExitStatus) => void): void {
  program
    .command('reduce')
    .description('build a reduced model')
    .argument('<problem>', PROBLEM)
    .requiredOption('-o, --output <rom>', 'the .rom file to write')
    .option('--tol <number>', 'tolerance on the largest relative bound (default: 1e-4)', nonNegativeNumber)
    .option('--max-size <count>', 'the most basis vectors (default: 200)', wholeNumber)
    .option('--train <count|csv>', 'training points: how many to generate, or a table (default: 1000)')
    .option('--seed <number>', 'seed of the generated points (default: 0)', wholeNumber)
    .option('--goal <outputs>', 'put the tolerance on these outputs, such as T or T,q, and not on the state')
    .addOption(
      new Option('--method <method>', 'how the basis is found (default: greedy)').choices(
        either(TRAINING_METHODS, TRANSIENT_METHODS),
      ),
    )
    .option('--levels <count>', 'runs of the ser method (default: 1)', wholeNumber)
    .option('--snapshots <count>', 'full solves of the pod method (default: the training table, or 100)', wholeNumber)
    .addOption(
      new Option('--stability <method>', 'how the stability constant is bounded (default: auto)').choices(
        STABILITY_CHOICES,
      ),
    )
    .option('--gap <number>', 'relative gap at which successive constraints stop (default: 0.5)', nonNegativeNumber)
    .option('--max-samples <count>', 'the most eigenvalues for the stability bound (default: 100)', wholeNumber)
    .addOption(new Option('--projection <kind>', 'default: minimum-residual if not coercive').choices(PROJECTIONS))
    .addOption(new Option('--dual <greedy>', 'sharpen the outputs with dual bases').choices(['separate', 'shared']))
    .option('--max-pieces <count>', 'split the ranges where --max-size does not suffice (default: 1)', wholeNumber)
    .addOption(
      new Option('--interpolation <method>', 'for parts that are not affine (default: by the part)').choices([
        ...INTERPOLATION_METHODS,
        'pod-eim',
      ]),
    )
    .option(
      '--interpolation-tol <number>',
      'relative error of each such part (default: as --tol needs)',
      nonNegativeNumber,
    )
    .option('--max-terms <count>', 'the most terms of each such part (default: 150)', wholeNumber)
    .addOption(
      new Option(
        '--hyper-reduction <kind>',
        'of nonlinear terms (default: before-linearization; with time, terms)',
      ).choices(either(HYPER_REDUCTIONS, TRANSIENT_HYPER_REDUCTIONS)),
    )
    .option('--taylor-order <0|1|2>', 'interpolate nonlinear terms from Taylor expansions of this order', wholeNumber)
    .addOption(
      new Option('--estimator <kind>', 'with time (default: energy, or lipschitz if explicit)').choices(ESTIMATORS),
    )
    .addOption(
      new Option('--selection <by>', 'with time, what picks the next trajectory (default: bound)').choices(SELECTIONS),
    )
    .addOption(
      new Option('--compression <kind>', 'with time, how a trajectory gives vectors (default: pod)').choices(
        COMPRESSIONS,
      ),
    )
    .option('--modes <count>', 'with time, the vectors of a greedy step (default: the leading ones)', wholeNumber)
    .option('--stride <count>', 'with time, the steps between snapshots', wholeNumber)
    .option('--windows <count>', 'with time, the parts that have interpolants of their own (default: 1)', wholeNumber)
    .option('--batch <count>', 'points that a greedy solves at in one round (default: 1)', wholeNumber)
    .option('--no-basis', 'leave the full-size basis out: a small file that gives no fields')
    .action(async (problem, flags) =>
      finish(await (await import('./commands/reduce.js')).reduceCommand(problem, flags)),
    );
}
