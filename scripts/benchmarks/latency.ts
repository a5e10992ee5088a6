// How long stake takes from the block with its `unbond` to the block in which it can be withdrawn.
import type { SubmittableExtrinsic } from '@polkadot/api/types';
import type { KeyringPair } from '@polkadot/keyring/types';
import { availableParallelism, loadavg } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { account, TOKEN } from '../../tests/support/chain.ts';
import type { Devnet } from '../../tests/support/devnet.ts';
import { rpc } from '../../tests/support/rpc.ts';
import { read } from '../../tests/support/state.ts';
import { PATIENCE, until } from '../../tests/support/until.ts';
import { Journal, type Entry } from './support/journal.ts';
import { COLOURS, stackedBars } from './support/plot.ts';
import { count, grouped, mean, percentile, runBenchmark, seconds, UsageError, type Flags, type Picture, type Table } from './support/report.ts';
import { withDevnet } from './support/subjects.ts';

/** The validators unbond their own stake, so that every unbond changes a weight. */
const STAKERS = ['Alice', 'Bob', 'Charlie', 'Dave'].map((name) => account(name));
const AMOUNT = 10n * TOKEN;
const PRESETS = {
  devnet: { lone: 20, stream: 60, ethereumBlock: 1 },
  mainnet: { lone: 1, stream: 0, ethereumBlock: 12 },
};

const STAGES = {
  set_change: { name: 'Set change', colour: COLOURS.blue },
  sealing: { name: 'Sealing', colour: COLOURS.orange },
  signing: { name: 'Signing', colour: COLOURS.green },
  relaying: { name: 'Relaying', colour: COLOURS.red },
  finality: { name: "Ethereum's finality", colour: COLOURS.sky },
  expiry: { name: 'Rest of P', colour: COLOURS.silver },
  window: { name: 'Skew and evidence window', colour: COLOURS.purple },
};
type Stage = keyof typeof STAGES;
const STAGE_KEYS = Object.keys(STAGES) as Stage[];

// All times are in seconds.

interface Timings {
  block: number;
  ethereum_block: number;
  ethereum_finality: number;
  max_age: number;
  clock_skew: number;
  evidence_window: number;
  publish_interval: number;
}

interface Unbond {
  total: number;
  stages: Record<Stage, number>;
  /** To the block with the withdrawal. Only lone unbonds are withdrawn. */
  withdrawn?: number;
}

interface Sample {
  median: number;
  p95: number;
  max: number;
  unbonds: Unbond[];
}

interface Result {
  preset: string;
  timings: Timings;
  floor: number;
  /** The floor, 15 blocks of the chain and one of Ethereum. */
  target: number;
  lone: Sample | null;
  stream: (Sample & { every: number; headers: number }) | null;
  machine: { cores: number; load_average: number };
}

const rounded = (value: number) => Number(value.toFixed(3));

async function readTimings({ api, manifest }: Devnet, ethereumBlock: number): Promise<Timings> {
  type Parameters = Record<'maxAge' | 'clockSkew' | 'evidenceWindow' | 'evidenceBlocks' | 'publishInterval', number>;
  const parameters = await read<Parameters>(api.query.anchor.parameters());
  const block = (await read<number>(api.call.auraApi.slotDuration())) / 1000;
  const height = async (tag: string) => Number((await rpc<{ number: string }>(manifest.ethereum.rpc, 'eth_getBlockByNumber', tag, false)).number);
  const depth = await until("Ethereum's newest and final blocks", async () => {
    const [before, final, after] = [await height('latest'), await height('finalized'), await height('latest')];
    return before === after && after - final;
  });
  return {
    block,
    ethereum_block: ethereumBlock,
    ethereum_finality: depth * ethereumBlock,
    max_age: parameters.maxAge,
    clock_skew: parameters.clockSkew,
    evidence_window: Math.max(parameters.evidenceWindow, parameters.evidenceBlocks * block),
    publish_interval: parameters.publishInterval,
  };
}

const floorOf = (timings: Timings) => Math.max(timings.ethereum_finality, timings.max_age) + timings.evidence_window;

function summarize(unbonds: Unbond[]): Sample {
  const totals = unbonds.map(({ total }) => total);
  return { median: percentile(totals, 50), p95: percentile(totals, 95), max: Math.max(...totals), unbonds };
}

function next(counters: Map<string, number>, key: string): number {
  const value = counters.get(key) ?? 0;
  counters.set(key, value + 1);
  return value;
}

