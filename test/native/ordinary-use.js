// Small uses of the library that between them call every operation of the addon.
const { writeFileSync } = require('node:fs');
const { join } = require('node:path');

async function interpolate(dist) {
  const { blackBoxModel, deim, eim, reduce } = dist('index');
  const { femModel } = dist('discretize/fem/index');
  const snapshots = Array.from({ length: 6 }, (_, m) => Array.from({ length: 9 }, (_, k) => 1 / (1 + m + k)));
  await eim(snapshots, { rule: 'best-fit', maxSize: 3 });
  await deim(snapshots, { method: 'qdeim', maxSize: 3, oversampling: 1 });
  const parameters = { k: { min: 0.1, max: 1 } };
  const small = { maxSize: 2, training: 5, interpolation: { maxSize: 3, training: 6 } };
  const plate = (form, more) =>
    femModel({
      ...{ parameters, mesh: { x: 3, y: 3 }, forms: [form] },
      dirichlet: [{ on: 'left', value: 'k' }],
      outputs: { T: { integral: 'exp(k*x)*u' } },
      ...more,
    });
  await reduce(await plate({ diffusion: 'exp(i*k*x)', source: 1 }), small);
  await reduce(await plate({ diffusion: 1, source: 1 }, { motion: { displacement: ['k*x*y', 0] } }), small);
  const nonlinear = await plate({ diffusion: '1+k*u^2', source: 1 });
  for (const hyperReduction of ['before-linearization', 'after-linearization'])
    await reduce(nonlinear, { ...small, hyperReduction });
  const { derivatives, optimize, reduceObjective } = dist('optimize/index');
  await derivatives(await reduceObjective(nonlinear, small), 'T', [0.5]);
  for (const diffusion of ['1+k*x', '1+i*k*x']) {
    const affine = await plate(
      { diffusion, source: 1 },
      { outputs: { T: [{ integral: 'u' }, { integral: 'abs(u)^2' }] } },
    );
    const reduced = await reduceObjective(affine, { maxSize: 2, training: 5 });
    await derivatives(reduced, 'abs(T)^2', [0.5], [{ k: 2 }]);
    await optimize(affine, { minimize: 'abs(T)^2 + 1/k', maxIterations: 1 });
  }
  const assembled = (point) => nonlinear.space.assemble({ diffusion: 'exp(k*x)', reaction: 1 }, point).matrix;
  await reduce(await blackBoxModel({ parameters, operator: assembled, rhs: () => Array(16).fill(1) }), small);
}

async function scatter(dist) {
  const { acousticScatterer, createMesh, nystromScatterer, rwgScatterer, spectralScatterer } = dist('scattering/index');
  const { mri } = dist('sweep/index');
  const mesh = createMesh({
    nodes: [
      [0, 0, 0],
      [1, 0, 0],
      [0, 1, 0],
      [0, 0, 1],
    ],
    cells: [
      [0, 1, 2],
      [0, 1, 3],
      [0, 2, 3],
      [1, 2, 3],
    ],
  });
  const waves = [{ direction: [0, 0, 1], polarization: [1, 0, 0] }];
  await rwgScatterer(mesh).scatter(1, waves, waves);
  await acousticScatterer(mesh, { impedance: 1 }).matrix(1);
  for (const map of [
    ['x', 'y', 'z'],
    ['x', '2*y', '3*z'],
  ])
    await spectralScatterer({ map }, { degree: 2 }).scatter(1, waves, waves);
  const matrix = await nystromScatterer((t) => [Math.cos(t), Math.sin(t)], { points: 16 }).matrix(1);
  await mri({ matrix, rhs: matrix, order: 'given', maxVectors: 2 });
  await mri({ matrix, rhs: matrix, shifts: Array(16).fill(1) });
}

async function evolve(dist) {
  const { affineModel, reduce } = dist('index');
  const { femModel } = dist('discretize/fem/index');
  const [parameters, small] = [{ k: { min: 0.5, max: 1 } }, { maxSize: 2, training: 2, tolerance: 0 }];
  const rod = (form, scheme, more) =>
    femModel({
      ...{ parameters, mesh: { x: 5 }, forms: [form], initial: 'x', dirichlet: [{ on: 'left', value: 'k' }], ...more },
      ...{ outputs: { T: [{ integral: 'u' }, { integral: 'u^2' }] }, time: { end: 0.01, steps: 3, scheme } },
    });
  await reduce(await rod({ diffusion: 'k', source: 't' }), { ...small, method: 'space-time', stability: 'scm' });
  await reduce(
    await rod({ diffusion: 'exp(k*x)' }, 'runge-kutta-nystrom', { relaxation: [{ strength: 1, time: 1 }] }),
    small,
  );
  const quasilinear = await rod({ diffusion: '1+k*ux^2' }, 'crank-nicolson');
  for (const options of [
    { hyperReduction: 'coefficient' },
    { estimator: 'logarithmic-norm' },
    { estimator: 'hierarchical' },
  ])
    (await reduce(quasilinear, { ...small, ...options })).rom.diagnose([1]);
  const called = { parameters, initial: [{ vector: [1, 2] }], nonlinear: [{ function: (u) => u ** 3 }] };
  await reduce(affineModel({ ...called, time: { end: 1, steps: 3 } }), small);
}

