/** Legendre's polynomials on [0, 1], each with its derivative. */
export function legendre(degree: number, x: number): number[][] {
  const all = [
    [1, 0],
    [2 * x - 1, 2],
  ];
  for (let n = 1; n < degree; n++)
    all.push([
      ((2 * n + 1) * (2 * x - 1) * all[n][0] - n * all[n - 1][0]) / (n + 1),
      all[n - 1][1] + 2 * (2 * n + 1) * all[n][0],
    ]);
  return all.slice(0, degree + 1);
}
