import Ajv from 'ajv/dist/2020.js';
import { fastify } from 'fastify';
import { affineModel, eigenModel, reduce } from '../../src/index.js';
import { service } from '../../src/server/index.js';
import { rod } from '../support/models.js';
import { heatedRod } from '../support/trajectories.js';
import { block } from '../support/work-cases.js';

const { stiffness, mass, load } = rod(20);
const parameters = { k: { min: 1, max: 2 } };
const app = fastify({ forceCloseConnections: true });
const models = {};
let origin;

beforeAll(async () => {
  const full = {
    block: block(),
    rod: heatedRod(),
    wave: affineModel({
      ...{ parameters, rhs: [{ vector: load }], outputs: { 'p.1': [{ vector: load }] } },
      operator: [
        { matrix: stiffness },
        { coefficient: ({ k }) => k, matrix: mass },
        { coefficient: 'i', matrix: mass },
      ],
    }),
    modes: eigenModel({
      parameters,
      operator: [{ coefficient: 'k', matrix: stiffness }],
      mass: [{ matrix: mass }],
      count: 2,
    }),
  };
  for (const [name, model] of Object.entries(full))
    models[name] = (await reduce(model, { training: 20, maxSize: 6 })).rom;
  app.register(service, { models, maxBody: 2 ** 20, maxPoints: 20000 });
  app.register(service, { models, prefix: '/own', token: 'sesame' });
  origin = await app.listen({ host: '127.0.0.1', port: 0 });
});
afterAll(() => app.close());

const asJson = (value) =>
  JSON.parse(JSON.stringify(value, (_, item) => (ArrayBuffer.isView(item) ? Array.from(item) : item)));
async function get(url, init) {
  const reply = await fetch(origin + url, init);
  const bytes = Buffer.from(await reply.arrayBuffer());
  return { status: reply.status, headers: reply.headers, bytes, json: () => JSON.parse(bytes.toString()) };
}
const post = (url, payload, type = 'application/json') =>
  get(url, {
    ...{ method: 'POST', headers: { 'content-type': type } },
    body: typeof payload === 'string' || Buffer.isBuffer(payload) ? payload : JSON.stringify(payload),
  });
const BINARY = 'application/octet-stream';

describe.each(['block', 'rod', 'wave', 'modes'])('the model %s', (name) => {
  const expectDescribed = async (route, body) => {
    const { responses } = (await get('/openapi.json')).json().paths[`/models/${name}/${route}`].post;
    const { schema } = responses[200].content['application/json'];
    const valid = new Ajv({ strict: false }).compile({ ...schema, additionalProperties: name === 'rod' });
    expect([valid(body), valid.errors]).toEqual([true, null]);
  };

  test('answers a point as it does in a script, and as OpenAPI says', async () => {
    const rom = models[name];
    const point = rom.parameters.point(rom.parameters.sample(1));
    const posted = (await post(`/models/${name}/evaluate`, { parameters: point })).json();
    const got = (await get(`/models/${name}/evaluate?${new URLSearchParams(point)}`)).json();
    expect([posted, got]).toEqual(Array(2).fill(asJson(rom.evaluate(point))));
    await expectDescribed('evaluate', posted);
  });

  test.each([2, 3000])('answers %i points in both forms, of which one fails', async (count) => {
    const rom = models[name];
    const points = rom.parameters.sample(count).fill(99, 0, 1);
    const { error, ...wanted } = rom.evaluateMany(points);
    const listed = Array.from({ length: count }, (_, p) => rom.parameters.point(points, p));
    const body = (await post(`/models/${name}/batch`, { points: listed })).json();
    const errors = [{ index: 0, code: 'OUT_OF_RANGE', message: error[0].message }];
    expect(JSON.stringify(body) === JSON.stringify({ ...asJson(wanted), failed: 1, errors })).toBe(true);
    await expectDescribed('batch', body);

    const { bytes, headers } = await post(`/models/${name}/batch`, Buffer.from(points.buffer), BINARY);
    const at = (path) =>
      (path.startsWith('outputs.p.1') ? ['outputs', 'p.1', ...path.split('.').slice(3)] : path.split('.')).reduce(
        (part, key) => part[key],
        wanted,
      );
    const columns = (await get(`/models/${name}`))
      .json()
      .columns.map((column) => new Uint8Array(Float64Array.from(at(column.name)).buffer));
    expect([headers.get('reducta-failed'), bytes.equals(Buffer.concat(columns))]).toEqual(['1', true]);
  });
});

