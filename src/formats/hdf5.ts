// HDF5 files through h5wasm, on a thread of their own: the library blocks while it reads, never returns its memory,
// and may loop or abort on a damaged file.
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type MessagePort, Worker } from 'node:worker_threads';
import type { Metadata } from 'h5wasm' with { 'resolution-mode': 'import' };
import { messageOf, ReductaError } from '../core/errors.js';
import { badFile } from './limits.js';

type H5wasm = typeof import('h5wasm', { with: { 'resolution-mode': 'import' }});

export type DatasetLayout = Metadata;

/** The attributes are those with one number or one text. */
export type Hdf5Object =
  | { type: 'group'; attributes: Record<string, string>; names: string[] }
  | { type: 'dataset'; attributes: Record<string, string>; layout: DatasetLayout }
  | { type: 'link' };

interface Requests {
  object(path: string): Hdf5Object;
  /** The entries of a dataset from `offset` on, `count` along each dimension. */
  bytes(path: string, size: number, offset: number[], count: number[]): Uint8Array;
  /** The path that an object reference points to. */
  target(reference: Uint8Array): string;
}

type Reply = { value: unknown } | { failure: string };

/** Runs on the thread from its source text, so it can use nothing else of this file. */
/* istanbul ignore next */
async function serve(port: MessagePort, h5wasm: H5wasm, filePath: string): Promise<void> {
  const library = await h5wasm.ready;
  library.activate_throwing_error_handler();
  const file = new h5wasm.File(filePath, 'r');
  // A dataset can name any other file as its storage.
  Object.assign(library.FS, {
    open: () => {
      throw new Error('the file refers to another file');
    },
  });
  let targets: Map<string, string> | undefined;

  const requests: Requests = {
    object(path) {
      const found = file.get(path);
      if (!(found instanceof h5wasm.Group || found instanceof h5wasm.Dataset)) return { type: 'link' };
      const simple = Object.entries(found.attrs).filter(
        ([, { metadata }]) => metadata.total_size === 1 && metadata.size < 1024,
      );
      const attributes = Object.fromEntries(simple.map(([name, { value }]) => [name, String(value)]));
      if (found instanceof h5wasm.Group) return { type: 'group', attributes, names: found.keys() };
      return { type: 'dataset', attributes, layout: found.metadata };
    },
    bytes(path, size, offset, count) {
      const address = library._malloc(size) >>> 0;
      if (address === 0) throw new Error('out of memory');
      try {
        const slab =
          count.length === 0 ? [null, null, null] : [count, offset, count.map(() => 1)].map((list) => list.map(BigInt));
        library.get_dataset_data(file.file_id, path, slab[0], slab[1], slab[2], BigInt(address));
        return library.HEAPU8.slice(address, address + size);
      } finally {
        library._free(address);
      }
    },
    target(reference) {
      // HDF5 finds the name of a reference by a search of the whole file. MATLAB keeps all targets in one group.
      if (!targets) {
        const names = file.keys().includes('#refs#') ? library.get_names(file.file_id, '/#refs#', false) : [];
        const paths = names.map((name) => `/#refs#/${name}`);
        targets = new Map(paths.map((path) => [library.create_object_reference(file.file_id, path).join(), path]));
      }
      return targets.get(reference.join()) ?? library.get_referenced_name(file.file_id, reference, true);
    },
  };
  port.on('message', ([name, args]: [keyof Requests, unknown[]]) => {
    try {
      const value = Reflect.apply(requests[name], undefined, args);
      port.postMessage({ value }, value instanceof Uint8Array ? [value.buffer as ArrayBuffer] : []);
    } catch (error) {
      port.postMessage({ failure: error instanceof Error ? error.message : String(error) });
    }
  });
}

/** h5wasm can only be imported, which `require.resolve` cannot follow and a thread without a file cannot look up. */
function libraryUrl(): string {
  const folders = (require.resolve.paths('h5wasm') ?? []).map((folder) => join(folder, 'h5wasm'));
  const folder = folders.find((candidate) => existsSync(join(candidate, 'package.json')));
  if (!folder)
    throw new ReductaError('UNSUPPORTED', 'MATLAB v7.3 files need the package h5wasm, which is not installed');
  const manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  return pathToFileURL(join(folder, manifest.exports['./node'].import)).href;
}

const IDLE_MILLISECONDS = 500;
/** No request moves more than a slab, which takes a second or so. */
const PATIENCE_MILLISECONDS = 60_000;

/** The last entry of HDF5's error stack is the cause. */
function unreadable(report: string): ReductaError {
  const cause = [...report.matchAll(/\(\): (.*)/g)].at(-1)?.[1] ?? report;
  return badFile(`the HDF5 data cannot be read: ${cause.slice(0, 200)}`);
}

/** Its thread starts on demand and ends when idle, so there is nothing to close. */
export class Hdf5File {
  private readonly path: string;
  private worker: Worker | undefined;
  private idle: NodeJS.Timeout | undefined;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(path: string) {
    this.path = resolve(path);
  }

  ask<Name extends keyof Requests>(
    name: Name,
    ...args: Parameters<Requests[Name]>
  ): Promise<ReturnType<Requests[Name]>> {
    const answer = this.queue.then(() => this.exchange([name, args]));
    this.queue = answer.catch(() => undefined);
    return answer as Promise<ReturnType<Requests[Name]>>;
  }

  private start(): Worker {
    const script = `const { parentPort, workerData } = require('node:worker_threads');
      import(workerData.url).then((h5wasm) => (${serve})(parentPort, h5wasm, workerData.path));`;
    const worker = new Worker(script, { eval: true, execArgv: [], workerData: { url: libraryUrl(), path: this.path } });
    // An error that nobody listens for would end the process.
    return worker.on('error', () => undefined);
  }

  private stop(): void {
    void this.worker?.terminate();
    this.worker = undefined;
  }

  private async exchange(request: unknown): Promise<unknown> {
    clearTimeout(this.idle);
    this.worker ??= this.start();
    const worker = this.worker;
    const reply = await new Promise<Reply>((settle) => {
      // This timer also keeps the process alive while the thread works.
      const deadline = setTimeout(() => onError('the library does not answer'), PATIENCE_MILLISECONDS);
      const onMessage = (message: Reply): void => {
        clearTimeout(deadline);
        worker.off('message', onMessage).off('error', onError).unref();
        settle(message);
      };
      const onError = (error: unknown): void => onMessage({ failure: messageOf(error) });
      worker.on('message', onMessage).on('error', onError).postMessage(request);
    });
    if ('failure' in reply) {
      this.stop();
      throw unreadable(reply.failure);
    }
    this.idle = setTimeout(() => this.stop(), IDLE_MILLISECONDS).unref();
    return reply.value;
  }
}
