import type { ApiPromise } from '@polkadot/api';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, afterEach, before } from 'node:test';
import { connect } from './chain.ts';
import type { Manifest, Node } from './manifest.ts';
import { nodeLike } from './nodes.ts';
import { isRunning, logOf, start, stop, type Process } from './processes.ts';
import { BMS } from './programs.ts';
import { Hopeless, until } from './until.ts';

const TAIL = 25;

/** A `bms devnet` in a temporary directory, and whatever a test starts beside it. */
export class Devnet {
  readonly directory = mkdtempSync(join(tmpdir(), 'bms-test-'));
  /** `bms devnet` itself. */
  readonly supervisor: Process = { pid: 0, command: [], log: join(this.directory, 'devnet.log') };
  /** Set by `start`. */
  manifest!: Manifest;
  /** Connected to the first node by `start`. */
  api!: ApiPromise;
  readonly #extras = new Set<Process>();
  readonly #apis: ApiPromise[] = [];

  /** Starts the network, or resumes it after `stop`. */
  async start(flags: string[] = []): Promise<void> {
    const file = join(this.directory, 'devnet.json');
    this.supervisor.command = [BMS, 'devnet', '--dir', this.directory, ...flags];
    start(this.supervisor);
    await until('the devnet to be ready', () => {
      if (!isRunning(this.supervisor)) throw new Hopeless(`bms devnet ended:\n${logOf(this.supervisor)}`);
      return existsSync(file);
    });
    this.manifest = JSON.parse(readFileSync(file, 'utf8')) as Manifest;
    this.api = await this.connect(this.manifest.nodes[0]);
  }

  /** A connection that `stop` closes. */
  async connect(node: Pick<Node, 'rpc'>): Promise<ApiPromise> {
    const api = await connect(node.rpc);
    this.#apis.push(api);
    return api;
  }

  /** Starts a process that `stop` ends: a new one, or one of the manifest that is down. */
  launch<P extends Process>(target: P, env?: NodeJS.ProcessEnv): P {
    this.#extras.add(target);
    start(target, env);
    return target;
  }

  async restart(target: Process): Promise<void> {
    await stop(target);
    this.launch(target);
  }

  /** Starts one more node, which finds its peers through the contract. */
  async addNode(name: string, flags: string[] = []): Promise<Node> {
    const node = await nodeLike(this.manifest.nodes[0], name);
    node.command.push(...flags);
    return this.launch(node);
  }

  /** Stops every process, and keeps the directory. */
  async stop(signal?: NodeJS.Signals): Promise<void> {
    await Promise.allSettled(this.#apis.splice(0).map((api) => api.disconnect()));
    await Promise.all([stop(this.supervisor, signal), ...[...this.#extras].map((extra) => stop(extra))]);
    this.#extras.clear();
  }

  printLogs(): void {
    const logs = join(this.directory, 'logs');
    mkdirSync(logs, { recursive: true });
    for (const log of [this.supervisor.log, ...readdirSync(logs).map((name) => join(logs, name))]) {
      console.error(`--- ${log}\n${logOf({ log }).split('\n').slice(-TAIL).join('\n')}`);
    }
  }
}

/**
 * One devnet for the tests of the enclosing file or `describe`, with `flags` for `bms devnet`.
 * After a failure the logs' ends are printed and the directory is kept.
 */
export function useDevnet(flags: string[] = []): Devnet {
  const devnet = new Devnet();
  let hasFailed = false;
  const fail = () => {
    hasFailed = true;
    devnet.printLogs();
  };
  before(() =>
    devnet.start(flags).catch((error: unknown) => {
      fail();
      throw error;
    }),
  );
  afterEach((test) => {
    if ('error' in test && test.error) fail();
  });
  after(async () => {
    await devnet.stop();
    if (!hasFailed) rmSync(devnet.directory, { recursive: true });
  });
  return devnet;
}
