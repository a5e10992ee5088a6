import { randomBytes } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Node } from './manifest.ts';
import { freePort } from './ports.ts';
import { NODE, output } from './programs.ts';
import { rpc } from './rpc.ts';
import { until } from './until.ts';

/** Like `model`, but no validator, and with its own ports, files and identity. Not started. */
export async function nodeLike(model: Node, name: string): Promise<Node> {
  const base = join(dirname(model.base_path), name);
  const keyFile = join(base, 'node-key');
  mkdirSync(base, { recursive: true });
  writeFileSync(keyFile, randomBytes(32).toString('hex'));
  const peerId = (await output([NODE, 'key', 'inspect-node-key', '--file', keyFile])).trim();

  const [rpcPort, peerPort, metricsPort] = [await freePort(), await freePort(), await freePort()];
  const listen = `/ip4/127.0.0.1/tcp/${peerPort}`;
  const own: Record<string, string> = {
    '--name': name,
    '--rpc-port': `${rpcPort}`,
    '--listen-addr': listen,
    '--prometheus-port': `${metricsPort}`,
    '--base-path': base,
    '--keystore-path': join(base, 'keystore'),
    '--node-key-file': keyFile,
  };
  return {
    name,
    rpc: `ws://127.0.0.1:${rpcPort}`,
    peer: `${listen}/p2p/${peerId}`,
    metrics: `http://127.0.0.1:${metricsPort}/metrics`,
    base_path: base,
    pid: 0,
    command: model.command.map((word, i) => own[model.command[i - 1]] ?? word).filter((word) => word !== '--validator'),
    log: join(dirname(model.log), `${name}.log`),
  };
}

/** A node opens its RPC only once it has synced to the contract's checkpoint. */
export async function untilServing(node: Pick<Node, 'rpc'>): Promise<void> {
  await until(`${node.rpc} to serve`, () => rpc(node.rpc, 'system_health'));
}

async function height(node: Pick<Node, 'rpc'>, ...hash: string[]): Promise<number> {
  return Number((await rpc<{ number: string }>(node.rpc, 'chain_getHeader', ...hash)).number);
}

export const bestHeight = (node: Pick<Node, 'rpc'>) => height(node);

export async function finalizedHeight(node: Pick<Node, 'rpc'>): Promise<number> {
  return height(node, await rpc<string>(node.rpc, 'chain_getFinalizedHead'));
}

/** Waits until `count` blocks that do not exist yet are final. */
export async function untilFinalized(node: Pick<Node, 'rpc'>, count = 1): Promise<void> {
  const goal = (await until(`${node.rpc} to serve`, () => bestHeight(node))) + count;
  await until(`block ${goal} to be final`, async () => (await finalizedHeight(node)) >= goal);
}
