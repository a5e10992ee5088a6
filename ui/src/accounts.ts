// Who can sign: the accounts of browser extensions, and on a devnet the well-known ones.

import { Keyring } from '@polkadot/api';
import type { SignerOptions } from '@polkadot/api/types';
import { web3Accounts, web3Enable, web3FromSource } from '@polkadot/extension-dapp';
import type { Chain } from './chain/follow.ts';
import type { Call } from './chain/runtime.ts';

export interface Account {
  /** Two sources may hold the same address. */
  id: string;
  address: string;
  name: string;
  sign(call: Call, options: Partial<SignerOptions>): Promise<unknown>;
}

/** Eve is first because she is no validator, and so the one to try staking with. */
const DEVELOPMENT_NAMES = ['Eve', 'Ferdie', 'Alice', 'Bob', 'Charlie', 'Dave'];

export function developmentAccounts({ isDevelopment, ss58Format }: Chain): Account[] {
  if (!isDevelopment) return [];
  const keyring = new Keyring({ type: 'sr25519', ss58Format });
  return DEVELOPMENT_NAMES.map((name) => {
    const pair = keyring.addFromUri(`//${name}`);
    return { id: name, address: pair.address, name, sign: (call, options) => call.signAsync(pair, options) };
  });
}

/** Asks the extensions for leave. Throws, in words for the user, if that yields no account. */
export async function extensionAccounts({ genesis, ss58Format }: Chain): Promise<Account[]> {
  if ((await web3Enable('BMS staking')).length === 0) {
    throw new Error('No extension answered. Install a Polkadot wallet, or allow this page in the one you have');
  }
  const found = await web3Accounts({ genesisHash: genesis, ss58Format, accountType: ['sr25519', 'ed25519', 'ecdsa'] });
  if (found.length === 0) throw new Error('The extension shares no account for this chain with this page');
  return found.map(({ address, meta }) => ({
    id: `${meta.source}:${address}`,
    address,
    name: meta.name ?? 'Unnamed',
    sign: async (call, options) => {
      const { signer } = await web3FromSource(meta.source);
      return call.signAsync(address, { ...options, signer });
    },
  }));
}
