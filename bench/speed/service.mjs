// The service on loopback, beside an empty route of the same server and beside evaluateMany. The load comes from this process.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { fastify } from 'fastify';
import { affineModel, loadRom, reduce } from '../../dist/index.js';
import { service } from '../../dist/server/index.js';
import { digits, inScratchFolder, median, printTable } from './support.mjs';

const [ROUNDS, SECONDS, BATCH] = [15, 1, 100_000];

async function serve(file) {
  const app = fastify();
  app.post('/empty', (_, reply) => void reply.send({}));
  await app.register(service, { models: { fin: await loadRom(file) } });
  await app.listen({ host: '127.0.0.1', port: 0 });
  process.send(app.server.address().port);
  process.on('disconnect', () => process.exit());
}

const requestOf = (path, type, body) =>
  Buffer.concat([
    Buffer.from(
      `POST ${path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: ${type}\r\nContent-Length: ${body.length}\r\n\r\n`,
    ),
    body,
  ]);

/** Answers in a second. Each connection keeps `depth` requests under way, and only counts the bytes of their answers. */
async function rateOf(port, request, connections, depth) {
  const burst = Buffer.concat(Array(depth).fill(request));
  const start = performance.now();
  const loop = () =>
    new Promise((resolve, reject) => {
      let [length, received, sent] = [0, 0, depth];
      const onRead = (count, buffer) => {
        if (length === 0) {
          const head = buffer.toString('latin1', 0, buffer.indexOf('\r\n\r\n') + 4);
          if (!head.startsWith('HTTP/1.1 200')) reject(new Error(buffer.toString('utf8', 0, count)));
          length = head.length + Number(/content-length: (\d+)/i.exec(head)[1]);
        }
        received += count;
        if (received < sent * length) return;
        if (performance.now() - start > 1000 * SECONDS) return resolve(socket.end() && sent);
        sent += depth;
        socket.write(burst);
      };
      const socket = connect({
        port,
        host: '127.0.0.1',
        noDelay: true,
        onread: { buffer: Buffer.alloc(2 ** 20), callback: onRead },
      });
      socket.on('error', reject).write(burst);
    });
  const counts = await Promise.all(Array.from({ length: connections }, loop));
  return (1000 * counts.reduce((sum, count) => sum + count)) / (performance.now() - start);
}

async function measure(folder) {
  const { definition, queries, SIZE, title, trainingPoints } = await import('./fin-model.mjs');
  const { rom } = await reduce(affineModel(definition), {
    tolerance: 0,
    maxSize: SIZE,
    training: trainingPoints(1000),
  });
  await rom.save(join(folder, 'fin.rom'));
  const server = fork(fileURLToPath(import.meta.url), [join(folder, 'fin.rom')]);
  const [port] = await once(server, 'message');
  const points = rom.parameters.sample(BATCH);
  const body = Buffer.from(JSON.stringify({ parameters: rom.parameters.point(queries, 0) }));
  const inProcess = () => {
    let count = 0;
    const start = performance.now();
    for (; performance.now() - start < 1000 * SECONDS; count++) rom.evaluateMany(points);
    return (1000 * count) / (performance.now() - start);
  };
  const pairs = [
    ...[1, 4].map((depth) => [
      depth > 1 ? `The same, ${depth} pipelined on each` : 'One point as JSON, on 16 connections',
      'an empty route',
      1,
      ...['/models/fin/evaluate', '/empty'].map(
        (path) => () => rateOf(port, requestOf(path, 'application/json', body), 16, depth),
      ),
    ]),
    [
      `Binary batches of ${BATCH.toLocaleString('en-US')}`,
      '`evaluateMany`',
      BATCH,
      () => rateOf(port, requestOf('/models/fin/batch', 'application/octet-stream', Buffer.from(points.buffer)), 2, 1),
      inProcess,
    ],
  ];
  const rows = [];
  for (const [name, against, each, ours, theirs] of pairs) {
    const rounds = [];
    for (let round = 0; round <= ROUNDS; round++) rounds.push([await ours(), await theirs()]);
    const [a, b] = [0, 1].map((side) => each * median(rounds.slice(1).map((round) => round[side])));
    rows.push([name, digits(a), `${digits(b)} for ${against}`, `${Math.round((100 * a) / b)}%`]);
  }
  server.disconnect();
  printTable(title, [['', 'Points in a second', 'Against', 'Share'], ...rows]);
}

await (process.send ? serve(process.argv[2]) : inScratchFolder(measure));
