// The commands and their flags. Each command's code is loaded only when it runs.
import { Command, Option } from 'commander';
import { STABILITY_CHOICES } from '../certify/stability-options.js';
import { EQUATIONS, RCS_METHODS } from '../discretize/bem/choices.js';
import { INTERPOLATION_METHODS } from '../interpolation/report.js';
import { setThreads } from '../native/addon.js';
import { COUNTERPARTS, METHODS, PARETO_METHODS } from '../optimize/choices.js';
import { HYPER_REDUCTIONS, PROJECTIONS, TRAINING_METHODS } from '../reduce/reduced-data.js';
import {
  COMPRESSIONS,
  ESTIMATORS,
  SELECTIONS,
  TRANSIENT_HYPER_REDUCTIONS,
  TRANSIENT_METHODS,
} from '../reduce/time/transient-data.js';
import { collect, nonNegativeNumber, wholeNumber } from './arguments.js';
import { addSystemCommands } from './system-flags.js';
import type { CommonOptions, ExitStatus } from './terminal.js';

const PROBLEM = 'a YAML or JSON problem file, a folder of exported matrices, or gallery:NAME';

const INPUT = ['--input <name=expression>', 'replace an input of a model with time; may be repeated', collect] as const;
const either = (...lists: (readonly string[])[]): string[] => [...new Set(lists.flat())];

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

function withPointFlags(command: Command): Command {
  const at = new Option('--at <point>', 'one point, such as k=1.5,Bi=0.1').argParser(collect);
  return command
    .addOption(at.conflicts('params'))
    .option('--params <csv>', 'a table with a column for each parameter; - is standard input')
    .option('-o, --output <csv>', 'write the results as CSV')
    .option('--field <npy|vtu>', 'write the fields, unknowns × points (× times); or one for ParaView')
    .option(...INPUT)
    .option('--extrapolate', 'allow points outside the parameter ranges');
}

const QUEUE = ['--queue <name>', 'on which coordinators and workers meet (default: tasks)'] as const;

function addWorkFlags(command: Command): void {
  command
    .addOption(
      new Option('--workers <count>', 'independent solves at once, on this machine')
        .argParser(wholeNumber)
        .conflicts('redis'),
    )
    .option('--redis <url>', 'leave them to the processes of reducta worker')
    .option(...QUEUE)
    .option('--wait <seconds>', 'how long to wait without a worker or without Redis (default: 300)', nonNegativeNumber)
    .option('--checkpoint <dir>', 'keep each costly result there, and resume from it');
}

