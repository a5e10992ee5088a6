// Stakes without pause on a devnet whose nodes, relayers and anvil keep being killed, and audits every final block.
import { randomInt } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { account, send, TOKEN } from '../../tests/support/chain.ts';
import type { Devnet } from '../../tests/support/devnet.ts';
import { fundedKey } from '../../tests/support/funding.ts';
import { untilFinalized } from '../../tests/support/nodes.ts';
import { RELAYER } from '../../tests/support/programs.ts';
import { rpc } from '../../tests/support/rpc.ts';
import { members } from '../../tests/support/state.ts';
import { PATIENCE } from '../../tests/support/until.ts';
import { Audit, type Counts } from './soak/audit.ts';
import { Chaos, type Relayer } from './soak/chaos.ts';
import { connectToAny } from './soak/connection.ts';
import { Random } from './soak/random.ts';
import { Staker } from './soak/staker.ts';
import { count, figures, grouped, percentile, runBenchmark, type Flags, type Table } from './support/report.ts';
import { withDevnet } from './support/subjects.ts';

const STAKERS = 6;
const STAKES = '25000,25000,25000,25000';
const MEMORY_TARGET = 50e6;

interface Result {
  seed: number;
  minutes: number;
  kills: Counts;
  vote_guard_stops: number;
  blocks_audited: number;
  calls: Counts;
  failed_calls: number;
  failures: Counts;
  hand_overs: number;
  publications_observed: number;
  unbonds: { sent: number; released: number };
  seconds_to_release: { median: number; most: number };
  jailed: number;
  slashed: number;
  relayer_peak_megabytes: number;
}

async function startStandbyRelayer(devnet: Devnet): Promise<Relayer> {
  const { ethereum, nodes } = devnet.manifest;
  const command = [RELAYER, '--contract', ethereum.contract, '--eth-rpc', ethereum.rpc, '--node', nodes.map((node) => node.rpc).join()];
  command.push(...'--standby 5s --eth-block-time 1s --replace-after 4s --timeout 3s --stale-after 30s'.split(' '));
  const env = { BMS_RELAYER_KEY: await fundedKey(ethereum.rpc) };
  return devnet.launch({ pid: 0, command, log: join(devnet.directory, 'logs/standby.log'), env }, env);
}

async function fundedStakers({ api, manifest }: Devnet, seed: number): Promise<Staker[]> {
  const pairs = Array.from({ length: STAKERS }, (_, i) => account(`Staker${i}`));
  const transfers = pairs.map(({ address }) => api.tx.balances.transferKeepAlive(address, 150_000n * TOKEN));
  await send(api, account('Eve'), api.tx.utility.batchAll(transfers));
  const validators = (await members(api)).map((member) => member.account).sort();
  await api.disconnect();
  const anyNode = await connectToAny(manifest.nodes);
  return pairs.map((pair, i) => new Staker(anyNode, pair, validators, new Random(seed, `staker ${i}`)));
}

async function auditDuring(audit: Audit, work: Promise<void>): Promise<void> {
  let hasEnded = false;
  const keepUp = async () => {
    while (!hasEnded) await audit.catchUp().then(() => sleep(1_000));
  };
  await Promise.all([work.finally(() => (hasEnded = true)), keepUp()]);
  await audit.catchUp();
}

