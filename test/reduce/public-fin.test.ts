import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadProblem, readMatrix, reduce } from '../../src/index.js';
import { dataFile, describeWithData, scratchFolder } from '../support/data.js';
import { finProblem } from '../support/models.js';
import { reducta } from '../support/processes.js';

const folder = scratchFolder();

describeWithData("the thermal fin of Prud'homme's course", () => {
  beforeAll(() => {
    writeFileSync(join(folder, 'fine.json'), finProblem('fine'));
    writeFileSync(join(folder, 'coarse.json'), finProblem('coarse', true));
  });

  test('has the temperatures that SciPy computes', () => {
    const table = 'k1,k2,k3,k4,Bi\n1.5,1.5,1.5,1.5,0.1\n0.4,0.6,0.8,1.2,0.1\n0.4,0.6,0.8,1.2,0.15\n';
    const { results } = reducta(folder, ['solve', 'fine.json', '--params', '-', '--json'], table).json;
    expect(results.map(({ outputs }) => outputs.T.value)).toEqual(
      [1.536266218, 1.734976376, 1.516396144].map((T) => expect.closeTo(T, 8)),
    );
  });

  test('is reduced to 1e-4, with true and sharp bounds at 1,000 new points', () => {
    expect(reducta(folder, ['reduce', 'fine.json', '-o', 'fin.rom', '--json'])).toMatchObject({
      status: 0,
      json: { converged: true, guarantee: 'certified' },
    });
    const { status, json } = reducta(folder, ['verify', 'fine.json', 'fin.rom', '--points', '1000', '--json']);
    expect([status, json.points, json.violations]).toEqual([0, 1000, 0]);
    expect(json.state.effectivity.median).toBeLessThan(20);
    expect(json.outputs.T.effectivity.median).toBeLessThan(100);
  }, 600_000);

  test('has the published temperature on the published sample', async () => {
    const training = (await readMatrix(`${dataFile('parametric/thermal-fin/RB_sample.mat')}#RB_sample.sample1`)).data;
    const { rom } = await reduce(await loadProblem(join(folder, 'coarse.json')), {
      method: 'pod',
      training,
      tolerance: 0,
    });
    expect(rom.evaluate({ k: 1.5 }).outputs.T.value).toBeCloseTo(1.53107, 5);
  });

  test('reaches 1e-11', async () => {
    expect((await reduce(await loadProblem(join(folder, 'coarse.json')), { tolerance: 1e-11 })).converged).toBe(true);
  });
});
