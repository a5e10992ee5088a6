import { readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Devnet } from '../../../tests/support/devnet.ts';
import { flagOf, isRunning, kill, logOf, type Process } from '../../../tests/support/processes.ts';
import { rpc } from '../../../tests/support/rpc.ts';
import { until } from '../../../tests/support/until.ts';
import type { Random } from './random.ts';

export interface Relayer extends Process {
  env?: NodeJS.ProcessEnv;
}

/** In seconds. */
const BETWEEN_OUTAGES = [10, 40] as const;
const OUTAGE = [1, 25] as const;
const GUARD_STOP = 'Not signing a GRANDPA vote';

/** Kills processes with SIGKILL, and starts them again. */
export class Chaos {
  readonly kills = { nodes: 0, relayers: 0, anvil: 0 };
  /** Nodes that stopped themselves, as they must if a kill cost their database a GRANDPA vote. */
  guardStops = 0;
  /** The logs of processes that ended by themselves for any other reason. */
  readonly crashes: string[] = [];
  relayerPeakBytes = 0;
  readonly #logStarts = new Map<Process, number>();
  readonly #down = new Set<Process>();

  constructor(
    private readonly devnet: Devnet,
    private readonly relayers: Relayer[],
    private readonly random: Random,
  ) {}

  /** Ends with every process started. */
  async strikeUntil(end: AbortSignal): Promise<void> {
    const wait = ([least, most]: readonly [number, number]) =>
      sleep(1000 * this.random.between(least, most), undefined, { signal: end }).catch(() => undefined);
    for (await wait(BETWEEN_OUTAGES); !end.aborted; await wait(BETWEEN_OUTAGES)) {
      const [what, victims] = this.#chooseVictims();
      console.error(`${new Date().toISOString()} Killing ${what}`);
      this.inspect();
      await Promise.all(victims.map((victim) => this.#kill(victim)));
      await wait(OUTAGE);
      for (const victim of victims) this.#start(victim);
    }
  }

  /** Notes the relayers' memory, and starts again whatever ended unasked, as a service manager would. */
  inspect(): void {
    const { nodes, ethereum } = this.devnet.manifest;
    for (const { pid } of this.relayers.filter((relayer) => isRunning(relayer) && !this.#down.has(relayer))) {
      const kibibytes = /^VmHWM:\s+(\d+) kB$/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0;
      this.relayerPeakBytes = Math.max(this.relayerPeakBytes, 1024 * Number(kibibytes));
    }
    for (const target of [...nodes, ethereum, ...this.relayers]) {
      if (isRunning(target) || this.#down.has(target)) continue;
      const thisRun = logOf(target).slice(this.#logStarts.get(target));
      if (thisRun.includes(GUARD_STOP)) this.guardStops++;
      else this.crashes.push(target.log);
      this.#start(target);
    }
  }

  #chooseVictims(): [what: string, victims: Process[]] {
    const { random, relayers, devnet: { manifest: { nodes, ethereum } } } = this;
    const node = random.pick(nodes);
    const other = random.pick(nodes.filter((each) => each !== node));
    return random.pick<[string, Process[]]>([
      [node.name, [node]],
      [other.name, [other]],
      [`${node.name} and ${other.name}`, [node, other]],
      ['a relayer', [random.pick(relayers)]],
      ['every relayer', relayers],
      ['anvil', [ethereum]],
      [`anvil and ${node.name}`, [ethereum, node]],
      ['everything', [...nodes, ethereum, ...relayers]],
    ]);
  }

  #start(target: Relayer): void {
    this.#logStarts.set(target, logOf(target).length);
    this.devnet.launch(target, target.env);
    this.#down.delete(target);
  }

  #kill(target: Process): Promise<void> {
    this.#down.add(target);
    const isAnvil = target === this.devnet.manifest.ethereum;
    this.kills[isAnvil ? 'anvil' : this.relayers.includes(target) ? 'relayers' : 'nodes']++;
    return isAnvil ? this.#killAnvil() : kill(target);
  }

  /**
   * Anvil rewrites its dump in place, once a second, so a kill could lose blocks that it called
   * final, which Ethereum never does. It stops mining first, and dies once a whole dump has them.
   */
  async #killAnvil(): Promise<void> {
    const { ethereum } = this.devnet.manifest;
    const file = flagOf(ethereum, '--state');
    const finalized = await until('anvil to stop mining', async () => {
      await rpc(ethereum.rpc, 'evm_setIntervalMining', 0);
      return Number((await rpc<{ number: string }>(ethereum.rpc, 'eth_getBlockByNumber', 'finalized', false)).number);
    });
    const dump = await until(`a whole dump of anvil's that is past block ${finalized}`, () => {
      const text = readFileSync(file, 'utf8');
      return Number((JSON.parse(text) as { best_block_number: number }).best_block_number) > finalized && text;
    });
    await kill(ethereum);
    writeFileSync(file, dump);
  }
}
