// What the coordinator and the workers share: the connection, the names of keys, and values of any size.
import type { Redis } from 'ioredis';
import { checkPositive, invalid } from '../core/check.js';
import { type ErrorCode, messageOf, ReductaError } from '../core/errors.js';

export interface RedisOptions {
  /** Coordinators and workers meet on the queue of this name. The default is `'tasks'`. */
  queue?: string;
  /** Is told when workers or Redis are missing, and when they are back. */
  onStatus?(message: string): void;
}

/** The data of a job. The parts of its subject are named by their hashes. */
export interface Order {
  readonly version: string;
  readonly coordinator: string;
  readonly task: string;
  readonly subject: Readonly<Record<string, string>>;
  /** In base 64. */
  readonly input: string;
}

export type Reply =
  { readonly value: unknown } | { readonly error: { readonly code: ErrorCode; readonly message: string } };

export const VERSION: string = require('../../package.json').version;
export const PREFIX = 'reducta';
/** The seconds for which a key outlives the last sign of its coordinator. */
export const LIFETIME = 60;
/** A string of Redis has at most 512 MB. */
const CHUNK = 2 ** 24;
const [CONNECTING_MS, RECONNECTING_MS, PARTING_MS] = [10_000, 250, 2000];

export const secondsOf = (name: string, value: number | undefined, usual: number): number =>
  checkPositive(name, value ?? usual);

/** @internal */
export async function libraries(): Promise<{ bullmq: typeof import('bullmq'); ioredis: typeof import('ioredis') }> {
  try {
    return { bullmq: require('bullmq'), ioredis: require('ioredis') };
  } catch (cause) {
    throw new ReductaError('UNAVAILABLE', 'work on Redis needs two more packages: npm install bullmq ioredis', {
      cause,
    });
  }
}

/** Gives up on commands that wait for a Redis which is down. */
export function briefly(action: Promise<unknown>): Promise<unknown> {
  let timer: NodeJS.Timeout;
  const late = new Promise((resolve) => {
    timer = setTimeout(resolve, PARTING_MS);
  });
  return Promise.race([action.catch(() => undefined), late]).finally(() => clearTimeout(timer));
}

/** @internal */
export class Store {
  private constructor(
    readonly client: Redis,
    readonly queue: string,
    /** Without the password. */
    readonly address: string,
  ) {}

  /** The first connection must succeed. Later, commands wait for the next. */
  static async connect(url: string, { queue = 'tasks' }: RedisOptions): Promise<Store> {
    const parsed = typeof url === 'string' && URL.canParse(url) ? new URL(url) : undefined;
    if (!parsed || !['redis:', 'rediss:'].includes(parsed.protocol) || !parsed.host)
      throw new ReductaError('INVALID_INPUT', 'the address of Redis must be a URL such as redis://localhost:6379');
    if (typeof queue !== 'string' || !/^[\w.-]+$/.test(queue))
      throw invalid('queue', 'a name of letters, digits, . and -', queue);
    const address = `${parsed.protocol}//${parsed.host}`;
    const client = new (await libraries()).ioredis.Redis(url, {
      maxRetriesPerRequest: null,
      retryStrategy: () => RECONNECTING_MS,
    });
    let timer: NodeJS.Timeout | undefined;
    try {
      await new Promise((resolve, reject) => {
        timer = setTimeout(reject, CONNECTING_MS, new Error('it does not answer'));
        client.once('ready', resolve).on('error', reject);
      });
    } catch (cause) {
      client.disconnect();
      const reason = messageOf(cause) || String((cause as NodeJS.ErrnoException).code);
      throw new ReductaError('UNAVAILABLE', `cannot reach Redis at ${address}: ${reason}`, { cause });
    } finally {
      clearTimeout(timer);
    }
    return new Store(client, queue, address);
  }

  key(kind: 'coordinator' | 'part' | 'result' | 'done' | 'workers', name = ''): string {
    return `${PREFIX}:${this.queue}:@${kind}:${name}`;
  }

  /** The key has all of the bytes or none. */
  async write(key: string, parts: readonly Uint8Array[]): Promise<void> {
    const chunks = parts.flatMap(({ buffer, byteOffset, length }) =>
      Array.from({ length: Math.ceil(length / CHUNK) }, (_, k) =>
        Buffer.from(buffer, byteOffset + k * CHUNK, Math.min(CHUNK, length - k * CHUNK)),
      ),
    );
    const steps = this.client.multi().del(key);
    for (const chunk of chunks) steps.rpush(key, chunk);
    const failed = (await steps.expire(key, LIFETIME).exec())?.find(([error]) => error);
    if (failed) throw failed[0];
  }

  async read(key: string): Promise<Buffer | undefined> {
    const chunks = await this.client.lrangeBuffer(key, 0, -1);
    return chunks.length > 0 ? Buffer.concat(chunks) : undefined;
  }

  /** By the clock of Redis, in milliseconds. */
  async now(): Promise<number> {
    const [seconds, microseconds] = await this.client.time();
    return 1000 * Number(seconds) + Number(microseconds) / 1000;
  }
}
