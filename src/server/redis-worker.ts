// A process that takes tasks from Redis. It keeps nothing that matters, so it may be killed at any time.
import { randomUUID } from 'node:crypto';
import { checkFunction, checkInteger, checkKeys } from '../core/check.js';
import { type ErrorCode, messageOf, ReductaError } from '../core/errors.js';
import { decode, encode } from '../run/codec.js';
import { type Executor, type Session, threadExecutor } from '../run/executor.js';
import { removeTemporaryFolder } from '../run/program.js';
import {
  briefly,
  libraries,
  type Order,
  PREFIX,
  type RedisOptions,
  type Reply,
  Store,
  secondsOf,
  VERSION,
} from './redis.js';
import { makersFor, TASKS } from './tasks.js';

export interface RedisWorkerOptions extends RedisOptions {
  /** How many tasks it takes at once. The default is 1, which gets all threads. */
  workers?: number;
  /** The seconds of silence after which its task goes to another worker. The default is 30. */
  lease?: number;
  /** Lets models run their external solvers here. Whoever can write to Redis can then run any program. */
  allowCommands?: boolean;
  onTask?(task: { name: string; seconds: number }): void;
}

export interface RedisWorker {
  /** Finishes the tasks under way, and disconnects. */
  close(): Promise<void>;
}

/** Another try, or another machine, may do better. Any other failure is the task's answer. */
const WORTH_RETRYING: readonly ErrorCode[] = ['OUT_OF_MEMORY', 'IO_ERROR', 'SOLVER_FAILED', 'INTERNAL'];
/** So many subjects stay prepared, for so long. */
const [MOST_KEPT, KEPT_MS] = [2, 300_000];
/** How often a task is handed on from a worker that has died. */
const MOST_DEATHS = 3;

interface Prepared {
  readonly parts: ReadonlyMap<string, Promise<unknown>>;
  readonly session: Promise<Session<unknown, unknown>>;
  busy: number;
  used: number;
}

/** Redis has lost a part of a subject. The coordinator will send that and the task again. */
class MissingPart extends Error {}

/** The subjects of the last tasks, by the hashes of their parts. */
class Subjects {
  readonly #kept = new Map<string, Prepared>();

  constructor(
    private readonly store: Store,
    private readonly executor: Executor,
    private readonly allowCommands: boolean,
  ) {}

  async run(order: Order): Promise<unknown> {
    const key = JSON.stringify([order.task, order.subject]);
    const prepared = this.#kept.get(key) ?? this.#prepare(order);
    this.#kept.set(key, prepared);
    prepared.busy++;
    this.trim(MOST_KEPT);
    try {
      const session = await prepared.session.catch((error) => {
        this.#kept.delete(key);
        throw error;
      });
      return await session.run(await decode(Buffer.from(order.input, 'base64')));
    } finally {
      prepared.busy--;
      prepared.used = performance.now();
    }
  }