class Experiment {
  /** For a release, in milliseconds. */
  readonly #patience: number;
  readonly #nonces = new Map<string, number>();
  /** How many of each event a staker has asked for. */
  readonly #expected = new Map<string, number>();

  private constructor(
    private readonly devnet: Devnet,
    private readonly journal: Journal,
    private readonly timings: Timings,
  ) {
    this.#patience = PATIENCE + 2_000 * floorOf(timings);
  }

  static async begin(devnet: Devnet, timings: Timings): Promise<Experiment> {
    const experiment = new Experiment(devnet, await Journal.follow(devnet.api), timings);
    for (const { address } of STAKERS) experiment.#nonces.set(address, await read<number>(devnet.api.rpc.system.accountNextIndex(address)));
    return experiment;
  }

  /** Each is sent once the one before has been withdrawn, so nothing is due and the publish interval has passed. */
  async lone(total: number): Promise<Sample> {
    const { api } = this.devnet;
    const { minEraBlocks } = await read<{ minEraBlocks: number }>(api.query.staking.parameters());
    await until('the first era to be old enough', async () => (await read<number>(api.query.system.number())) >= minEraBlocks);

    const unbonds: Unbond[] = [];
    while (unbonds.length < total) {
      const staker = STAKERS[unbonds.length % STAKERS.length];
      const unbonded = await this.#unbond(staker);
      const withdrawn = await this.#withdraw(staker, unbonded.fields.era);
      const unbond = await this.#trace(unbonded);
      unbonds.push({ ...unbond, withdrawn: rounded(withdrawn.time - unbonded.time) });
      console.error(`Lone unbond ${unbonds.length} of ${total}: ${seconds(unbond.total)}`);
    }
    return summarize(unbonds);
  }

  async stream(total: number, everyBlocks: number): Promise<Result['stream']> {
    const every = everyBlocks * this.timings.block;
    console.error(`Sending ${total} unbonds, one every ${every} s`);
    const sealed = () => this.journal.entries.filter(({ name }) => name === 'anchor.Sealed').length;
    const earlier = sealed();
    const unbonds = await Promise.all(
      Array.from({ length: total }, async (_, i) => {
        await sleep(1000 * every * i, undefined, { ref: false });
        return this.#trace(await this.#unbond(STAKERS[i % STAKERS.length]));
      }),
    );
    return { every, headers: sealed() - earlier, ...summarize(unbonds) };
  }

  /** Waits for the call's event in a final block. It counts nonces itself, since a node's count dips during a fork. */
  async #send(staker: KeyringPair, call: SubmittableExtrinsic<'promise'>, event: string): Promise<Entry> {
    const { address } = staker;
    const nonce = next(this.#nonces, address);
    const position = next(this.#expected, `${address} ${event}`);
    await call.signAndSend(staker, { nonce, era: 0 });
    return this.journal.nth(position, event, ({ fields }) => fields.stash === address);
  }

  #unbond(staker: KeyringPair): Promise<Entry> {
    return this.#send(staker, this.devnet.api.tx.staking.unbond(AMOUNT), 'staking.Unbonded');
  }

  /** As a wallet does: when the best block shows the release. */
  async #withdraw(staker: KeyringPair, era: number): Promise<Entry> {
    const { api } = this.devnet;
    await until(`era ${era} to be released`, async () => (await read<number>(api.query.staking.currentEra())) >= era, this.#patience);
    return this.#send(staker, api.tx.staking.withdrawUnbonded(), 'staking.Withdrawn');
  }

  /** Waits for an unbond's release, and splits the time that it took. */
  async #trace({ time: start, fields: { era } }: Entry): Promise<Unbond> {
    const reaching = (name: string, field: 'era' | 'number', least: number) =>
      this.journal.nth(0, name, ({ fields }) => fields[field] >= least, this.#patience);
    const released = await reaching('staking.EraReleased', 'era', era);
    const enacted = await reaching('anchor.Enacted', 'era', era);
    const { number } = enacted.fields;
    const observed = await reaching('anchor.Observed', 'number', number);
    const { publishedAt } = observed.fields;
    const ends: Record<Stage, number> = {
      set_change: enacted.time,
      sealing: (await reaching('anchor.Sealed', 'number', number)).time,
      signing: (await reaching('quorum', 'number', number)).time,
      relaying: publishedAt,
      finality: observed.time,
      expiry: publishedAt + this.timings.max_age,
      window: released.time,
    };
    // A stage that ends before the one ahead of it took no time: Ethereum's timestamps are whole seconds.
    let reached = start;
    const lengths = STAGE_KEYS.map((stage) => {
      const length = Math.max(0, ends[stage] - reached);
      reached += length;
      return [stage, rounded(length)];
    });
    return { total: rounded(released.time - start), stages: Object.fromEntries(lengths) };
  }
}

