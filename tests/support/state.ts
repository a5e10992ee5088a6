import type { ApiPromise } from '@polkadot/api';
import type { Vec } from '@polkadot/types';
import type { EventRecord } from '@polkadot/types/interfaces';
import type { Codec } from '@polkadot/types/types';

/** The library gives small integers as numbers, and large ones as text. */
export type Amount = number | string;

/** A query's answer as plain data. The library has no types for this chain. */
export async function read<T>(query: Promise<Codec>): Promise<T> {
  return (await query).toPrimitive() as T;
}

export async function finalizedState(api: ApiPromise) {
  return api.at(await api.rpc.chain.getFinalizedHead());
}

export const height = async (api: ApiPromise) => (await api.rpc.chain.getHeader()).number.toNumber();

/** The fields of each final event with this name, such as `anchor.Sealed`, after a block. */
export async function eventsAfter<Fields>(api: ApiPromise, block: number, name: string) {
  const last = (await api.rpc.chain.getHeader(await api.rpc.chain.getFinalizedHead())).number.toNumber();
  const found: (Fields & { block: number })[] = [];
  while (++block <= last) {
    const state = await api.at(await api.rpc.chain.getBlockHash(block));
    for (const { event } of await state.query.system.events<Vec<EventRecord>>()) {
      if (`${event.section}.${event.method}` !== name) continue;
      const fields = event.data.map((value, i) => [event.data.names?.[i], value.toPrimitive()]);
      found.push({ ...Object.fromEntries(fields), block });
    }
  }
  return found;
}

export interface Member {
  account: string;
  weight: number;
  keys: { aura: string; grandpa: string; vote: string };
}

/** Heaviest first. The running ones unless `number` is given. */
export async function members(api: ApiPromise, number?: number): Promise<Member[]> {
  const state = await finalizedState(api);
  number ??= await read<number>(state.query.session.currentIndex());
  return ((await state.query.anchor.configurations(number)).toJSON() as unknown as { members: Member[] }).members;
}

export async function isMember(api: ApiPromise, address: string): Promise<boolean> {
  return (await members(api)).some(({ account }) => account === address);
}
