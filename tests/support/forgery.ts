import { DEV_PHRASE } from '@polkadot/keyring/defaults';
import { u8aConcat, u8aToHex } from '@polkadot/util';
import {
  keccakAsU8a as keccak,
  keyExtractPath,
  keyFromPath,
  mnemonicToMiniSecret,
  secp256k1PairFromSeed,
  secp256k1Sign,
} from '@polkadot/util-crypto';
import type { Keypair } from '@polkadot/util-crypto/types';
import { account } from './chain.ts';
import { bigEndian, HEADER, HEADER_WORDS, lastPublication } from './contract.ts';
import type { Devnet } from './devnet.ts';
import { selector } from './ethereum.ts';
import { rpc } from './rpc.ts';
import { members } from './state.ts';
import { until } from './until.ts';

const DOMAIN_TYPE = 'EIP712Domain(string name,string version,bytes32 salt)';
const HEADER_TYPE =
  'Header(uint32 number,uint32 totalWeight,bytes32 commitment,bytes32 configurationHash,' +
  'uint64 checkpointNumber,bytes32 checkpointHash,uint64 setId,bytes32 directoryHash)';

/** `r`, `s` and the recovery id, by the well-known vote key of `//name`. */
function vote(name: string, genesisHash: Uint8Array, header: Uint8Array[]): Uint8Array {
  const root = secp256k1PairFromSeed(mnemonicToMiniSecret(DEV_PHRASE));
  return voteWith(keyFromPath(root, keyExtractPath(`//${name}`).path, 'ecdsa'), genesisHash, header);
}

export function voteWith(key: Keypair, genesisHash: Uint8Array, header: Uint8Array[]): Uint8Array {
  const domain = keccak(u8aConcat(keccak(DOMAIN_TYPE), keccak('BMS'), keccak('1'), genesisHash));
  return secp256k1Sign(u8aConcat('0x1901', domain, keccak(u8aConcat(keccak(HEADER_TYPE), ...header))), key, 'keccak');
}

/** Publishes any header to a devnet's contract, with the votes of the named validators. */
export async function publishAs(devnet: Devnet, names: string[], header: Uint8Array[]): Promise<void> {
  const { api, manifest: { ethereum } } = devnet;
  const current = await lastPublication(ethereum);
  const entries = (await members(api, current.number)).reverse().map((member) => {
    const weight = bigEndian(member.weight, 4);
    const name = names.find((name) => account(name).address === member.account);
    if (!name) return u8aConcat([0], weight, member.keys.vote);
    const signature = vote(name, api.genesisHash, header);
    return u8aConcat([27 + signature[64]], weight, signature.slice(0, 64));
  });
  const proof = u8aConcat(bigEndian(0), ...entries);
  const tail = u8aConcat(bigEndian(proof.length), proof, new Uint8Array(-proof.length & 31));

  const head = 32 * (2 * HEADER_WORDS + 3);
  const [noRelayer, noDirectory] = [bigEndian(0), bigEndian(0)];
  const data = u8aConcat(
    selector(`publish(${HEADER},${HEADER},bytes,bytes,bytes32)`),
    ...[...current.header, ...header, bigEndian(head), bigEndian(head + tail.length), noRelayer],
    ...[tail, noDirectory],
  );
  const [from] = await rpc<string[]>(ethereum.rpc, 'eth_accounts');
  const hash = await rpc(ethereum.rpc, 'eth_sendTransaction', { from, to: ethereum.contract, data: u8aToHex(data) });
  const { status } = await until('a receipt', () => rpc<{ status: string } | null>(ethereum.rpc, 'eth_getTransactionReceipt', hash));
  if (status !== '0x1') throw new Error('the contract refused the header');
}