function measure(flags: Flags): Promise<Result> {
  const preset = flags.timings ?? 'devnet';
  if (preset !== 'devnet' && preset !== 'mainnet') throw new UsageError(`--timings takes devnet or mainnet, not '${preset}'`);
  const defaults = PRESETS[preset];
  const lone = count(flags, 'lone', defaults.lone, 0, 1_000);
  const stream = count(flags, 'stream', defaults.stream, 0, 1_000);
  const every = count(flags, 'every', 2, 1, 100);
  if (lone + stream === 0) throw new UsageError('there is nothing to measure; raise --lone or --stream');

  return withDevnet(['--timings', preset], async (devnet) => {
    const timings = await readTimings(devnet, defaults.ethereumBlock);
    const experiment = await Experiment.begin(devnet, timings);
    const floor = floorOf(timings);
    return {
      preset,
      timings,
      floor,
      target: floor + 15 * timings.block + timings.ethereum_block,
      lone: lone ? await experiment.lone(lone) : null,
      stream: stream ? await experiment.stream(stream, every) : null,
      machine: { cores: availableParallelism(), load_average: rounded(loadavg()[2]) },
    };
  });
}

function samplesOf({ lone, stream }: Result): [name: string, sample: Sample][] {
  return Object.entries({ Lone: lone, Stream: stream }).flatMap(([name, sample]) => (sample ? [[name, sample]] : []));
}

const meanOf = ({ unbonds }: Sample, stage: Stage) => mean(unbonds.map(({ stages }) => stages[stage]));

function tables(result: Result): Table[] {
  const { preset, floor, target, lone, stream, machine } = result;
  const samples = samplesOf(result);
  const row = (name: string, value: (sample: Sample) => number) => [name, ...samples.map(([, sample]) => seconds(value(sample)))];
  const notes = [`The floor is ${floor} s, and the target for the 95th percentile of lone unbonds ${target} s.`];
  if (lone) notes.push(`The slowest withdrawal was in a block ${seconds(Math.max(...lone.unbonds.map(({ withdrawn = 0 }) => withdrawn)))} after its unbond.`);
  if (stream) notes.push(`The stream had an unbond every ${stream.every} s, and took ${stream.headers} headers.`);
  notes.push(`The load average over 15 minutes was ${machine.load_average}, on ${machine.cores} cores.`);
  return [
    {
      title: `From unbond to withdrawable, with ${preset} timings`,
      columns: ['', ...samples.map(([name, { unbonds }]) => `${name} (${unbonds.length})`)],
      rows: [
        ...STAGE_KEYS.map((stage) => row(`${STAGES[stage].name}, mean`, (sample) => meanOf(sample, stage))),
        row('Total, median', ({ median }) => median),
        row('Total, 95th percentile', ({ p95 }) => p95),
        row('Total, slowest', ({ max }) => max),
        row('Over the floor, 95th percentile', ({ p95 }) => p95 - floor),
      ],
      notes: [notes.join('\n')],
    },
  ];
}

function picture(result: Result): Picture {
  const { preset, floor, target } = result;
  const bars = samplesOf(result).flatMap(([name, sample]) => {
    const average = STAGE_KEYS.map((stage) => meanOf(sample, stage));
    if (sample.unbonds.length === 1) return [{ name, values: average }];
    const { stages } = sample.unbonds.find(({ total }) => total === sample.p95)!;
    return [
      { name: `${name}, mean`, values: average },
      { name: `${name}, 95th percentile`, values: STAGE_KEYS.map((stage) => stages[stage]) },
    ];
  });
  const svg = stackedBars({
    title: `From unbond to withdrawable, with ${preset} timings`,
    unit: 'Seconds',
    parts: Object.values(STAGES),
    bars,
    limits: [
      { name: `Floor ${grouped(floor)}`, value: floor },
      { name: `Target ${grouped(target)}`, value: target },
    ],
  });
  return { file: `latency-${preset}.svg`, svg };
}

await runBenchmark({
  flags: {
    timings: 'devnet, or mainnet for a run of half an hour in real time [devnet]',
    lone: 'how many unbonds to send one after the other [20, or 1 with mainnet timings]',
    stream: 'how many to send in a steady stream afterwards [60, or 0 with mainnet timings]',
    every: 'how many blocks apart those are [2]',
  },
  measure,
  tables,
  picture,
});
