import { transpose } from '../../linalg/products.js';
import type { PointwiseTerm } from '../../models/pointwise.js';
import { native } from '../../native/addon.js';
import { sum } from '../../parameters/formula.js';
import { mentions } from '../../parameters/rewrite.js';
import { groupedBy } from './assembly.js';
import type { Discretization } from './discretization.js';
import type { WeakTerm } from './forms.js';

/** Nonlinear integrands at the quadrature points: one term for each region and each derivative of the test function. */
export function pointwiseTerms(terms: readonly WeakTerm[], space: Discretization): Promise<PointwiseTerm[]> {
  const groups = groupedBy(terms, ({ region, test }) => `${region.id} ${space.nameOf(test)}`);
  return Promise.all(
    groups.map(async (alike) => {
      const [{ place, region, test }] = alike;
      const g = sum(alike.map(({ integrand }) => integrand));
      const used = [...space.arguments].filter(([name]) => mentions(g, [name]));
      const samples = await Promise.all(
        used.map(([, factor]) => native().cellSampleAsync(region.cells, factor, false)),
      );
      const several = groups.filter(([other]) => other.place === place).length > 1;
      return {
        place: several ? `${place} (against ${space.nameOf(test).replace('u', 'v')})` : place,
        weight: await native().cellSampleAsync(region.cells, test, true),
        arguments: used.map(([name]) => name),
        samples: samples.map(transpose),
        sites: region.sites,
        function: g,
      };
    }),
  );
}
