// The routes of the service. A request can name a model and numbers, and never a path or a command.
import { createHash, timingSafeEqual } from 'node:crypto';
import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { checkInteger, checkKeys, invalid, isRecord } from '../core/check.js';
import { type ErrorCode, ReductaError } from '../core/errors.js';
import { hasFunctions } from '../core/recipe.js';
import { suggest } from '../core/suggest.js';
import { parseNumber } from '../formats/numbers.js';
import { ReducedEigenModel } from '../reduce/eigen/reduced-eigen-model.js';
import { ReducedModel } from '../reduce/reduced-model.js';
import { modelPage } from '../report/model-page.js';
import { trajectoryPage } from '../report/trajectory-page.js';
import { type Answer, answer, type Question } from './answers.js';
import { BatchThread } from './batch-thread.js';
import { openApi } from './openapi.js';
import { type AnyRom, checkRom, type Description, describeRom, type ServedModel } from './served-model.js';

export interface ServiceOptions {
  /** By the names that the routes have. */
  models: Readonly<Record<string, ServedModel>>;
  /** If there is one, every route but /health wants it, as a bearer token or as the password of basic authentication. */
  token?: string;
  /** The most bytes in a batch. The default is 64 MiB. */
  maxBody?: number;
  /** The most points in a batch. The default is a million, and less where the answer would have over 16 numbers for each. */
  maxPoints?: number;
}

interface Entry {
  readonly rom: AnyRom;
  readonly description: Description;
  readonly maxPoints: number;
  /** So many points are answered on the event loop. */
  readonly brief: number;
  page?: Promise<string>;
}

type Request = FastifyRequest<{ Params: { name: string }; Querystring: Record<string, unknown> }>;

const [LONGEST_TURN_MS, POINT_BODY, NUMBERS_PER_POINT] = [1, 2 ** 20, 16];
const STATUS: Partial<Record<ErrorCode, number>> = {
  ...{ OUT_OF_RANGE: 422, SINGULAR: 422, NOT_CONVERGED: 422, LIMIT_EXCEEDED: 413, UNAVAILABLE: 503 },
  ...{ OUT_OF_MEMORY: 500, DISPOSED: 500, INTERNAL: 500 },
};

const JSON_HEADERS = { 'content-type': 'application/json; charset=utf-8' };

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

const fail = (reply: FastifyReply, status: number, code: ErrorCode | 'UNAUTHORIZED', message: string): FastifyReply =>
  reply.code(status).headers(JSON_HEADERS).send({ error: { code, message } });

function onError(error: FastifyError, request: FastifyRequest, reply: FastifyReply): FastifyReply {
  if (error instanceof ReductaError) return fail(reply, STATUS[error.code] ?? 400, error.code, error.message);
  const { statusCode = 500 } = error;
  if (statusCode === 413)
    return fail(reply, 413, 'LIMIT_EXCEEDED', `the body is over the limit of ${request.routeOptions.bodyLimit} bytes`);
  if (statusCode === 415) {
    const types = `application/json${request.routeOptions.url?.endsWith('batch') ? ' or application/octet-stream' : ''}`;
    return fail(
      reply,
      415,
      'UNSUPPORTED',
      `the content type must be ${types}, but is ${request.headers['content-type'] ?? 'missing'}`,
    );
  }
  if (statusCode === 400) return fail(reply, 400, 'INVALID_INPUT', error.message);
  // From a hook of the server that hosts the plugin.
  if (statusCode < 500) throw error;
  request.log.error(error);
  return fail(reply, 500, 'INTERNAL', 'the service has failed; its log has the cause');
}

function tokenIn({ headers }: FastifyRequest): string {
  const [, scheme = '', value = ''] = /^(\w+) +(.*)$/.exec(headers.authorization ?? '') ?? [];
  if (scheme.toLowerCase() !== 'basic') return scheme.toLowerCase() === 'bearer' ? value : '';
  return Buffer.from(value, 'base64')
    .toString()
    .replace(/^[^:]*:/, '');
}

function entryOf(name: string, given: unknown, maxPoints: number | undefined): Entry {
  const rom = checkRom(`models.${name}`, given);
  const description = describeRom(name, rom);
  const width = description.columns.reduce((sum, column) => sum + column.width, 0);
  const milliseconds = [0, 1, 2].map(() => {
    const start = performance.now();
    rom.evaluateMany(rom.parameters.midRange());
    return performance.now() - start;
  });
  return {
    ...{ rom, description },
    maxPoints: maxPoints ?? Math.ceil(1e6 * Math.min(1, NUMBERS_PER_POINT / width)),
    // A function cannot go to another thread.
    brief: hasFunctions(rom) ? Infinity : LONGEST_TURN_MS / Math.min(...milliseconds),
  };
}

function numbersIn(query: Request['query']): Record<string, number> {
  return Object.fromEntries(
    Object.entries(query).map(([key, text]) => {
      const value = typeof text === 'string' ? parseNumber(text) : undefined;
      if (value === undefined) throw invalid(key, 'one number', text);
      return [key, value];
    }),
  );
}

function extrapolates(query: Request['query'], binary: boolean): boolean {
  checkKeys('the query', { ...query }, binary ? ['extrapolate'] : []);
  const { extrapolate = 'false' } = query;
  if (extrapolate !== 'true' && extrapolate !== 'false') throw invalid('extrapolate', 'true or false', extrapolate);
  return extrapolate === 'true';
}

