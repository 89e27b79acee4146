// The coordinator's side of work on several machines. BullMQ queues the tasks, and repeats those of a worker that has died. What is
// left here is to keep Redis supplied: a round of checks puts back whatever it has lost.
import { randomUUID } from 'node:crypto';
import type { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { checkFunction, checkKeys } from '../core/check.js';
import { type ErrorCode, messageOf, ReductaError } from '../core/errors.js';
import { hasFunctions } from '../core/recipe.js';
import { decode, digestOf, encode } from '../run/codec.js';
import { Executor, type Session, type SessionRequest, withdrawn } from '../run/executor.js';
import {
  briefly,
  LIFETIME,
  libraries,
  type Order,
  PREFIX,
  type RedisOptions,
  type Reply,
  Store,
  secondsOf,
  VERSION,
} from './redis.js';

export interface RedisExecutorOptions extends RedisOptions {
  /** The seconds for which tasks wait without any worker, or without Redis, before they fail. The default is 300. */
  wait?: number;
}

interface Pending {
  readonly order: Order;
  /** Whether its job has been added once. */
  sent: boolean;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

const CHECK_MS = 500;
/** The seconds after which a lack is worth a word. */
const NOTICE = 2;
const JOB = { attempts: 3, backoff: 250, removeOnComplete: true, removeOnFail: { age: LIFETIME } };

export class RedisExecutor extends Executor {
  readonly #name = randomUUID();
  readonly #pending = new Map<string, Pending>();
  /** The parts of the open sessions' subjects, by their hashes. */
  readonly #parts = new Set<Map<string, Uint8Array[]>>();
  readonly #uploads = new Map<string, Promise<void>>();
  /** To delete at the end. */
  readonly #written = new Set<string>();
  readonly #timer = setInterval(() => this.#watch(), CHECK_MS);
  #alive = 0;
  #tasks = 0;
  #checking = false;
  #closed = false;
  #lack: { what: string; since: number; told: boolean } | undefined;

  /** @internal */
  constructor(
    private readonly store: Store,
    private readonly listener: Redis,
    private readonly queue: Queue<Order>,
    private readonly options: Pick<RedisOptions, 'onStatus'> & { wait: number },
  ) {
    super();
    listener.on('message', (_, id) => this.#collect(id).catch(() => undefined));
  }

  /** Those that were alive at the last check, or else 1. */
  get workers(): number {
    return Math.max(1, this.#alive);
  }

  /** @internal */
  async start(): Promise<this> {
    await this.listener.subscribe(this.store.key('done', this.#name));
    await this.#check();
    return this;
  }

  /** @internal */
  open<S extends object, I, O>({ task, subject, signal }: SessionRequest<S, I, O>): Session<I, O> {
    const [parts, hashes] = [new Map<string, Uint8Array[]>(), {} as Record<string, string>];
    for (const [name, part] of Object.entries(subject)) {
      const bytes = encode(part, name);
      // A program may read files that no hash covers, so a worker must not reuse what it wrote for another coordinator.
      hashes[name] = digestOf(hasFunctions(part) ? [...bytes, Buffer.from(this.#name)] : bytes);
      parts.set(hashes[name], bytes);
    }
    this.#parts.add(parts);
    return {
      run: (input, unwanted) => {
        const order = { version: VERSION, coordinator: this.#name, task: task.name, subject: hashes };
        const signals = [signal, unwanted].filter((one) => one !== undefined);
        return this.#run(
          { ...order, input: Buffer.concat(encode(input)).toString('base64') },
          parts,
          signals,
        ) as Promise<O>;
      },
      dispose: () => void this.#parts.delete(parts),
    };
  }

  /** Withdraws what is still pending, deletes this coordinator's keys, and disconnects. */
  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    clearInterval(this.#timer);
    for (const { reject } of [...this.#pending.values()])
      reject(new ReductaError('DISPOSED', 'the executor has been closed'));
    await briefly(this.store.client.del(this.store.key('coordinator', this.#name), ...this.#written));
    await briefly(this.queue.close());
    for (const client of [this.store.client, this.listener]) client.disconnect();
  }

  #run(order: Order, parts: Map<string, Uint8Array[]>, signals: readonly AbortSignal[]): Promise<unknown> {
    if (this.#closed) return Promise.reject(new ReductaError('DISPOSED', 'the executor has been closed'));
    if (signals.some(({ aborted }) => aborted)) return Promise.reject(withdrawn());
    const [id, either] = [`${this.#name}-${++this.#tasks}`, AbortSignal.any([...signals])];
    return new Promise((resolve, reject) => {
      const withdraw = (): void => pending.reject(withdrawn());
      const settle = (how: (outcome: unknown) => void) => (outcome: unknown) => {
        if (!this.#pending.delete(id)) return;
        either.removeEventListener('abort', withdraw);
        // A job that a worker holds cannot be removed. Its result is then dropped.
        if (how === reject) this.queue.remove(id).catch(() => undefined);
        how(outcome);
      };
      const pending: Pending = { order, sent: false, resolve: settle(resolve), reject: settle(reject) };
      either.addEventListener('abort', withdraw);
      this.#pending.set(id, pending);
      this.#supply(parts)
        .then(() => this.#send(id))
        .catch((error) => pending.reject(this.#refusal(error)));
    });
  }

  #refusal(cause: unknown): ReductaError {
    return new ReductaError('UNAVAILABLE', `Redis at ${this.store.address} refuses: ${messageOf(cause)}`, { cause });
  }

  /** Prolongs each part, and sends it only if Redis does not have it. */
  async #supply(parts: Map<string, Uint8Array[]>): Promise<void> {
    const { store } = this;
    await Promise.all(
      [...parts].map(([hash, bytes]) => {
        const key = store.key('part', hash);
        const upload = async (): Promise<void> => {
          if ((await store.client.expire(key, LIFETIME)) === 0) await store.write(key, bytes);
        };
        this.#written.add(key);
        if (!this.#uploads.has(key))
          this.#uploads.set(
            key,
            upload().finally(() => this.#uploads.delete(key)),
          );
        return this.#uploads.get(key);
      }),
    );
  }

  async #send(id: string): Promise<void> {
    const pending = this.#pending.get(id);
    if (!pending) return;
    await this.queue.add(pending.order.task, pending.order, { ...JOB, jobId: id });
    pending.sent = true;
  }

  async #collect(id: string): Promise<boolean> {
    const key = this.store.key('result', id);
    const bytes = this.#pending.has(id) ? await this.store.read(key) : undefined;
    const reply = bytes && ((await decode(bytes)) as Reply);
    if (reply && 'error' in reply)
      this.#pending.get(id)?.reject(new ReductaError(reply.error.code, reply.error.message));
    else if (reply) this.#pending.get(id)?.resolve(reply.value);
    if (!this.#pending.has(id)) await this.store.client.del(key);
    return !this.#pending.has(id);
  }

  async #check(): Promise<void> {
    const { store, queue } = this;
    await store.client.set(store.key('coordinator', this.#name), '', 'EX', LIFETIME);
    for (const parts of this.#pending.size > 0 ? [...this.#parts] : []) await this.#supply(parts);
    this.#alive = await store.client.zcount(store.key('workers'), await store.now(), '+inf');
    for (const [id, { sent, order, reject }] of [...this.#pending]) {
      // A result is written before its job ends, so in this order none is missed.
      const state = sent ? await queue.getJobState(id) : 'waiting';
      if (await this.#collect(id)) continue;
      if (state === 'unknown') await this.#send(id);
      if (state !== 'failed') continue;
      const [, code = 'UNAVAILABLE', reason] =
        /^(?:([A-Z_]+): )?(.*)$/s.exec((await queue.getJob(id))?.failedReason ?? '') ?? [];
      const cause = /stalled/.test(reason) ? 'each worker that took it has died, perhaps for lack of memory' : reason;
      reject(new ReductaError(code as ErrorCode, `a ${order.task} has failed repeatedly: ${cause}`));
    }
  }

  /** It sends no command of its own, since those wait for as long as Redis is down. */
  #watch(): void {
    const { store, options } = this;
    if (!this.#checking) {
      this.#checking = true;
      this.#check()
        .catch((error) => {
          if (error?.name === 'ReplyError')
            for (const { reject } of [...this.#pending.values()]) reject(this.#refusal(error));
        })
        .finally(() => {
          this.#checking = false;
        });
    }
    const what =
      store.client.status !== 'ready'
        ? `Redis at ${store.address} cannot be reached`
        : this.#alive === 0 && `no worker is alive on the queue "${store.queue}" at ${store.address}`;
    if (!what || this.#pending.size === 0) {
      if (this.#lack?.told && !what) options.onStatus?.('the work goes on');
      this.#lack = undefined;
      return;
    }
    const lack = {
      what,
      since: this.#lack?.since ?? performance.now(),
      told: this.#lack?.what === what && this.#lack.told,
    };
    const seconds = (performance.now() - lack.since) / 1000;
    const advice = store.client.status === 'ready' ? `. Start one with: reducta worker --redis ${store.address}` : '';
    if (seconds > options.wait)
      for (const { reject } of [...this.#pending.values()])
        reject(new ReductaError('UNAVAILABLE', `${what}, and ${options.wait} s have passed${advice}`));
    else if (seconds > NOTICE && !lack.told) options.onStatus?.(`${what}; waiting up to ${options.wait} s${advice}`);
    this.#lack = { ...lack, told: lack.told || seconds > NOTICE };
  }
}

/** Sends the independent work of a method to the processes that `reducta worker` has started. Close it when you are done. */
export async function redisExecutor(url: string, options: RedisExecutorOptions = {}): Promise<RedisExecutor> {
  checkKeys('the options of redisExecutor', options, ['queue', 'wait', 'onStatus']);
  const [wait, onStatus] = [
    secondsOf('wait', options.wait, 300),
    options.onStatus && checkFunction('onStatus', options.onStatus),
  ];
  const store = await Store.connect(url, options);
  const ignore = (): void => undefined;
  const { bullmq } = await libraries();
  const queue = new bullmq.Queue<Order>(store.queue, {
    connection: store.client,
    prefix: PREFIX,
    streams: { events: { maxLen: 10 } },
  });
  const executor = new RedisExecutor(store, store.client.duplicate().on('error', ignore), queue.on('error', ignore), {
    wait,
    onStatus,
  });
  return executor.start().catch(async (cause) => {
    await executor.close();
    throw new ReductaError('UNAVAILABLE', `Redis at ${store.address} refuses: ${messageOf(cause)}`, { cause });
  });
}
