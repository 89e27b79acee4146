// Values that expressions give to some unknowns: Dirichlet conditions, and displacements of a mesh.
import { checkKeys, invalid } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import { type DenseMatrix, denseMatrix, pickColumns, width } from '../../linalg/matrix.js';
import { linearCombination } from '../../linalg/products.js';
import { range } from '../../linalg/sparse.js';
import type { LoadTerm } from '../../models/affine-system.js';
import { print } from '../../parameters/print.js';
import type { Placed } from '../../parameters/scope.js';
import { separate } from '../../parameters/separate.js';
import type { Sites } from '../../parameters/spatial-formula.js';
import { groupedBy, valuesOf } from './assembly.js';
import type { Discretization } from './discretization.js';
import { listOfLength, type ReadFormula } from './forms.js';
import { AXES, PART_KEYS, type Part, sitesOf } from './parts.js';

/** A formula for one component on some nodes. */
export interface NodalValue extends Placed {
  readonly nodes: Int32Array;
  readonly dofs: Int32Array;
}

export function nodalValue(space: Discretization, placed: Placed, nodes: Int32Array, component: number): NodalValue {
  return { ...placed, nodes, dofs: nodes.map((node) => node * space.components + component) };
}

/** Each entry is a part with a value under `key`. An unknown goes to the last entry that gives it one. */
export function readNodalValues(
  place: string,
  entries: unknown,
  key: string,
  space: Discretization,
  read: ReadFormula,
  mayHoldAll = false,
): NodalValue[] {
  if (!Array.isArray(entries) || entries.length === 0)
    throw invalid(place, `a list such as [{ on: left, ${key}: 0 }]`, entries);
  const owners = new Int32Array(space.unknowns).fill(-1);
  const all = Array.from(entries).flatMap((entry: Part & Record<string, unknown>, k) => {
    checkKeys(`${place}[${k}]`, entry, [key, ...PART_KEYS]);
    const [nodes, where, given = 0] = [space.nodesOn(`${place}[${k}]`, entry), `${place}[${k}].${key}`, entry[key]];
    const each = Array.isArray(given) ? listOfLength(where, given, space.components, 'component') : undefined;
    const shared = each ? undefined : { place: where, formula: read(where, given, space.axes) };
    return [...range(space.components)].flatMap(
      (component): { nodes: Int32Array; component: number; placed: Placed }[] => {
        if (each?.[component] === null) return [];
        const own = `${where}[${component}]`;
        return [
          { nodes, component, placed: shared ?? { place: own, formula: read(own, each?.[component], space.axes) } },
        ];
      },
    );
  });
  all.forEach(({ nodes, component }, k) => {
    for (const node of nodes) owners[node * space.components + component] = k;
  });
  const values = all.flatMap(({ nodes, component, placed }, k) => {
    const kept = nodes.filter((node) => owners[node * space.components + component] === k);
    return kept.length > 0 ? [nodalValue(space, placed, kept, component)] : [];
  });
  if (!mayHoldAll && !owners.includes(-1))
    throw new ReductaError('INVALID_INPUT', `${place} holds every unknown, which leaves nothing to solve for`);
  return values;
}

export function allDofs(values: readonly NodalValue[]): Int32Array {
  return Int32Array.from(values.flatMap(({ dofs }) => [...dofs]));
}

/** A vector over all unknowns, from one value or from one for each of the `dofs`. */
export function spread(values: DenseMatrix, dofs: Int32Array, unknowns: number): DenseMatrix {
  const [vector, w] = [denseMatrix(unknowns, 1, undefined, { complex: values.complex }), width(values)];
  for (let k = 0; k < dofs.length * w; k++)
    vector.data[dofs[Math.floor(k / w)] * w + (k % w)] = values.data[k % values.data.length];
  return vector;
}

/** The affine terms of the values, and what does not separate. */
export function separatedValues(values: readonly NodalValue[], space: Discretization, complex: boolean) {
  const sitesOfValue = ({ nodes }: NodalValue): Sites => sitesOf(pickColumns(space.nodes, nodes));
  const separations = values.map((value) => ({ value, ...separate(value.formula, AXES) }));
  const products = separations.flatMap(({ value, products }) => products.map((product) => ({ value, ...product })));
  const terms = groupedBy(products, ({ weight }) => print(weight)).map((alike): LoadTerm => {
    const vectors = alike.map(({ value, shape }) =>
      spread(
        valuesOf({ ...value, formula: shape }, () => sitesOfValue(value), complex),
        value.dofs,
        space.unknowns,
      ),
    );
    return {
      coefficient: { place: alike[0].value.place, formula: alike[0].weight },
      vector: linearCombination(
        vectors.map(() => 1),
        vectors,
      ),
    };
  });
  return {
    terms,
    others: separations.flatMap(({ value, rest }) => (rest ? [{ ...rest, value, sites: sitesOfValue(value) }] : [])),
  };
}
