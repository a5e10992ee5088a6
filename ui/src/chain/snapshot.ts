// Reads everything that the page shows at a single block, so that its parts agree.

import type { ApiPromise } from '@polkadot/api';
import { plain, runtimeOf, type Runtime, type StakerStatus, type Value } from './runtime.ts';
import type { Chunk, Snapshot, Stage, Staker, Validator, ValidatorState } from './state.ts';

export async function readSnapshot(
  api: ApiPromise,
  hash: string,
  account: string | null,
  previous: Snapshot | null,
): Promise<Snapshot> {
  const runtime = runtimeOf(await api.at(hash));
  const { call, query } = runtime;
  const [block, milliseconds, anchor, parameters, minimumBond] = await Promise.all([
    plain(query.system.number()),
    plain(query.timestamp.now()),
    plain(call.anchorApi.status()),
    plain(query.staking.parameters()),
    plain(query.staking.minNominatorBond()),
  ]);
  const time = Math.floor(milliseconds / 1000);
  const earlier = previous?.staker?.address === account ? previous.staker.chunks : [];

  const toChunk = ({ value, era, progress }: StakerStatus['chunks'][number]): Chunk => {
    const stage = toStage(progress.stage);
    const before = earlier.find((chunk) => chunk.era === era);
    const configuration = 'configuration' in stage ? stage.configuration : (before?.configuration ?? null);
    const isUnchanged = before?.stage.name === stage.name && before.configuration === configuration;
    // For a stage that began before the page looked, the seal is the only clue.
    const sealedAt = before ? undefined : anchor.due.find((due) => due.number === configuration)?.sealedAt;
    const since = isUnchanged ? before.since : (sealedAt ?? time);
    return { value: BigInt(value), era, stage, expectedRelease: progress.expectedRelease, since, configuration };
  };

  const [validators, staker] = await Promise.all([
    readValidators(runtime, anchor.running),
    account === null ? null : readStaker(runtime, account, toChunk),
  ]);
  const anchoringFee = BigInt(parameters.anchoringFee);
  return { hash, block, time, anchor, anchoringFee, minimumBond: BigInt(minimumBond), validators, staker };
}

/** polkadot-js gives an enum as an object with one key, whose first letter it lowers. */
function toStage(variant: Record<string, object | null>): Stage {
  const [key, fields] = Object.entries(variant)[0] ?? ['', null];
  return { name: key.charAt(0).toUpperCase() + key.slice(1), ...fields } as Stage;
}

async function readStaker(
  { call, query }: Runtime,
  address: string,
  toChunk: (chunk: StakerStatus['chunks'][number]) => Chunk,
): Promise<Staker> {
  const [status, account, payee] = await Promise.all([
    plain(call.bmsStakingApi.staker(address)),
    plain(query.system.account(address)),
    plain(query.staking.payee(address)),
  ]);
  const active = BigInt(status.active);
  const isRestaked = payee !== null && 'staked' in payee && active > 0n;
  return {
    address,
    free: BigInt(account.data.free),
    active,
    validator: status.validator,
    rewards: BigInt(status.pendingRewards),
    payee: isRestaked ? 'stake' : payee?.account ? 'another account' : 'balance',
    chunks: status.chunks.map(toChunk),
  };
}

async function readValidators({ call, query }: Runtime, running: number): Promise<Validator[]> {
  const [configuration, candidates, jailed, offenders] = await Promise.all([
    plain(call.anchorApi.configuration(running)),
    query.staking.validators.entries().then(byAccount),
    query.staking.jailedUntil.entries().then(byAccount),
    query.staking.offenders.entries().then(byAccount),
  ]);
  const weights = new Map(configuration?.members.map(({ account, weight }) => [account, weight]));
  const addresses = [...new Set([weights, candidates, jailed, offenders].flatMap((map) => [...map.keys()]))];
  const [pools, listings] = await Promise.all([
    query.staking.pools.multi(addresses),
    query.anchor.nodeAddresses.multi(addresses),
  ]);

  const stateOf = (address: string): ValidatorState => {
    if (offenders.has(address)) return 'Offender';
    if (jailed.has(address)) return 'Jailed';
    if (!candidates.has(address)) return 'Leaving';
    return weights.has(address) ? 'Active' : 'Waiting';
  };
  return addresses
    .map((address, index): Validator => {
      const listing = listings[index]?.toPrimitive();
      return {
        address,
        weight: weights.get(address) ?? 0,
        stake: BigInt(pools[index]?.toPrimitive().total ?? 0),
        state: stateOf(address),
        terms: candidates.get(address) ?? null,
        directory: listing ? [listing.rpc, listing.peer].filter((line) => line !== '') : [],
      };
    })
    .sort((a, b) => b.weight - a.weight || Number(b.stake - a.stake));
}

function byAccount<T>(entries: [{ args: [Value<string>] }, Value<T>][]): Map<string, T> {
  return new Map(entries.map(([key, value]) => [key.args[0].toPrimitive(), value.toPrimitive()]));
}