  trim(most: number): void {
    for (const [key, { busy, used, session, parts }] of [...this.#kept].sort(([, a], [, b]) => a.used - b.used)) {
      if (busy > 0 || (this.#kept.size <= most && performance.now() - used < KEPT_MS)) continue;
      this.#kept.delete(key);
      void session.then((one) => one.dispose());
      for (const hash of parts.keys())
        if (![...this.#kept.values()].some((other) => other.parts.has(hash)))
          removeTemporaryFolder(hash).catch(() => undefined);
    }
  }

  #prepare({ task: name, subject: hashes, version }: Order): Prepared {
    const task = TASKS.get(name);
    if (!task || version !== VERSION)
      throw new ReductaError(
        'UNSUPPORTED',
        `a worker has Reducta ${VERSION}, and the coordinator ${version}. They must have the same`,
      );
    const known = new Map([...this.#kept.values()].flatMap(({ parts }) => [...parts]));
    const fetched = async (hash: string): Promise<unknown> => {
      // It names a folder too.
      const bytes = /^[\da-f]+$/.test(hash) && (await this.store.read(this.store.key('part', hash)));
      if (!bytes) throw new MissingPart();
      return decode(bytes, makersFor(this.allowCommands, hash));
    };
    const parts = new Map(Object.values(hashes).map((hash) => [hash, known.get(hash) ?? fetched(hash)]));
    const session = Promise.all(Object.entries(hashes).map(async ([key, hash]) => [key, await parts.get(hash)])).then(
      (entries) => this.executor.open({ task, subject: Object.fromEntries(entries) }),
    );
    return { parts, session, busy: 0, used: performance.now() };
  }
}

/** Works for every coordinator on the queue until it is closed. It outlasts a restart of Redis. */
export async function redisWorker(url: string, options: RedisWorkerOptions = {}): Promise<RedisWorker> {
  checkKeys('the options of redisWorker', options, [
    'queue',
    'workers',
    'lease',
    'allowCommands',
    'onStatus',
    'onTask',
  ]);
  for (const key of ['onStatus', 'onTask'] as const) if (options[key] !== undefined) checkFunction(key, options[key]);
  const [workers, lease] = [
    checkInteger('workers', options.workers ?? 1, 1, 1024),
    Math.ceil(1000 * secondsOf('lease', options.lease, 30)),
  ];
  const store = await Store.connect(url, options);
  const { client } = store;
  const subjects = new Subjects(store, threadExecutor({ workers }), options.allowCommands === true);

  const answer = async (order: Order): Promise<Reply | undefined> => {
    try {
      return { value: await subjects.run(order) };
    } catch (error) {
      if (error instanceof MissingPart) return undefined;
      const [code, message] = [error instanceof ReductaError ? error.code : 'INTERNAL', messageOf(error)];
      if (WORTH_RETRYING.includes(code)) throw new Error(`${code}: ${message}`);
      return { error: { code, message } };
    }
  };
  const work = async ({ id = '', data: order }: { id?: string; data: Order }): Promise<void> => {
    const [start, wanted] = [performance.now(), () => client.exists(store.key('coordinator', order.coordinator))];
    const reply = (await wanted()) ? await answer(order) : undefined;
    if (!reply || !(await wanted())) return;
    await store.write(store.key('result', id), encode(reply));
    await client.publish(store.key('done', order.coordinator), id);
    options.onTask?.({ name: order.task, seconds: (performance.now() - start) / 1000 });
  };
  const worker = new (await libraries()).bullmq.Worker<Order>(store.queue, work, {
    ...{ connection: client, prefix: PREFIX, concurrency: workers, runRetryDelay: 500 },
    ...{ lockDuration: lease, stalledInterval: Math.ceil(lease / 2), maxStalledCount: MOST_DEATHS },
  });
  worker.on('error', () => undefined);

  const [list, names] = [store.key('workers'), Array.from({ length: workers }, () => randomUUID())];
  const beat = async (): Promise<void> => {
    const now = await store.now();
    await client
      .multi()
      .zremrangebyscore(list, 0, now)
      .zadd(list, ...names.flatMap((name) => [now + lease, name]))
      .pexpire(list, 4 * lease)
      .exec();
  };
  let connected = true;
  const timer = setInterval(
    () => {
      const ready = client.status === 'ready';
      if (ready !== connected)
        options.onStatus?.(`Redis at ${store.address} ${ready ? 'is back' : 'cannot be reached; waiting'}`);
      connected = ready;
      if (ready) beat().catch(() => undefined);
      subjects.trim(MOST_KEPT);
    },
    Math.min(1000, lease / 3),
  );
  await beat().catch(() => undefined);

  return {
    async close() {
      await (client.status === 'ready' ? worker.close() : briefly(worker.close(true)));
      clearInterval(timer);
      await briefly(client.zrem(list, ...names));
      client.disconnect();
      subjects.trim(0);
    },
  };
}