function send(reply: FastifyReply, { body, headers }: Answer): void {
  reply.headers(headers ?? JSON_HEADERS);
  reply.send(typeof body === 'string' ? body : Buffer.from(body.buffer));
}

/** A Fastify plugin: `app.register(service, { models: { fin: rom }, prefix: '/rom' })`. */
export async function service(app: FastifyInstance, options: ServiceOptions): Promise<void> {
  checkKeys('the options of service', options, [
    'models',
    'token',
    'maxBody',
    'maxPoints',
    'prefix',
    'logLevel',
    'logSerializers',
  ]);
  const { models, token, maxPoints } = options;
  if (!isRecord(models)) throw invalid('models', 'an object with a reduced model for each name', models);
  if (token !== undefined && (typeof token !== 'string' || token === ''))
    throw new ReductaError('INVALID_INPUT', 'token must be text that is not empty');
  if (maxPoints !== undefined) checkInteger('maxPoints', maxPoints, 1);
  const maxBody = checkInteger('maxBody', options.maxBody ?? 2 ** 26, 1);
  const entries = new Map(Object.entries(models).map(([name, rom]) => [name, entryOf(name, rom, maxPoints)]));
  const descriptions = [...entries.values()].map(({ description, maxPoints: most }) => ({
    ...description,
    maxPoints: most,
  }));
  const thread = new BatchThread();

  const withModel =
    (handle: (entry: Entry, request: Request, reply: FastifyReply) => unknown) =>
    (request: Request, reply: FastifyReply) => {
      const { name } = request.params;
      const entry = entries.get(name);
      if (entry) return handle(entry, request, reply);
      return void fail(
        reply,
        404,
        'UNKNOWN_NAME',
        `there is no model "${name}". ${suggest(name, [...entries.keys()])}`,
      );
    };
  /** `points` is at most how many it has. */
  const ask = ({ rom, description, brief }: Entry, question: Question, points: number, reply: FastifyReply): unknown =>
    points <= brief
      ? send(reply, answer(rom, question))
      : thread.answer(description.name, rom, question).then((found) => {
          send(reply, found);
          return reply;
        });

  app.setErrorHandler(onError);
  app.addHook('onClose', () => thread.close());
  app.get('/health', (_, reply) => void reply.send({ status: 'ok' }));

  await app.register(async (guarded) => {
    const wanted = token === undefined ? undefined : digest(token);
    if (wanted)
      guarded.addHook('onRequest', (request, reply, next) => {
        if (timingSafeEqual(digest(tokenIn(request)), wanted)) return next();
        fail(
          reply.header('www-authenticate', 'Basic realm="Reducta", Bearer'),
          401,
          'UNAUTHORIZED',
          'the token is missing or wrong. Send it as Authorization: Bearer TOKEN',
        );
      });
    guarded.removeContentTypeParser('text/plain');
    guarded.get('/openapi.json', async () => openApi(descriptions, app.prefix, wanted !== undefined));
    guarded.get('/models', async () => ({ models: descriptions }));
    guarded.get(
      '/models/:name',
      withModel(async ({ description, maxPoints: most }) => ({ ...description, maxPoints: most })),
    );
    const point = (entry: Entry, body: unknown, reply: FastifyReply): unknown =>
      ask(entry, { form: 'point', body, maxPoints: 1 }, 1, reply);
    guarded.get(
      '/models/:name/evaluate',
      withModel((entry, { query }, reply) => {
        if (!('extrapolate' in query)) return point(entry, { parameters: numbersIn(query) }, reply);
        const { extrapolate, ...rest } = query;
        return point(entry, { parameters: numbersIn(rest), extrapolate: extrapolates({ extrapolate }, true) }, reply);
      }),
    );
    guarded.post(
      '/models/:name/evaluate',
      { bodyLimit: Math.min(POINT_BODY, maxBody) },
      withModel((entry, { body }, reply) => point(entry, body, reply)),
    );
    guarded.get(
      '/models/:name/report',
      withModel(async (entry, { query }, reply) => {
        const { rom, description } = entry;
        if (rom instanceof ReducedEigenModel) throw new ReductaError('UNSUPPORTED', 'an eigenproblem has no report');
        if (rom instanceof ReducedModel) entry.page ??= modelPage(rom.stored, description.name);
        const page = await (rom instanceof ReducedModel
          ? entry.page
          : trajectoryPage(rom, description.name, numbersIn(query)));
        return reply.type('text/html; charset=utf-8').send(page);
      }),
    );

    // Even the parsing of a batch is left to the other thread.
    await guarded.register(async (raw) => {
      raw.removeAllContentTypeParsers();
      raw.addContentTypeParser(
        ['application/json', 'application/octet-stream'],
        { parseAs: 'buffer' },
        (_, body, done) => done(null, body),
      );
      raw.post(
        '/models/:name/batch',
        { bodyLimit: maxBody },
        withModel((entry, { body, headers, query }, reply) => {
          if (!Buffer.isBuffer(body))
            throw new ReductaError('INVALID_INPUT', 'the request needs a body with the points');
          const binary = /^application\/octet-stream/i.test(headers['content-type'] ?? '');
          const question = {
            form: binary ? 'binary' : 'json',
            maxPoints: entry.maxPoints,
            extrapolate: extrapolates(query, binary),
          } as const;
          const own = body.length === body.buffer.byteLength ? body : new Uint8Array(body);
          return ask(
            entry,
            { ...question, body: own, columns: entry.description.columns },
            body.length / ((binary ? 8 : 2) * entry.description.parameters.length),
            reply,
          );
        }),
      );
    });
  });
}
