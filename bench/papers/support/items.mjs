// The rows of a case's table. Each holds a figure against its target, and NaN meets no target.

const ORIGINS = {
  published: 'published',
  recomputed: 'recomputed',
  own: 'our own',
};

function show(value, digits = 6) {
  if (!Number.isFinite(value) || Number.isSafeInteger(value)) return String(value);
  const rounded = Number(value.toPrecision(digits));
  return Math.abs(value) < 1e-2 || Math.abs(value) >= 1e6 ? rounded.toExponential() : String(rounded);
}

/**
 * `target` says where its figure is from: `{ published: x }` in the source, `{ recomputed: x }` by an independent
 * program from the source's description, or `{ own: x }`. A figure that is text is only shown.
 */
function read(target) {
  const [entry, ...others] = Object.entries(target);
  if (!Object.hasOwn(ORIGINS, entry?.[0]) || others.length > 0)
    throw new Error(`a target has one of the keys ${Object.keys(ORIGINS).join(', ')}: ${JSON.stringify(target)}`);
  return { origin: ORIGINS[entry[0]], figure: entry[1] };
}

function item(what, target, obtained, tolerance, met, digits = 3) {
  const { origin, figure } = read(target);
  return {
    what,
    origin,
    target: typeof figure === 'number' ? show(figure, 10) : figure,
    obtained: typeof obtained === 'number' ? show(obtained, digits) : String(obtained),
    tolerance,
    met: met && typeof obtained === 'number',
  };
}

/** `tolerance` is `{ relative }` or `{ absolute }`. */
export function near(what, target, obtained, { relative, absolute }) {
  const { figure } = read(target);
  const allowed = absolute ?? relative * Math.abs(figure);
  const tolerance = absolute === undefined ? `± ${show(100 * relative)}%` : `± ${show(absolute)}`;
  // Enough digits to see the tolerance.
  const digits = Math.min(16, Math.max(3, Math.ceil(Math.log10(Math.abs(figure) / allowed)) + 1 || 3));
  return item(what, target, obtained, tolerance, Math.abs(obtained - figure) <= allowed, digits);
}

export function atMost(what, target, obtained, limit = read(target).figure) {
  return item(what, target, obtained, `≤ ${show(limit)}`, obtained <= limit);
}

export function atLeast(what, target, obtained, limit = read(target).figure) {
  return item(what, target, obtained, `≥ ${show(limit)}`, obtained >= limit);
}

export function between(what, target, obtained, least, most) {
  return item(what, target, obtained, `${show(least)} to ${show(most)}`, obtained >= least && obtained <= most);
}

/** The largest of many numbers, or NaN if one of them is. */
export const largest = (values) => values.reduce((most, value) => Math.max(most, value), -Infinity);
export const smallest = (values) => values.reduce((least, value) => Math.min(least, value), Infinity);
