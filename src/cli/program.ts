// The commands and their flags. Each command's code is loaded only when it runs.

import { Command, Option } from 'commander';
import { EQUATIONS, RCS_METHODS } from '../discretize/bem/choices.js';
import { setThreads } from '../native/addon.js';
import { collect, INPUT, nonNegativeNumber, PROBLEM, wholeNumber } from './arguments.js';
import { addDesignCommands } from './design-flags.js';
import { addReduceCommand } from './reduce-flags.js';
import { addSystemCommands } from './system-flags.js';
import type { CommonOptions, ExitStatus } from './terminal.js';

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

  addReduceCommand(program, finish);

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

  addDesignCommands(program, finish);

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
