// A problem file whose matrices, or whose solutions, come from the user's program.
import { checkKeys, invalid, isRecord } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import { blackBoxModel } from '../models/black-box.js';
import type { BlackBoxDefinition } from '../models/black-box-definition.js';
import type { Model } from '../models/model.js';
import { EXTERNAL_KEYS, type ExternalOptions, externalSolver } from '../run/external-solver.js';

const TERMS = { operator: 'matrix', mass: 'matrix', rhs: 'vector', initial: 'vector' } as const;

/** What the program writes is one more term of each part. */
export function externalModel(
  { external, features = {}, ...problem }: Record<string, unknown>,
  folder: string,
): Promise<Model> {
  const written = [...Object.keys(TERMS), 'solution', 'outputs'];
  checkKeys('external', external, [...EXTERNAL_KEYS.filter((key) => key !== 'folder'), ...written]);
  const { command, timeLimit, cache, outputs = {}, ...files } = external as Record<string, unknown>;
  if (!written.some((key) => key in (external as object)))
    throw new ReductaError(
      'INVALID_INPUT',
      `external must name a file that the program writes, under one of ${written.join(', ')}`,
    );
  if (!isRecord(outputs)) throw invalid('external.outputs', 'an object with a file for each name', outputs);
  checkKeys('features', features, [...Object.keys(files).filter((key) => key in TERMS), ...Object.keys(outputs)]);
  const words = Array.isArray(command)
    ? command.map((word) => (typeof word === 'number' ? String(word) : word))
    : command;
  const solver = externalSolver({ command: words, timeLimit, cache, folder } as ExternalOptions);
  const fileOf = (place: string, name: unknown): unknown => {
    if (typeof name === 'string' && name !== '') return solver.file(name);
    throw invalid(`external.${place}`, 'the name of a file that the program writes', name);
  };
  const joined = (given: unknown = [], key: string, name: string, file: unknown): unknown =>
    Array.isArray(given) ? [...given, { [key]: file, features: (features as Record<string, unknown>)[name] }] : given;
  const definition = { ...problem };
  for (const [name, file] of Object.entries(files))
    definition[name] =
      name === 'solution'
        ? fileOf(name, file)
        : joined(problem[name], TERMS[name as keyof typeof TERMS], name, fileOf(name, file));
  const own = problem.outputs ?? {};
  if (isRecord(own)) {
    const added = Object.entries(outputs).map(([name, file]) => [
      name,
      joined(own[name], 'vector', name, fileOf(`outputs.${name}`, file)),
    ]);
    definition.outputs = { ...own, ...Object.fromEntries(added) };
  }
  return blackBoxModel(definition as unknown as BlackBoxDefinition);
}
