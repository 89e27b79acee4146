import { affineModel, reduce } from '../../src/index.js';
import { native } from '../../src/native/addon.js';
import { expectFailure } from '../support/errors.js';
import { FAMILY_KINDS, pointsOf, randomFamily, rod } from '../support/models.js';
import { abs, c, mul, sub } from '../support/reference.js';

afterEach(() => native().selectKernels(native().availableKernels().at(-1)));

const cases = FAMILY_KINDS.flatMap((kind) => [false, true].map((complex) => [kind, complex] as const));
const entry = (value, p: number) => ('re' in value ? { re: value.re[p], im: value.im[p] } : c(value[p]));

describe.each(cases)('a %s model (complex: %s)', (kind, complex) => {
  const { model, exact } = randomFamily(18, complex, kind, 24);
  const space = model.parameters;
  let rom;
  beforeAll(async () => {
    ({ rom } = await reduce(model, { tolerance: 1e-9, training: 60 }));
  });

  test('answers alike through every kernel, in batches and point by point', () => {
    const points = space.sample(75, { seed: 2 });
    for (const smaller of [1, 4, 5, 7].map((size) => rom.truncate(size))) {
      native().selectKernels('portable');
      const expected = pointsOf(space, points).map((point) => smaller.evaluate(point));
      for (const kernels of native().availableKernels()) {
        native().selectKernels(kernels);
        const batch = smaller.evaluateMany(points);
        let worst = 0;
        const compare = (a, b, scale = abs(c(b))) => {
          worst = Math.max(worst, abs(sub(c(a), c(b))) / scale);
        };
        expected.forEach((answer, p) => {
          const single = smaller.evaluate(space.point(points, p));
          for (const key of ['stateNorm', 'stateBound'])
            for (const got of [batch[key][p], single[key]]) compare(got, answer[key]);
          for (const name of model.outputNames) {
            const { value, bound } = answer.outputs[name];
            for (const got of [entry(batch.outputs[name].value, p), single.outputs[name].value])
              compare(got, value, 1 + abs(c(value)));
            for (const got of [batch.outputs[name].bound[p], single.outputs[name].bound]) compare(got, bound);
          }
        });
        expect(worst).toBeLessThan(1e-7);
      }
    }
  });

  test('has the values and the gradients of the full model', () => {
    const points = space.sample(8, { seed: 3 });
    const batch = rom.evaluateMany(points);
    pointsOf(space, points).forEach((point, p) => {
      const gradient = rom.gradient(point);
      for (const parameter of space.names) {
        const [below, here, above] = [-1e-6, 0, 1e-6].map(
          (h) => exact({ ...point, [parameter]: point[parameter] + h }).outputs,
        );
        for (const name of model.outputNames) {
          expect(abs(sub(entry(batch.outputs[name].value, p), here[name]))).toBeLessThan(1e-7 * (1 + abs(here[name])));
          const slope = mul(sub(above[name], below[name]), c(0.5e6));
          expect(abs(sub(c(gradient[name][parameter]), slope))).toBeLessThan(1e-5 * (1 + abs(slope)));
        }
      }
    });
  });
});

describe('a model with a JavaScript coefficient', () => {
  const { stiffness, mass, load } = rod(20);
  const build = async (coefficient) => {
    const parameters = { k: { min: 1, max: 2 }, m: { min: 0, max: 9 } };
    const operator = [
      { coefficient, matrix: stiffness },
      { coefficient: 'sqrt(m + 1)', matrix: mass },
    ];
    return (
      await reduce(affineModel({ parameters, operator, rhs: [{ vector: load }], outputs: { s: [{ vector: load }] } }), {
        tolerance: 1e-9,
      })
    ).rom;
  };
  let rom;
  beforeAll(async () => {
    rom = await build(({ k, m }) => {
      if (k > 5) throw new Error('too hot');
      return Math.exp(k) + m * m;
    });
  });

  test('answers as the same expression does, with gradients up to the ends of the ranges', async () => {
    const same = await build('exp(k) + m^2');
    for (const point of pointsOf(rom.parameters, rom.parameters.grid(3))) {
      expect(rom.evaluate(point).outputs.s.value).toBeCloseTo(same.evaluate(point).outputs.s.value, 14);
      for (const name of ['k', 'm']) expect(rom.gradient(point).s[name]).toBeCloseTo(same.gradient(point).s[name], 9);
    }
  });

  test('names a point that it cannot take', () => {
    expectFailure(() => rom.evaluate({ k: 1 }), 'MISSING_PARAMETER', /parameter m is missing/);
    expectFailure(() => rom.evaluate({ k: 1, m: 1, M: 2 }), 'UNKNOWN_NAME', /unknown parameter "M"/);
    expectFailure(() => rom.evaluate({ k: '1', m: 1 }), 'INVALID_INPUT', /parameter k must be a number/);
    expectFailure(() => rom.evaluate({ k: NaN, m: 1 }, { extrapolate: true }), 'NOT_FINITE', /parameter k is NaN/);
    expectFailure(() => rom.evaluate({ k: 2.1, m: 1 }), 'OUT_OF_RANGE', /k = 2.1 is outside its range \[1, 2\]/);
    expectFailure(() => rom.evaluate([1]), 'SIZE_MISMATCH');
    expectFailure(() => rom.evaluate(), 'INVALID_INPUT');
    expectFailure(() => rom.evaluateMany(new Float64Array(3)), 'SIZE_MISMATCH', /whole points of \(k, m\)/);
    expectFailure(() => rom.truncate(rom.size + 1), 'INVALID_INPUT');
    expect(rom.evaluate({ k: 2.1, m: 1 }, { extrapolate: true }).guarantee).toBe('certified');
  });

  test('leaves the other points of a batch standing when some fail', () => {
    const points = [1, 1, 6, 1, 1.5, -2, NaN, 1, 2, 9];
    const { outputs, stateBound, error, guarantee } = rom.evaluateMany(points, { extrapolate: true });
    expect(Array.from(error, (one) => one?.message)).toEqual([
      undefined,
      expect.stringMatching(/operator\[0\].coefficient at k = 6, m = 1 threw: too hot/),
      expect.stringMatching(/operator\[1\].coefficient is NaN at k = 1.5, m = -2/),
      'parameter k is NaN',
      undefined,
    ]);
    for (const numbers of [outputs.s.value, outputs.s.bound, stateBound])
      expect([...numbers].map(Number.isNaN)).toEqual([false, true, true, true, false]);
    expect(outputs.s.value[4]).toBeCloseTo(rom.evaluate([2, 9]).outputs.s.value, 15);
    expect(guarantee).toBe('certified');
    expect(rom.evaluateMany(points).error[1].code).toBe('OUT_OF_RANGE');
    expect(rom.evaluateMany([{ m: 1, k: 1 }]).error).toBeUndefined();
    expect(rom.evaluateMany([]).stateNorm).toHaveLength(0);
  });

  test('cannot be used once it is disposed', () => {
    const copy = rom.truncate(2);
    copy.dispose();
    expectFailure(() => copy.evaluate([1, 1]), 'DISPOSED');
  });
});
