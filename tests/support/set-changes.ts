import type { ApiPromise } from '@polkadot/api';
import { account, send } from './chain.ts';
import type { Devnet } from './devnet.ts';
import { publishedNumber } from './ethereum.ts';
import { until } from './until.ts';

export async function runningNumber(api: ApiPromise): Promise<number> {
  return ((await api.query.anchor.running()).toJSON() as { number: number }).number;
}

export async function observedNumber(api: ApiPromise): Promise<number | undefined> {
  return ((await api.query.anchor.observed()).toJSON() as { number: number } | null)?.number;
}

export async function voteCount(api: ApiPromise, number: number): Promise<number> {
  return ((await api.query.anchor.votes(number)).toJSON() as unknown[]).length;
}

/**
 * Has the chain hand over and seal a header, and returns its number once it has a vote.
 * A new address does that without moving any weight.
 */
export async function changeSet({ api, manifest }: Devnet): Promise<number> {
  const number = (await runningNumber(api)) + 1;
  const { peer, rpc } = manifest.nodes[0];
  await send(api, account('Alice'), api.tx.anchor.setAddresses(peer, `${rpc}/${number}`));
  await until(
    `a vote on header ${number}`,
    async () => (await voteCount(api, number)) > 0 || (await publishedNumber(manifest.ethereum)) >= number,
  );
  return number;
}

export async function untilPublished({ manifest }: Devnet, number: number, tag: 'latest' | 'finalized' = 'latest'): Promise<void> {
  await until(`the ${tag} block to hold header ${number}`, async () => (await publishedNumber(manifest.ethereum, tag)) >= number);
}
