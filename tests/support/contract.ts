import { hexToU8a, u8aConcat, u8aToHex } from '@polkadot/util';
import { keccakAsHex, keccakAsU8a } from '@polkadot/util-crypto';
import type { Manifest } from './manifest.ts';
import { rpc } from './rpc.ts';
import type { Member } from './state.ts';

type Ethereum = Manifest['ethereum'];

export const HEADER = '(uint32,uint32,bytes32,bytes32,uint64,bytes32,uint64,bytes32)';
/** Where a header's fields are, in words. */
export const FIELD = { number: 0, commitment: 2, checkpointHash: 5 };
export const HEADER_WORDS = 8;

export const bigEndian = (value: number, bytes = 32) => hexToU8a(`0x${value.toString(16).padStart(2 * bytes, '0')}`);
const wordAt = (bytes: Uint8Array, offset: number) => bytes.slice(offset, offset + 32);
const numberAt = (bytes: Uint8Array, offset: number) => Number(u8aToHex(wordAt(bytes, offset)));

export interface Publication {
  number: number;
  /** In words. */
  header: Uint8Array[];
  transaction: string;
  block: string;
}

/** Every header that the contract has held, oldest first. */
export async function publications(ethereum: Ethereum): Promise<Publication[]> {
  type Log = { data: string; transactionHash: string; blockHash: string };
  const topics = [keccakAsHex(`Published(uint32,${HEADER},bytes32,uint64,uint64)`)];
  const logs = await rpc<Log[]>(ethereum.rpc, 'eth_getLogs', { address: ethereum.contract, topics, fromBlock: '0x0' });
  return logs.map(({ data, transactionHash, blockHash }) => {
    const bytes = hexToU8a(data);
    const header = Array.from({ length: HEADER_WORDS }, (_, i) => wordAt(bytes, 32 * i));
    return { number: numberAt(bytes, 32 * FIELD.number), header, transaction: transactionHash, block: blockHash };
  });
}

export async function lastPublication(ethereum: Ethereum): Promise<Publication> {
  return (await publications(ethereum)).slice(-1)[0];
}

/** The gas of a publication, and how many signatures its proof has. */
export async function costOf(ethereum: Ethereum, { transaction }: Publication) {
  const { gasUsed } = await rpc<{ gasUsed: string }>(ethereum.rpc, 'eth_getTransactionReceipt', transaction);
  const { input } = await rpc<{ input: string }>(ethereum.rpc, 'eth_getTransactionByHash', transaction);
  const parameters = hexToU8a(input).slice(4);
  const start = numberAt(parameters, 32 * 2 * HEADER_WORDS) + 32;
  const entries = parameters.slice(start + 32, start + numberAt(parameters, start - 32));
  let signers = 0;
  for (let offset = 0; offset < entries.length; offset += entries[offset] ? 69 : 25) {
    if (entries[offset]) signers++;
  }
  return { gas: Number(gasUsed), signers };
}

export function commitmentTo(members: Member[]): Uint8Array {
  const link = (next: Uint8Array, { keys, weight }: Member) => keccakAsU8a(u8aConcat(next, keys.vote, bigEndian(weight, 4)));
  return members.reduceRight(link, bigEndian(0));
}
