// A heat sink with a copper core: its cheapest design that stays cool, its front, and a design that allows for a weak fan.
import { writePlot } from 'reducta';
import { femModel } from 'reducta/fem';
import { optimize, pareto, robustOptimize } from 'reducta/optimize';

const model = await femModel({
  parameters: { core: { min: 1, max: 50, scale: 'log' }, shell: { min: 1, max: 20 }, fan: { min: 2, max: 6 } },
  mesh: { x: 30, y: 30 },
  forms: [
    { diffusion: 'abs(x - 0.5) < 0.1 ? core : shell' },
    { on: 'bottom', where: 'abs(x - 0.5) < 0.1', neumann: 100 },
    { on: 'top', robin: 'fan' },
  ],
  outputs: { T: { at: [0.5, 0] }, cost: { coefficient: '0.5*core + shell' } },
});
const show = (name, { parameters, value, truthSolves }) =>
  console.log(name, parameters, value, `${truthSolves} solves`);

const problem = { minimize: 'cost', subjectTo: 'T <= 10' };
show('nominal', await optimize(model, { ...problem, fixed: { fan: 4 } }));
show('robust', await robustOptimize(model, { ...problem, uncertain: { fan: { nominal: 4, deviation: 1 } } }));

const front = await pareto(model, { minimize: ['cost', 'T'], fixed: { fan: 4 }, points: 20 });
console.log(`${front.points.length} points for ${front.truthSolves} solves`);
await writePlot('front.svg', front);
