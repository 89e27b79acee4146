import { basename, extname } from 'node:path';
import { fastify } from 'fastify';
import { checkInteger } from '../../core/check.js';
import { messageOf, ReductaError } from '../../core/errors.js';
import { loadRomOf } from '../../reduce/load-rom.js';
import { type ServiceOptions, service } from '../../server/plugin.js';
import type { AnyRom } from '../../server/served-model.js';
import { drainer } from '../draining.js';
import { untilInterrupted } from '../interruption.js';
import { type CommonOptions, EXIT, type ExitStatus, printResult, warn } from '../terminal.js';

export interface ServeFlags extends CommonOptions, Omit<ServiceOptions, 'models'> {
  host: string;
  port: number;
}

/** For the whole of a request to arrive, and for the last answers to leave. */
const REQUEST_MS = 120_000;
const REASONS: Record<string, string> = {
  EADDRINUSE: 'the port is taken',
  EACCES: 'permission denied',
  EADDRNOTAVAIL: 'that is no address of this machine',
};

async function modelsIn(files: readonly string[]): Promise<Map<string, AnyRom>> {
  const models = new Map<string, AnyRom>();
  for (const file of files) {
    const name = basename(file, extname(file));
    if (models.has(name))
      throw new ReductaError('INVALID_INPUT', `two files would be the model "${name}"; rename ${file}`);
    models.set(name, await loadRomOf(file, undefined));
  }
  return models;
}

export async function serveCommand(files: string[], flags: ServeFlags): Promise<ExitStatus> {
  const { host, port, maxBody, maxPoints, token = process.env.REDUCTA_TOKEN } = flags;
  checkInteger('--port', port, 0, 65535);
  const models = await modelsIn(files);
  const app = fastify({ requestTimeout: REQUEST_MS, routerOptions: { maxParamLength: 1000 } });
  await app.register(service, { models: Object.fromEntries(models), token, maxBody, maxPoints });
  app.get('/', (_, reply) => reply.redirect('/models'));
  app.setNotFoundHandler(({ method, url }, reply) =>
    reply.code(404).send({
      error: { code: 'UNKNOWN_NAME', message: `there is no route ${method} ${url.split('?')[0]}. See /openapi.json` },
    }),
  );
  app.addHook('onError', async (_request, _reply, error) => {
    if (!(error instanceof ReductaError) && (error.statusCode ?? 500) >= 500) warn(String(error.stack));
  });
  const drain = drainer(app.server, REQUEST_MS);
  const url = await app.listen({ host, port }).catch((cause) => {
    throw new ReductaError(
      'UNAVAILABLE',
      `cannot listen on ${host}:${port}: ${REASONS[cause.code] ?? messageOf(cause)}`,
      { cause },
    );
  });
  if (token === undefined && !/^(localhost|127\.|::1$)/.test(host))
    warn(`anyone who reaches ${host} can read these models. Set REDUCTA_TOKEN`);
  await printResult(flags, { url, models: [...models.keys()] }, () => [
    `Serving at ${url}`,
    ...[...models.keys()].map((name) => `  ${url}/models/${encodeURIComponent(name)}`),
  ]);
  await untilInterrupted('finishing the requests under way', async () => {
    await drain();
    await app.close();
  });
  return EXIT.done;
}
