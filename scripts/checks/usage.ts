// A user's script, compiled against the installed package. It prints 1/(k + 1) + 1/(2k + 1) at k = 2.
import { affineModel, denseMatrix, reduce } from 'reducta';

const diagonal = (a: number, b: number) => denseMatrix(2, 2, Float64Array.of(a, 0, 0, b));
const ones = Float64Array.of(1, 1);

const model = affineModel({
  parameters: { k: { min: 1, max: 10 } },
  operator: [{ coefficient: 'k', matrix: diagonal(1, 2) }, { matrix: diagonal(1, 1) }],
  rhs: [{ vector: ones }],
  outputs: { T: [{ vector: ones }] },
});

reduce(model, { tolerance: 1e-8 }).then(({ rom }) => {
  const { outputs } = rom.evaluate({ k: 2 });
  // @ts-expect-error The names of the outputs are inferred, so this compiles only if the types have been lost.
  outputs.other;
  console.log(outputs.T.value);
});