async function soak(devnet: Devnet, seed: number, minutes: number): Promise<Result> {
  const { nodes, relayers } = devnet.manifest;
  const chaos = new Chaos(devnet, [...relayers, await startStandbyRelayer(devnet)], new Random(seed, 'chaos'));
  const stakers = await fundedStakers(devnet, seed);
  const audit = new Audit(await connectToAny(nodes));
  await audit.catchUp();

  const untilAllFinalize = () => Promise.all(nodes.map((node) => untilFinalized(node, 3)));
  const sufferAndHeal = async () => {
    const end = AbortSignal.timeout(minutes * 60_000);
    await Promise.all([chaos.strikeUntil(end), ...stakers.map((staker) => staker.stakeUntil(end))]);
    console.error('Waiting for every unbond to complete');
    await untilAllFinalize();
    const deadline = AbortSignal.timeout(2 * PATIENCE);
    await Promise.all(stakers.map((staker) => staker.withdrawAll(deadline)));
    await untilAllFinalize();
  };
  const inspections = setInterval(() => chaos.inspect(), 1_000);
  await auditDuring(audit, sufferAndHeal()).then(untilAllFinalize).finally(() => clearInterval(inspections));
  audit.checkUnbondsCompleted();

  const violations = [...audit.violations, ...chaos.crashes.map((log) => `a process ended by itself; see ${log}`)];
  for (const node of nodes) {
    const hash = await rpc(node.rpc, 'chain_getBlockHash', audit.head?.number);
    if (hash !== audit.head?.hash) violations.push(`${node.name} has finalized another chain`);
  }
  if (audit.releaseTimes.length === 0) violations.push('no unbond was released');
  if (chaos.relayerPeakBytes >= MEMORY_TARGET) violations.push(`a relayer took ${MEMORY_TARGET / 1e6} MB or more`);

  const events = (name: string) => audit.events[name] ?? 0;
  const times = audit.releaseTimes;
  const result = {
    seed,
    minutes,
    kills: chaos.kills,
    vote_guard_stops: chaos.guardStops,
    blocks_audited: audit.blocks,
    calls: audit.calls,
    failed_calls: events('system.ExtrinsicFailed'),
    failures: audit.failures,
    hand_overs: events('anchor.Enacted'),
    publications_observed: events('anchor.Observed'),
    unbonds: { sent: events('staking.Unbonded'), released: times.length },
    seconds_to_release: { median: percentile(times, 50), most: percentile(times, 100) },
    jailed: events('staking.Jailed'),
    slashed: events('staking.Slashed'),
    relayer_peak_megabytes: Number((chaos.relayerPeakBytes / 1e6).toFixed(1)),
  };
  if (violations.length > 0) throw new Error(`the soak failed:\n${violations.join('\n')}\n${JSON.stringify(result)}`);
  return result;
}

function measure(flags: Flags): Promise<Result> {
  const seed = count(flags, 'seed', randomInt(1_000_000), 0, Number.MAX_SAFE_INTEGER);
  const minutes = count(flags, 'minutes', 30, 1, 7 * 24 * 60);
  console.error(`Soaking for ${minutes} minutes with the seed ${seed}`);
  return withDevnet(['--stakes', STAKES], (devnet) => soak(devnet, seed, minutes));
}

function tables(result: Result): Table[] {
  const { kills, unbonds, seconds_to_release: release } = result;
  const values = {
    'Kills of nodes, relayers, anvil': `${kills.nodes}, ${kills.relayers}, ${kills.anvil}`,
    'Nodes that stopped to protect a vote': grouped(result.vote_guard_stops),
    'Blocks audited': grouped(result.blocks_audited),
    'Calls that succeeded, failed': `${grouped(Object.values(result.calls).reduce((sum, calls) => sum + calls, 0))}, ${grouped(result.failed_calls)}`,
    ...Object.fromEntries(Object.entries(result.failures).map(([failure, times]) => [`Failed: ${failure}`, grouped(times)])),
    'Hand-overs, publications observed': `${result.hand_overs}, ${result.publications_observed}`,
    'Unbonds sent, released': `${grouped(unbonds.sent)}, ${grouped(unbonds.released)}`,
    'Time to release: median, slowest': `${release.median} s, ${release.most} s`,
    'Validators jailed, slashed': `${result.jailed}, ${result.slashed}`,
    "A relayer's peak memory": `${result.relayer_peak_megabytes} MB`,
  };
  return [figures(`A soak of ${result.minutes} minutes, with the seed ${result.seed}`, values, ['No token was lost, and every unbond completed.'])];
}

await runBenchmark({ flags: { seed: 'of the kills and the calls [random]', minutes: 'how long to go on [30]' }, measure, tables });
