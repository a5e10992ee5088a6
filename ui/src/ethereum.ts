// Reads the anchor contract. Each event names the block of the one before, so nothing scans a range.

import { keccakAsHex } from '@polkadot/util-crypto';
import type { AnchorId } from './chain/state.ts';
import { messageOf } from './errors.ts';

const LATEST = keccakAsHex('latest()').slice(0, 10);
const PUBLISHED = keccakAsHex(
  'Published(uint32,(uint32,uint32,bytes32,bytes32,uint64,bytes32,uint64,bytes32),bytes32,uint64,uint64)',
);
const HISTORY_LENGTH = 8;
const DEADLINE_MS = 10_000;

export interface Publication {
  number: number;
  block: number;
  /** Zero for the deployment. */
  previousBlock: number;
  time: number;
  transaction: string;
  gas: bigint;
}

export interface Contract {
  /** The time of Ethereum's newest block. */
  headTime: number;
  /** What the contract holds in that block. */
  published: { number: number; time: number };
  /** What it holds in the finalized block, unless the deployment is newer. */
  finalNumber: number | null;
  /** Newest first. It ends early where the endpoint has pruned its logs. */
  history: Publication[];
}

export type EthereumView = { contract: Contract } | { contract: null; why: string };

interface Log {
  topics: string[];
  data: string;
  transactionHash: string;
}

export class ContractReader {
  readonly #endpoint: string;
  readonly #anchor: AnchorId;
  /** By block. Only final ones are kept, since the others may be replaced. */
  readonly #final = new Map<number, Publication[]>();

  constructor(endpoint: string, anchor: AnchorId) {
    this.#endpoint = endpoint;
    this.#anchor = anchor;
  }

  async read(): Promise<EthereumView> {
    try {
      return { contract: await this.#contract() };
    } catch (error) {
      return { contract: null, why: `The Ethereum endpoint is of no use: ${messageOf(error)}.` };
    }
  }

  async #contract(): Promise<Contract> {
    const [served, wanted] = [BigInt(await this.#request<string>('eth_chainId')), BigInt(this.#anchor.chainId)];
    if (served !== wanted) throw new Error(`it serves chain id ${String(served)}, not ${String(wanted)}`);
    const call = { to: this.#anchor.address, data: LATEST };
    const [headTime, latest, final] = await Promise.all([
      this.#timeOf('latest'),
      this.#request<string>('eth_call', call, 'latest'),
      this.#request<string>('eth_call', call, 'finalized'),
    ]);
    if (latest === '0x') throw new Error('it does not have the contract');
    const isDeployed = final !== '0x';
    return {
      headTime,
      published: { number: word(latest, 0), time: word(latest, 2) },
      finalNumber: isDeployed ? word(final, 0) : null,
      history: await this.#history(word(latest, 3), isDeployed ? word(final, 3) : 0),
    };
  }

  async #history(newestBlock: number, finalBlock: number): Promise<Publication[]> {
    const history: Publication[] = [];
    for (let block = newestBlock; block > 0 && history.length < HISTORY_LENGTH; ) {
      const publications = this.#final.get(block) ?? (await this.#publicationsIn(block).catch(() => []));
      if (block <= finalBlock && publications.length > 0) this.#final.set(block, publications);
      history.push(...publications.toReversed());
      block = publications[0]?.previousBlock ?? 0;
    }
    return history;
  }

  async #publicationsIn(block: number): Promise<Publication[]> {
    const tag = `0x${block.toString(16)}`;
    const filter = { address: this.#anchor.address, topics: [PUBLISHED], fromBlock: tag, toBlock: tag };
    const [logs, time] = await Promise.all([this.#request<Log[]>('eth_getLogs', filter), this.#timeOf(tag)]);
    return Promise.all(
      logs.map(async ({ data, transactionHash: transaction }) => {
        const { gasUsed } = await this.#request<{ gasUsed: string }>('eth_getTransactionReceipt', transaction);
        return { number: word(data, 0), block, previousBlock: word(data, 9), time, transaction, gas: BigInt(gasUsed) };
      }),
    );
  }

  async #timeOf(tag: string): Promise<number> {
    return Number((await this.#request<{ timestamp: string }>('eth_getBlockByNumber', tag, false)).timestamp);
  }

  async #request<T>(method: string, ...params: unknown[]): Promise<T> {
    const response = await fetch(this.#endpoint, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ jsonrpc: '2.0', id: 1, method, params }),
      signal: AbortSignal.timeout(DEADLINE_MS),
    }).catch(() => {
      throw new Error('it does not answer, or refuses this page');
    });
    const answer = (await response.json().catch(() => null)) as { result?: T | null; error?: { message?: string } } | null;
    if (answer?.result === undefined || answer.result === null) {
      throw new Error(answer?.error?.message ?? `it gave no result for ${method} (HTTP ${String(response.status)})`);
    }
    return answer.result;
  }
}

function word(data: string, index: number): number {
  return Number(BigInt(`0x${data.slice(2 + 64 * index, 66 + 64 * index)}`));
}