export function buildProgram(finish: (status: ExitStatus) => void): Command {
  const program = new Command('reducta')
    .description('Certified model order reduction: small, fast models with error bounds.')
    .version(require('../../package.json').version)
    .exitOverride()
    .addHelpText(
      'after',
      '\nExit status: 0 done, 1 failed, 2 bad usage or input, 3 short of the tolerance or with failed points.',
    )
    .hook('preAction', (_, command) => {
      const { threads, workers = 0 } = command.opts<CommonOptions & { workers?: number }>();
      // Node reads this when it first needs its pool, whose threads run our kernels.
      if (workers > 2) process.env.UV_THREADPOOL_SIZE ??= String(Math.min(workers + 2, 1024));
      if (threads !== undefined) setThreads(threads);
    });

  program
    .command('demo')
    .description('reduce a built-in model, check its bounds and measure the speed-up')
    .option('-o, --output <html>', 'the report to write', 'reducta-demo.html')
    .action(async (flags) => finish(await (await import('./commands/demo.js')).demoCommand(flags)));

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
    .option('--order <0|1|2>', 'interpolate nonlinear terms from Taylor expansions of this order', wholeNumber)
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

  withPointFlags(
    program.command('eval').description('evaluate a reduced model, with error bounds').argument('<rom>', 'a .rom file'),
  ).action(async (file, flags) => finish(await (await import('./commands/eval.js')).evalCommand(file, flags)));

  withPointFlags(program.command('solve').description('solve the full model').argument('<problem>', PROBLEM)).action(
    async (problem, flags) => finish(await (await import('./commands/solve.js')).solveCommand(problem, flags)),
  );

  program
    .command('verify')
    .description('set the true errors of a reduced model against its bounds')
    .argument('<problem>', PROBLEM)
    .argument('<rom>', 'a .rom file built from it')
    .addOption(new Option('--points <count>', 'how many random points (default: 20)').conflicts('params'))
    .option('--params <csv>', 'a table of your own points')
    .option('--seed <number>', 'seed of the random points (default: 0)', wholeNumber)
    .option(...INPUT)
    .option(
      '--whole-domain <tolerance>',
      'also prove this relative error at every point of the domain',
      nonNegativeNumber,
    )
    .option('--max-patches <count>', 'the most patches for that proof (default: 200000)', wholeNumber)
    .action(async (problem, file, flags) =>
      finish(await (await import('./commands/verify.js')).verifyCommand(problem, file, flags)),
    );

  program
    .command('inspect')
    .description('show what a matrix file, a mesh or a .rom file holds')
    .argument('<file>', 'a file, or FILE#PATH for a part of it')
    .action(async (file, flags) => finish(await (await import('./commands/inspect.js')).inspectCommand(file, flags)));

  program
    .command('report')
    .description('write a page that shows a reduced model, offline')
    .argument('<rom>', 'a .rom file')
    .requiredOption('-o, --output <html|svg>', 'the page to write, or an .svg file for the convergence plot')
    .option('--title <text>', "the page's heading (default: the name of the .rom file)")
    .option('--at <point>', 'for a model with time, the trajectory to draw (default: near mid-range)', collect)
    .action(async (file, flags) => finish(await (await import('./commands/report.js')).reportCommand(file, flags)));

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

  program
    .command('rcs')
    .description('compute the radar cross section of a perfect conductor')
    .argument('<shape>', 'a Gmsh or STL file, or sphere, ellipsoid, ogive, almond, cone-sphere, cube, box or plate')
    .option('--wavenumber <values>', 'such as 2, or 1,2,5, or FROM:TO:COUNT')
    .option('--frequency <values>', 'in its place, such as 1GHz:2GHz:101; lengths are then metres')
    .option('--theta <degrees>', 'of the receiver, from the z axis (default: 90)')
    .option('--phi <degrees>', 'of the receiver, from the x axis, such as 0:180:181 (default: 0)')
    .option('--transmitter <theta,phi>', 'for a bistatic cross section (default: at the receiver)')
    .addOption(new Option('--polarization <kind>', 'default: both').choices(['vertical', 'horizontal', 'both']))
    .option('--scale <factors>', 'multiplies all lengths, or those along x,y,z; 0.001 for a mesh in millimetres')
    .addOption(
      new Option('--method <method>', 'default: direct, or sweep for a mesh where that is cheaper').choices(
        RCS_METHODS,
      ),
    )
    .addOption(new Option('--equation <kind>', 'on a mesh (default: cfie if it is closed)').choices(EQUATIONS))
    .option(
      '--tol <number>',
      'relative to the largest cross section (default: 1e-6 for a smooth shape)',
      nonNegativeNumber,
    )
    .option('--degree <count>', 'of the spectral method (default: as --tol needs)', wholeNumber)
    .option('--cells-per-wavelength <count>', 'where a named shape is meshed (default: 12)', nonNegativeNumber)
    .option('--quadrature <order>', 'of singular integrals on a mesh, from 4 to 12 (default: 4)', wholeNumber)
    .option('-o, --output <csv>', 'write the results as CSV')
    .option('--plot-polar <svg>', 'plot them over the angle, at the first wavenumber')
    .option('--plot-frequency <svg>', 'plot them over the band, at the first angle')
    .action(async (shape, flags) => finish(await (await import('./commands/rcs.js')).rcsCommand(shape, flags)));

  addSystemCommands(program, finish);

  program
    .command('serve')
    .description('answer queries to reduced models over HTTP')
    .argument('<rom...>', '.rom files, each served under its name')
    .option('--host <address>', 'to listen on', '127.0.0.1')
    .option('--port <number>', '0 takes a free one', wholeNumber, 8080)
    .option('--token <text>', 'that requests must have (default: REDUCTA_TOKEN, or none)')
    .option('--max-body <bytes>', 'of a batch (default: 67108864)', wholeNumber)
    .option('--max-points <count>', 'in a batch (default: up to 1000000)', wholeNumber)
    .action(async (files, flags) => finish(await (await import('./commands/serve.js')).serveCommand(files, flags)));

  program
    .command('worker')
    .description('solve for the commands that were given --redis')
    .requiredOption('--redis <url>', 'such as redis://localhost:6379')
    .option(...QUEUE)
    .option('--workers <count>', 'tasks at once (default: 1)', wholeNumber)
    .option(
      '--lease <seconds>',
      'of silence, after which a task goes to another worker (default: 30)',
      nonNegativeNumber,
    )
    .option('--allow-commands', 'run the external solvers that models name')
    .action(async (flags) => finish(await (await import('./commands/worker.js')).workerCommand(flags)));

  for (const command of program.commands) {
    if (['reduce', 'verify', 'optimize', 'pareto', 'rcs'].includes(command.name())) addWorkFlags(command);
    command
      .option('--threads <count>', 'threads to use (default: all cores)', wholeNumber)
      .option('--json', 'print one JSON document');
  }
  return program;
}
