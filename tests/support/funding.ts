import { hexToU8a } from '@polkadot/util';
import { ethereumEncode, randomAsHex, secp256k1PairFromSeed } from '@polkadot/util-crypto';
import { quantity } from './ethereum.ts';
import { rpc } from './rpc.ts';

/** The private key of a new account on anvil, with a hundred ether. */
export async function fundedKey(anvil: string): Promise<string> {
  const key = randomAsHex(32);
  const address = ethereumEncode(secp256k1PairFromSeed(hexToU8a(key)).publicKey);
  await rpc(anvil, 'anvil_setBalance', address, quantity(100n * 10n ** 18n));
  return key;
}
