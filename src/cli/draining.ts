// Node's own `close` cuts off an answer that is still being sent, and waits forever for a connection that sends nothing.
import { once } from 'node:events';
import type { Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

/** Gives a function that ends each connection once its last answer has been sent, and all of them after `limitMs`. */
export function drainer(server: Server, limitMs: number): () => Promise<void> {
  const answers = new Map<Socket, ServerResponse | undefined>();
  let draining = false;
  server.on('connection', (socket: Socket) => {
    if (draining) return void socket.destroy();
    answers.set(socket, undefined);
    socket.once('close', () => answers.delete(socket));
  });
  server.on('request', ({ socket }, response) => answers.set(socket, response));
  return async () => {
    draining = true;
    const timer = setTimeout(() => server.closeAllConnections(), limitMs);
    await Promise.allSettled(
      [...answers].map(([socket, response]) => {
        const closed = once(socket, 'close');
        if (response && !response.writableFinished) response.once('finish', () => socket.destroySoon());
        else socket.destroySoon();
        return closed;
      }),
    );
    clearTimeout(timer);
  };
}
