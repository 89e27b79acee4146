// The OpenAPI 3.1 description of a service, with the names and ranges of its own models.
import type { Description } from './served-model.js';

type Schema = Record<string, unknown>;

const NUMBER = { type: ['number', 'null'] };
const TEXT = { type: 'string' };
const EXTRAPOLATE = { type: 'boolean', description: 'Allows points outside the ranges' };

const listOf = (items: Schema): Schema => ({ type: 'array', items });
const objectOf = (properties: Record<string, Schema>, required = Object.keys(properties)): Schema => ({
  type: 'object',
  properties,
  required,
});
const json = (schema: Schema): Schema => ({ 'application/json': { schema } });
const BINARY = {
  'application/octet-stream': { schema: { type: 'string', contentMediaType: 'application/octet-stream' } },
};
const FAILURE = objectOf({ code: TEXT, message: TEXT });

function operation(operationId: string, summary: string, content: Schema, more: Schema = {}): Schema {
  const failed = { description: 'The cause of a failure', content: json(objectOf({ error: FAILURE })) };
  return { operationId, summary, ...more, responses: { 200: { description: summary, content }, default: failed } };
}

/** The result has the nested keys of the columns. `many` is for a batch. */
function resultOf({ columns, outputs, kind }: Description, many: boolean): Record<string, Schema> {
  const root: Record<string, Schema> = {
    guarantee: { enum: ['certified', 'estimated', 'none'] },
    ...(kind === 'transient' && { times: listOf(NUMBER) }),
  };
  if (kind === 'eigen') {
    const each = listOf(many ? listOf(NUMBER) : NUMBER);
    return { ...root, values: each, bounds: each, ...(many && { counts: listOf(NUMBER) }) };
  }
  for (const { name, width } of columns) {
    // The name of an output may have a dot in it.
    const output = outputs.toSorted((a, b) => b.length - a.length).find((one) => name.startsWith(`outputs.${one}.`));
    const path =
      output === undefined
        ? name.split('.')
        : ['outputs', output, ...name.slice(`outputs.${output}.`.length).split('.')];
    let properties = root;
    for (const key of path.slice(0, -1)) {
      if (!Object.hasOwn(properties, key)) properties[key] = { type: 'object', properties: {} };
      properties = properties[key].properties as Record<string, Schema>;
    }
    properties[path[path.length - 1]] = many || width > 1 ? listOf(NUMBER) : NUMBER;
  }
  return root;
}

function pathsOf(model: Description): Record<string, Schema> {
  const { name, parameters, inputs, kind } = model;
  const ranges = parameters.map(({ name: key, min, max }): [string, Schema] => [
    key,
    { type: 'number', description: `From ${min} to ${max}` },
  ]);
  const point = objectOf(Object.fromEntries(ranges));
  const ofInputs = Object.keys(inputs ?? {}).map((key) => [
    key,
    { oneOf: [TEXT, { type: 'number' }, listOf({ type: 'number' })] },
  ]);
  const options = { extrapolate: EXTRAPOLATE, ...(inputs && { inputs: objectOf(Object.fromEntries(ofInputs), []) }) };
  const one = json(objectOf(resultOf(model, false), ['guarantee']));
  const errors = listOf(objectOf({ index: { type: 'integer' }, code: TEXT, message: TEXT }));
  const many = json(objectOf({ ...resultOf(model, true), failed: { type: 'integer' }, errors }, ['failed', 'errors']));
  const points = listOf({ oneOf: [point, listOf({ type: 'number' })] });
  const base = `/models/${encodeURIComponent(name)}`;
  return {
    [base]: {
      get: operation(`${name}.describe`, 'The parameters, outputs and binary columns', json({ type: 'object' })),
    },
    [`${base}/evaluate`]: {
      get: operation(`${name}.get`, 'The answer at one point', one, {
        parameters: ranges.map(([key, schema]) => ({ name: key, in: 'query', required: true, schema })),
      }),
      post: operation(`${name}.evaluate`, 'The answer at one point', one, {
        requestBody: { required: true, content: json(objectOf({ parameters: point, ...options }, ['parameters'])) },
      }),
    },
    [`${base}/batch`]: {
      post: operation(
        `${name}.batch`,
        'The answers at many points, in the form of the request',
        { ...many, ...BINARY },
        {
          description:
            'Binary bodies are little-endian doubles: a point after a point, and in the answer a column after a column.',
          parameters: [{ name: 'extrapolate', in: 'query', schema: EXTRAPOLATE }],
          requestBody: {
            required: true,
            content: { ...json(objectOf({ points, ...options }, ['points'])), ...BINARY },
          },
        },
      ),
    },
    ...(kind !== 'eigen' && {
      [`${base}/report`]: { get: operation(`${name}.report`, 'The report page', { 'text/html': { schema: TEXT } }) },
    }),
  };
}

export function openApi(models: readonly Description[], prefix: string, guarded: boolean): Schema {
  return {
    openapi: '3.1.0',
    info: {
      title: 'Reducta',
      version: require('../../package.json').version,
      description: 'Reduced models. A bound is absolute, and null where there is none.',
    },
    servers: [{ url: prefix || '/' }],
    ...(guarded && {
      security: [{ token: [] }],
      components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
    }),
    paths: Object.assign(
      {
        '/health': {
          get: operation('health', 'The service is up', json(objectOf({ status: TEXT })), { security: [] }),
        },
        '/models': { get: operation('models', 'All models', json(objectOf({ models: listOf({ type: 'object' }) }))) },
      },
      ...models.map(pathsOf),
    ),
  };
}
