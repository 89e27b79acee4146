// Processes that run beside a test or a check: the command line, and Redis on loopback.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { createServer } = require('node:net');
const { join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');

const ROOT = join(__dirname, '../..');
const running = new Set();

async function until(condition, what) {
  for (const start = Date.now(); !(await condition()); await sleep(5))
    if (Date.now() - start > 60_000) throw new Error(`gave up waiting for ${what}`);
}

/** `ended` gives its status and all that it has printed. */
function started(program, args, options) {
  const child = spawn(program, args, options);
  const printed = { stdout: '', stderr: '' };
  for (const key of Object.keys(printed))
    child[key].setEncoding('utf8').on('data', (text) => {
      printed[key] += text;
    });
  running.add(child);
  const ended = once(child, 'close').then(
    ([status, signal]) => running.delete(child) && { status, signal, ...printed },
  );
  const has = (pattern) => pattern.test(printed.stdout + printed.stderr);
  return {
    ...{ ended, printed, pid: child.pid },
    kill(signal) {
      child.kill(signal);
      return ended;
    },
    async prints(pattern) {
      await until(() => has(pattern) || !running.has(child), pattern);
      if (!has(pattern))
        throw new Error(`${program} has ended without ${pattern}:\n${printed.stdout}${printed.stderr}`);
    },
  };
}

const CLI = join(ROOT, 'dist/cli/main.js');
const startReducta = (cwd, line, env) =>
  started(process.execPath, [CLI, ...line.split(' ')], { cwd, env: { ...process.env, ...env } });

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** It keeps nothing on disk, so a restart loses all. */
async function startRedis(port, ...more) {
  const own = port ?? (await freePort());
  const server = started(
    join(ROOT, 'build/redis/redis-server'),
    ['--bind', '127.0.0.1', '--port', own, '--save', '', ...more].map(String),
  );
  await server.prints(/Ready to accept/);
  return { ...server, port: own, url: `redis://127.0.0.1:${own}` };
}

function endAll() {
  for (const child of running) child.kill('SIGKILL');
}

module.exports = { CLI, endAll, freePort, started, startRedis, startReducta, until };
