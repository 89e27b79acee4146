// The thread that answers large requests, one after another. The kernels that it calls use all cores.
import { join } from 'node:path';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { type ErrorCode, messageOf, ReductaError } from '../core/errors.js';
import { type Recipe, recipeOf } from '../core/recipe.js';
import type { Makers } from '../run/codec.js';
import { type Answer, answer, type Question } from './answers.js';
import { type AnyRom, type Queried, ROM_MAKERS } from './served-model.js';

/** A model comes with its first question. */
interface Message {
  readonly name: string;
  readonly recipe?: Recipe;
  readonly question: Question;
}
type Reply = Answer | { readonly error: { readonly code: ErrorCode; readonly message: string } };

interface Running {
  readonly worker: Worker;
  /** The models that it has. */
  readonly known: Set<string>;
  readonly waiting: ((reply: Reply) => void)[];
}

const MARK = 'reducta batches';
/** Each holds its body. */
const MOST_WAITING = 32;

const buffersOf = (body: unknown): ArrayBuffer[] => (ArrayBuffer.isView(body) ? [body.buffer as ArrayBuffer] : []);

function withoutBasis(rom: AnyRom): Recipe {
  const { maker, definition } = recipeOf(rom) as Recipe;
  return {
    maker,
    definition: { stored: { ...(definition as { stored: object }).stored, field: undefined, basis: undefined } },
  };
}

export class BatchThread {
  #running: Running | undefined;

  async answer(name: string, rom: AnyRom, question: Question): Promise<Answer> {
    this.#running ??= this.#start();
    const { worker, known, waiting } = this.#running;
    if (waiting.length >= MOST_WAITING)
      throw new ReductaError('UNAVAILABLE', `${MOST_WAITING} large requests are waiting; try again shortly`);
    const recipe = known.has(name) ? undefined : withoutBasis(rom);
    worker.postMessage({ name, recipe, question } satisfies Message, buffersOf(question.body));
    known.add(name);
    const reply = await new Promise<Reply>((resolve) => waiting.push(resolve));
    if ('error' in reply) throw new ReductaError(reply.error.code, reply.error.message);
    return reply;
  }

  async close(): Promise<void> {
    await this.#running?.worker.terminate();
  }

  #start(): Running {
    const worker = new Worker(join(__dirname, '../../dist/server/batch-thread.js'), { workerData: MARK });
    const waiting: ((reply: Reply) => void)[] = [];
    let cause = 'it was stopped';
    worker.on('message', (reply: Reply) => waiting.shift()?.(reply));
    worker.on('error', (error) => {
      cause = messageOf(error);
    });
    worker.on('exit', () => {
      this.#running = undefined;
      for (const fail of waiting)
        fail({ error: { code: 'INTERNAL', message: `the thread for batches has ended: ${cause}` } });
    });
    worker.unref();
    return { worker, known: new Set(), waiting };
  }
}

if (!isMainThread && workerData === MARK) {
  const models = new Map<string, Queried>();
  parentPort?.on('message', ({ name, recipe, question }: Message) => {
    try {
      if (recipe)
        models.set(name, (ROM_MAKERS as unknown as Makers)[recipe.maker](recipe.definition as never) as Queried);
      const reply = answer(models.get(name) as Queried, question);
      parentPort?.postMessage(reply, buffersOf(reply.body));
    } catch (error) {
      parentPort?.postMessage({
        error: { code: error instanceof ReductaError ? error.code : 'INTERNAL', message: messageOf(error) },
      });
    }
  });
}
