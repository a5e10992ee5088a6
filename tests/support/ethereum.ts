import { keccakAsHex } from '@polkadot/util-crypto';
import type { Manifest } from './manifest.ts';
import { rpc } from './rpc.ts';

type Ethereum = Pick<Manifest['ethereum'], 'rpc' | 'contract'>;

export const quantity = (value: number | bigint) => `0x${value.toString(16)}`;
export const selector = (signature: string) => keccakAsHex(signature).slice(0, 10);

/** The number of the configuration that the contract holds. */
export async function publishedNumber(ethereum: Ethereum, tag: 'latest' | 'finalized' = 'latest'): Promise<number> {
  const call = { to: ethereum.contract, data: selector('currentNumber()') };
  return Number(await rpc<string>(ethereum.rpc, 'eth_call', call, tag));
}

/** How many transactions of an account have been mined. */
export async function transactionCount(ethereum: Ethereum, account: string): Promise<number> {
  return Number(await rpc<string>(ethereum.rpc, 'eth_getTransactionCount', account, 'latest'));
}
