// Keeps a connection to one of the nodes, and reports the state at each new block.

import { ApiPromise, WsProvider } from '@polkadot/api';
import type { Token } from '../amounts.ts';
import { messageOf } from '../errors.ts';
import { sleep, withDeadline } from '../time.ts';
import { plain, runtimeOf } from './runtime.ts';
import { readSnapshot } from './snapshot.ts';
import type { Snapshot } from './state.ts';

const POLL_MS = 500;
const RETRY_MS = 1_500;
const DEADLINE_MS = 20_000;

/** What stays the same for as long as a connection lasts. */
export interface Chain {
  api: ApiPromise;
  node: string;
  name: string;
  genesis: `0x${string}`;
  isDevelopment: boolean;
  ss58Format: number;
  token: Token;
  blockSeconds: number;
}

export interface Reading {
  chain: Chain;
  snapshot: Snapshot;
  /** When the page first saw this block, in milliseconds by the browser's clock. */
  seenAt: number;
  /** Whether the node has answered with this same block for too long. */
  isHalted: boolean;
}

export interface Follower {
  account(): string | null;
  onReading(reading: Reading): void;
  onFailure(node: string, reason: string): void;
}

/** Each attempt gets a new API, since the next node, or the same one restarted, may run another chain. */
export async function followChain(nodes: string[], follower: Follower): Promise<never> {
  let last: Reading | null = null;
  for (;;) {
    for (const node of nodes) {
      let provider: WsProvider | undefined;
      try {
        // No reconnection of its own, and no cache, whose list this version corrupts.
        provider = new WsProvider(node, false, {}, undefined, 0);
        const chain = await withDeadline(Promise.race([whenClosed(provider), connect(provider, node)]), DEADLINE_MS);
        if (last?.chain.genesis !== chain.genesis) last = null;
        const { specVersion } = chain.api.runtimeVersion;
        for (;;) {
          // After an upgrade the library cannot decode events on the same connection.
          if (!chain.api.runtimeVersion.specVersion.eq(specVersion)) throw new Error('its runtime was upgraded');
          const reading: Reading = await withDeadline(read(chain, follower.account(), last), DEADLINE_MS);
          if (reading !== last) follower.onReading(reading);
          last = reading;
          await sleep(POLL_MS);
        }
      } catch (error) {
        follower.onFailure(node, reasonOf(error));
      }
      await provider?.disconnect().catch(() => undefined);
      await sleep(RETRY_MS);
    }
  }
}

/** A browser does not tell a page why a socket failed: all it gives is a bare event. */
function reasonOf(error: unknown): string {
  const isClosed = error instanceof Event || /disconnected|not connected/.test(messageOf(error));
  return isClosed ? 'it is down, or refuses this page' : messageOf(error);
}

function whenClosed(provider: WsProvider): Promise<never> {
  return new Promise((_, reject) => {
    provider.on('disconnected', () => {
      reject(new Error('disconnected'));
    });
  });
}

async function connect(provider: WsProvider, node: string): Promise<Chain> {
  const api = new ApiPromise({
    provider,
    noInitWarn: true,
    signedExtensions: { AuthorizeCall: { extrinsic: {}, payload: {} } },
  });
  await Promise.all([provider.connect(), api.isReadyOrError]);
  const [type, slot] = await Promise.all([
    api.rpc.system.chainType(),
    plain(runtimeOf(api).call.auraApi.slotDuration()),
  ]);
  const { chainDecimals, chainSS58, chainTokens } = api.registry;
  return {
    api,
    node,
    name: api.runtimeChain.toString(),
    genesis: api.genesisHash.toHex(),
    isDevelopment: type.isDevelopment || type.isLocal,
    ss58Format: chainSS58 ?? 42,
    token: { symbol: chainTokens[0] ?? 'BMS', decimals: chainDecimals[0] ?? 12 },
    blockSeconds: slot / 1000,
  };
}

/** Polls, because a subscription's silence could not tell a dead connection from a halted chain. */
async function read(chain: Chain, account: string | null, last: Reading | null): Promise<Reading> {
  const hash = (await chain.api.rpc.chain.getBlockHash()).toHex();
  const isSameBlock = last?.snapshot.hash === hash;
  const seenAt = isSameBlock ? last.seenAt : Date.now();
  const isHalted = Date.now() - seenAt > 1000 * Math.max(15, 10 * chain.blockSeconds);
  if (isSameBlock && last.chain === chain && (last.snapshot.staker?.address ?? null) === account) {
    return isHalted === last.isHalted ? last : { ...last, isHalted };
  }
  const snapshot = await readSnapshot(chain.api, hash, account, last?.snapshot ?? null);
  return { chain, snapshot, seenAt, isHalted };
}
