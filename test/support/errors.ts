import { ReductaError } from '../../src/core/errors.js';

function check(error: unknown, code: string, message?: RegExp | string) {
  expect(error).toBeInstanceOf(ReductaError);
  const { code: actual, message: text } = error as ReductaError;
  expect([actual, text]).toEqual([code, expect.stringMatching(message ?? '.')]);
}

export function expectFailure(action: () => unknown, code: string, message?: RegExp | string) {
  let error: unknown;
  try {
    action();
  } catch (thrown) {
    error = thrown;
  }
  check(error, code, message);
}

export async function expectRejection(promise: Promise<unknown>, code: string, message?: RegExp | string) {
  const error = await promise.then(
    () => undefined,
    (thrown) => thrown,
  );
  check(error, code, message);
}
