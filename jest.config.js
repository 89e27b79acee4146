const SLOW = ['**/test/docs.test.ts', '**/test/bench/*.test.ts'];

module.exports = {
  roots: ['<rootDir>/test'],
  // The docs and the papers' cases are slow, and have a command of their own.
  testMatch: process.env.REDUCTA_SUITE === 'docs' ? SLOW : ['**/*.test.ts', ...SLOW.map((pattern) => `!${pattern}`)],
  maxWorkers: '100%',
  testTimeout: 120_000,
  transform: { '\\.ts$': ['@swc/jest', { jsc: { target: 'es2022', parser: { syntax: 'typescript' } } }] },
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  // Inside Jest's sandbox every global is looked up through a proxy, which slows numerical loops tenfold.
  sandboxInjectedGlobals: ['Math', 'Number'],
};
