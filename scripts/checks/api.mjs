// Usage: npm run check:api [-- --write]. Holds api/report.md against the built package: what each entry point exports, every
// type that those exports reach, the commands with their flags, and the routes of the service.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { buildProgram } from '../../dist/cli/program.js';
import { root, say, stop } from '../steps/run.mjs';

const REPORT = join(root, 'api', 'report.md');
const entries = Object.entries(JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).exports)
  .filter(([, { types }]) => types)
  .map(([path, { types }]) => ({ name: `reducta${path.slice(1)}`, file: join(root, types) }));
const program = ts.createProgram(
  entries.map(({ file }) => file),
  { module: ts.ModuleKind.Node16, target: ts.ScriptTarget.ES2023, types: ['node'], strict: true },
);
const checker = program.getTypeChecker();
const faults = program
  .getSourceFiles()
  .flatMap((file) => (file.fileName.startsWith(join(root, 'dist')) ? program.getSemanticDiagnostics(file) : []));
if (faults.length > 0) stop(ts.formatDiagnostics(faults, ts.createCompilerHost({})));
const printer = ts.createPrinter({ removeComments: true });

const resolved = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
const statementOf = (node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node);
const isOurs = (node) =>
  node.parent && ts.isSourceFile(node.parent) && node.parent.fileName.startsWith(join(root, 'dist'));

const reached = new Map();
function reach(symbol) {
  const statements = (symbol.declarations ?? []).map(statementOf).filter(isOurs);
  if (statements.length === 0 || reached.has(symbol)) return;
  const text = statements
    .map((node) => printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()))
    .join('\n');
  reached.set(
    symbol,
    text
      .replace(/^(export )?(declare )?/gm, '')
      .replace(/import\("[^"]*"\)\.|^ *#private;\n/gm, '')
      .replaceAll('    ', '  '),
  );
  const visit = (node) => {
    const named = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (named) reach(resolved(named));
    ts.forEachChild(node, visit);
  };
  statements.forEach(visit);
}

const compare = (a, b) => (a < b ? -1 : Number(a > b));
const block = (language, lines) => `\`\`\`${language}\n${lines.join('\n')}\n\`\`\``;

const exported = entries.map(({ name, file }) => {
  const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
  for (const symbol of symbols) reach(resolved(symbol));
  const isValue = (symbol) =>
    resolved(symbol).flags & ts.SymbolFlags.Value && !symbol.declarations.some(ts.isTypeOnlyExportDeclaration);
  return `## \`${name}\`\n\n${block('text', symbols.map((symbol) => `${isValue(symbol) ? '' : 'type '}${symbol.name}`).sort(compare))}`;
});
const commands = buildProgram(() => {}).commands.flatMap((command) => [
  `reducta ${command.name()} ${command.usage()}`,
  ...command.options.map(({ flags, argChoices }) => `  ${flags}${argChoices ? `: ${argChoices.join(' | ')}` : ''}`),
]);
const declarations = [...reached]
  .sort(([a, x], [b, y]) => compare(a.name, b.name) || compare(x, y))
  .map(([, text]) => text);
const report = `${[
  '# API report',
  'Written by `npm run check:api -- --write`. All of it stays supported: a change may add to it, and must not take from it.',
  ...exported,
  `## Commands\n\n${block('text', commands)}`,
  `## Routes\n\n${block('text', await routes())}`,
  `## Declarations\n\n${block('ts', declarations)}`,
].join('\n\n')}\n`;

async function routes() {
  const [{ default: fastify }, { service }, { loadRom }] = await Promise.all([
    import('fastify'),
    import('../../dist/server/index.js'),
    import('../../dist/index.js'),
  ]);
  const [app, found] = [fastify(), []];
  app.addHook('onRoute', ({ method, url }) => method === 'HEAD' || found.push(`${method} ${url}`));
  await app.register(service, { models: { NAME: await loadRom(join(root, 'test/released/1/real.rom')) } });
  await app.close();
  return found.sort(compare);
}

if (process.argv.includes('--write')) {
  mkdirSync(dirname(REPORT), { recursive: true });
  writeFileSync(REPORT, report);
} else {
  const [kept, now] = [existsSync(REPORT) ? readFileSync(REPORT, 'utf8') : '', report].map((text) => text.split('\n'));
  const line = [...now, ''].findIndex((text, k) => text !== (kept[k] ?? ''));
  if (line >= 0)
    stop(
      `the API differs from api/report.md, first at line ${line + 1}:\n- ${kept[line]}\n+ ${now[line]}\nIf that is meant, run: npm run check:api -- --write`,
    );
  say('the API is that of api/report.md');
}