module.exports = async function use(dist, folder) {
  await interpolate(dist);
  await scatter(dist);
  await evolve(dist);
  const { affineModel, domainBound, eigenModel, expression, pod, readMatrix, reduce, residualEstimator, verify } =
    dist('index');
  const linalg = dist('linalg/index');
  const addon = dist('native/addon').native();
  const { operator, rhs } = dist('gallery/index').thermalFin({ cells: 1 }).system;
  const [post, robin] = operator.slice(4).map(({ matrix }) => matrix);
  const whole = linalg.linearCombination(
    [1, 1, 1, 1, 1, 1],
    operator.map(({ matrix }) => matrix),
  );
  const skew = linalg.sparseMatrix(whole.rows, whole.rows, { rowIndex: [0, 1], colIndex: [1, 0], data: [1, -1] });
  for (const [coefficient, matrix] of [
    ['k', robin],
    ['i*k', robin],
    ['k', skew],
    ['-k', robin],
  ]) {
    const model = affineModel({
      parameters: { k: { min: 0.1, max: 2 } },
      operator: [{ matrix: whole }, { coefficient, matrix }],
      rhs: [{ vector: rhs[0].vector }],
      outputs: { T: [{ vector: rhs[0].vector }, { quadratic: post }, { coefficient: 'k' }] },
      dirichlet: { dofs: [5], values: [{ vector: [1] }] },
    });
    const { rom } = await reduce(model, { maxSize: 5, training: 20 });
    await reduce(model, {
      maxSize: 3,
      training: 8,
      dual: 'shared',
      stability: { method: 'scm-inf-sup', maxSamples: 2 },
    });
    await verify(model, rom, { points: 1 });
    rom.gradient({ k: 1 });
    (await residualEstimator(model, rom, { form: 'e2-extended' })).evaluate({ k: 1 });
    if (coefficient !== '-k') await domainBound(model, rom, { patches: 2 });
  }
  const chain = linalg.diagonalMatrix(Array.from({ length: 12 }, (_, k) => k + 1));
  const unit = linalg.diagonalMatrix(Array(12).fill(1));
  linalg.eigenpairs(chain, { shift: 3.2, product: unit });
  linalg.smallestSingularValues(linalg.linearCombination([1, { re: 0, im: 1 }], [chain, unit]), { product: unit });
  const modes = eigenModel({
    parameters: { k: { min: 0.1, max: 2 } },
    operator: [{ matrix: unit }, { coefficient: 'k', matrix: chain }],
    mass: [{ matrix: chain }],
    constraint: linalg.denseMatrix(1, 12, chain.data),
  });
  (await reduce(modes, { training: 4, snapshots: 1 })).rom.reconstruct({ k: 1 });
  const small = linalg.denseMatrix(2, 2, [2, 1, 1, 2]);
  for (const a of [small, linalg.linearCombination([{ re: 1, im: 0.5 }], [small])]) {
    linalg.qr(a);
    linalg.lu(linalg.toSparse(a)).solve(a);
    linalg.multiply(linalg.toSparse(a), linalg.toSparse(a));
  }
  linalg.cholesky(small).solve([1, 1]);
  linalg.eigh(small, small);
  const stable = addon.schur(linalg.denseMatrix(2, 2, [-1, 2, -3, -1]), true).t;
  addon.eig(stable, true);
  addon.schurSylvester(stable, stable, small);
  addon.schurLyapunov(stable, small);
  addon.schurSolves(stable, small, linalg.denseMatrix(2, 1, [1, 2]));
  addon.schurResponse(stable, small, small, linalg.denseMatrix(2, 1, [1, 2]));
  addon.linearPrograms(linalg.denseMatrix(2, 2, [0, 0, 1, 1]), small, Float64Array.of(1, 1), small, 9);
  await pod(Array.from({ length: 40 }, (_, k) => [1, k, k * k]));
  expression('x^2', ['x']).evaluateMany([1, 2]);
  writeFileSync(join(folder, 'a.mtx'), '%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 1 1\n2 1 3\n');
  await readMatrix(join(folder, 'a.mtx'));
  addon.selectKernels(addon.availableKernels().at(-1));
  return [addon.threads(), addon.heldBytes()];
};
