// Vectors of three real numbers.
export type Vector3 = readonly number[];

export const minus3 = (a: Vector3, b: Vector3): Vector3 => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
export const scaled3 = (factor: number, a: Vector3): Vector3 => [factor * a[0], factor * a[1], factor * a[2]];
export const dot3 = (a: Vector3, b: Vector3): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const length3 = (a: Vector3): number => Math.sqrt(dot3(a, a));
export const cross3 = (a: Vector3, b: Vector3): Vector3 => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];
export const vectorAt = (data: ArrayLike<number>, at: number): Vector3 => [data[at], data[at + 1], data[at + 2]];

/** The largest distance between two of the points, which follow one another. */
export function diameterOf(points: Float64Array): number {
  let square = 0;
  for (let a = 0; a < points.length; a += 3) {
    for (let b = 0; b < a; b += 3)
      square = Math.max(
        square,
        (points[a] - points[b]) ** 2 + (points[a + 1] - points[b + 1]) ** 2 + (points[a + 2] - points[b + 2]) ** 2,
      );
  }
  return Math.sqrt(square);
}
