import { once } from 'node:events';
import { createServer as createHttpServer, type ServerResponse } from 'node:http';
import { connect, createServer, type AddressInfo, type Server, type Socket } from 'node:net';
import { json } from 'node:stream/consumers';
import type { TestContext } from 'node:test';

export interface Call {
  method: string;
  params: unknown[];
}

export interface Exchange extends Call {
  /** Asks the real server, with other parameters if any are given. */
  forward<T = unknown>(params?: unknown[]): Promise<T>;
  /** For a fault below JSON-RPC. A handler that uses it returns `SILENCE`. */
  response: ServerResponse;
}

/** Gives the result of a call, or throws an `RpcFailure`. */
export type Handler = (exchange: Exchange) => unknown;

export const SILENCE = Symbol('no reply');

export class RpcFailure extends Error {
  constructor(readonly error: { code: number; message: string }) {
    super(error.message);
  }
}

export const honest: Handler = ({ forward }) => forward();
export const silent: Handler = () => SILENCE;

export const dropping: Handler = ({ response }) => {
  response.destroy();
  return SILENCE;
};

export const rateLimited: Handler = ({ response }) => {
  response.writeHead(429).end('Too Many Requests');
  return SILENCE;
};

/** Honest, but for these methods. */
export function except(handlers: Record<string, Handler>): Handler {
  return (exchange) => (handlers[exchange.method] ?? honest)(exchange);
}

/** Repeats its first answer to each question for ever. */
export function stale(): Handler {
  const answers = new Map<string, unknown>();
  return async ({ method, params, forward }) => {
    const question = JSON.stringify([method, params]);
    if (!answers.has(question)) answers.set(question, await forward());
    return answers.get(question);
  };
}

/** An Ethereum endpoint that serves one block of logs at a time. */
export const narrowLogs = except({
  eth_getLogs: ({ params, forward }) => {
    const { fromBlock, toBlock } = params[0] as Record<string, string | undefined>;
    if (fromBlock?.startsWith('0x') && fromBlock === toBlock) return forward();
    throw new RpcFailure({ code: -32005, message: 'the range of blocks is too large' });
  },
});

/** Listens on loopback until the test ends, and returns the port. */
export async function listen(test: TestContext, server: Server): Promise<number> {
  const sockets = new Set<Socket>();
  server.on('connection', (socket: Socket) => {
    sockets.add(socket);
    socket.on('error', () => socket.destroy()).on('close', () => sockets.delete(socket));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  test.after(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return (server.address() as AddressInfo).port;
}

export interface RpcProxy {
  url: string;
  handler: Handler;
  calls: Call[];
}

/** JSON-RPC over HTTP, in front of anvil or a node. */
export async function rpcProxy(test: TestContext, upstream: string, handler = honest): Promise<RpcProxy> {
  const proxy: RpcProxy = { url: '', handler, calls: [] };
  const headers = { 'content-type': 'application/json' };
  const server = createHttpServer(async (request, response) => {
    let id: unknown;
    const reply = (body: object) => response.writeHead(200, headers).end(JSON.stringify({ jsonrpc: '2.0', id, ...body }));
    try {
      const call = (await json(request)) as { id: unknown; method: string; params?: unknown[] };
      const { method, params = [] } = call;
      id = call.id;
      proxy.calls.push({ method, params });
      const forward = async <T>(others = params) => {
        const body = JSON.stringify({ ...call, params: others });
        const answer = await fetch(upstream.replace(/^ws/, 'http'), { method: 'POST', headers, body });
        const { result, error } = (await answer.json()) as { result: T; error?: RpcFailure['error'] };
        if (error) throw new RpcFailure(error);
        return result;
      };
      const result = await proxy.handler({ method, params, forward, response });
      if (result !== SILENCE) reply({ result });
    } catch (error) {
      reply({ error: error instanceof RpcFailure ? error.error : { code: -32603, message: `proxy: ${error}` } });
    }
  });
  proxy.url = `http://127.0.0.1:${await listen(test, server)}`;
  return proxy;
}

export interface Link {
  url: string;
  /** While set, traffic is lost and no socket is closed. A connection that lost any stays dead. */
  isCut: boolean;
  connections: number;
}

/** A TCP link to a node's WebSocket port. */
export async function link(test: TestContext, upstream: string): Promise<Link> {
  const state: Link = { url: '', isCut: false, connections: 0 };
  const { hostname, port } = new URL(upstream);
  const server = createServer((near) => {
    state.connections += 1;
    const far = connect(Number(port), hostname).on('error', () => near.destroy());
    let isDead = false;
    for (const [from, to] of [[near, far], [far, near]]) {
      from.setNoDelay().on('close', () => to.destroy());
      from.on('data', (data) => {
        isDead ||= state.isCut;
        // A node serves only requests that name its own port.
        const renamed = data.toString('latin1').replace(/^Host: .*$/im, `Host: ${hostname}:${port}`);
        if (!isDead) to.write(renamed, 'latin1');
      });
    }
  });
  state.url = `ws://127.0.0.1:${await listen(test, server)}`;
  return state;
}