test('a query may replace inputs, and leave the ranges', async () => {
  const [point, options] = [
    { k: 2, b: 1 },
    { inputs: { heater: 'exp(-t)' }, extrapolate: true },
  ];
  expect((await post('/models/rod/evaluate', { parameters: point, ...options })).json()).toEqual(
    asJson(models.rod.evaluate(point, options)),
  );
});

test('the event loop turns while a large batch is answered', async () => {
  const order = [];
  const large = post('/models/rod/batch', Buffer.from(models.rod.parameters.sample(20000).buffer), BINARY).then(() =>
    order.push('batch'),
  );
  for (let k = 0; k < 10; k++) await get('/health').then(() => order.push('health'));
  await large;
  expect(order.at(-1)).toBe('batch');
});

const point = { k1: 1, k2: 1, k3: 1, k4: 1 };
test.each([
  ['blok/evaluate', { parameters: point }, undefined, 404, /no model "blok". Did you mean "block"/],
  ['..%2F..%2Fetc%2Fpasswd/evaluate', { parameters: point }, undefined, 404, /no model/],
  ['block/evaluate', point, undefined, 400, /unknown key "k1"/],
  ['block/evaluate', {}, undefined, 400, /needs the key parameters/],
  ['block/evaluate', { parameters: { k1: 1 } }, undefined, 400, /k2/],
  ['block/evaluate', { parameters: { ...point, k1: '1' } }, undefined, 400, /k1/],
  ['block/evaluate', { parameters: { ...point, k1: 99 } }, undefined, 422, /k1 = 99/],
  ['block/evaluate', { parameters: point, extrapolate: 'no' }, undefined, 400, /true or false/],
  ['block/evaluate', '{"parameters"', undefined, 400, /not valid JSON/],
  ['block/evaluate', 'k=1', 'text/plain', 415, /must be application\/json, but is text\/plain/],
  ['rod/evaluate', { parameters: [0.5, 1], inputs: { heater: 'require("fs")' } }, undefined, 400, /inputs.heater/],
  ['block/batch', '[1,', undefined, 400, /not JSON/],
  ['block/batch', { points: [1, 1, 1, 1] }, undefined, 400, /a list of points/],
  ['block/batch', { points: [[1, 1]] }, undefined, 400, /4/],
  ['block/batch', { points: [null] }, undefined, 400, /null/],
  ['block/batch', Buffer.alloc(33), BINARY, 400, /33 bytes, but a point takes 32/],
  ['block/batch?extrapolate=1', Buffer.alloc(32), BINARY, 400, /true or false/],
  ['block/batch', Buffer.alloc(32 * 20001), BINARY, 413, /20001 points, and the limit for this model is 20000/],
  ['block/batch', Buffer.alloc(2 ** 20 + 32), BINARY, 413, /over the limit of 1048576 bytes/],
])('case %#, to %s, is refused with its cause', async (route, payload, type, status, message) => {
  const reply = await post(`/models/${route}`, payload, type);
  expect([reply.status, reply.json().error.message]).toEqual([status, expect.stringMatching(message)]);
});

test('with a token every route but /health wants it', async () => {
  const statusOf = async (url, authorization) =>
    (await get(`/own${url}`, { headers: authorization ? { authorization } : {} })).status;
  const basic = `Basic ${Buffer.from('anyone:sesame').toString('base64')}`;
  for (const url of [
    '/models',
    '/models/block',
    '/models/block/report',
    '/models/rod/report?k=0.5',
    '/models/modes/evaluate?k=1',
    '/openapi.json',
  ])
    expect(
      await Promise.all([undefined, 'Bearer sesam', 'Bearer sesame', basic].map((one) => statusOf(url, one))),
    ).toEqual([401, 401, 200, 200]);
  expect([await statusOf('/health'), (await post('/own/models/block/batch', { points: [] })).status]).toEqual([
    200, 401,
  ]);
});
