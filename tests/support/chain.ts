import { ApiPromise, Keyring, WsProvider } from '@polkadot/api';
import type { SubmittableExtrinsic } from '@polkadot/api/types';
import type { KeyringPair } from '@polkadot/keyring/types';
import type { DispatchError, Event } from '@polkadot/types/interfaces';
import type { ISubmittableResult } from '@polkadot/types/types';
import { cryptoWaitReady } from '@polkadot/util-crypto';
import { untilServing } from './nodes.ts';
import { until } from './until.ts';

await cryptoWaitReady();

export const TOKEN = 10n ** 12n;

/** The well-known key pair of `//name`. */
export function account(name: string, type: 'sr25519' | 'ed25519' | 'ecdsa' = 'sr25519'): KeyringPair {
  return new Keyring({ type }).addFromUri(`//${name}`);
}

/** The caller disconnects it. `Devnet.connect` does that by itself. */
export async function connect(url: string): Promise<ApiPromise> {
  await untilServing({ rpc: url });
  return ApiPromise.create({
    provider: new WsProvider(url),
    noInitWarn: true,
    signedExtensions: { AuthorizeCall: { extrinsic: {}, payload: {} } },
  });
}

export interface Receipt {
  blockHash: string;
  events: Event[];
  /** Such as `staking.NotBonded`, if the call failed. */
  error?: string;
}

export function errorName(api: ApiPromise, error: DispatchError): string {
  if (!error.isModule) return error.toString();
  const { section, name } = api.registry.findMetaError(error.asModule);
  return `${section}.${name}`;
}

/** Sends a transaction and waits until it is final, whether its call succeeds or not. */
export async function attempt(api: ApiPromise, signer: KeyringPair, call: SubmittableExtrinsic<'promise'>): Promise<Receipt> {
  const what = `${call.method.section}.${call.method.method}`;
  let last: ISubmittableResult | undefined;
  const unsubscribe = await call.signAndSend(signer, { nonce: -1 }, (result) => {
    if (result.isFinalized || result.isError) last = result;
  });
  const { isFinalized, status, events, dispatchError } = await until(`${what} to be final`, () => last).finally(unsubscribe);
  if (!isFinalized) throw new Error(`${what} ended as ${status.type}`);
  return {
    blockHash: status.asFinalized.toHex(),
    events: events.map(({ event }) => event),
    error: dispatchError && errorName(api, dispatchError),
  };
}

/** Like `attempt`, for a call that must succeed. */
export async function send(api: ApiPromise, signer: KeyringPair, call: SubmittableExtrinsic<'promise'>): Promise<Receipt> {
  const receipt = await attempt(api, signer, call);
  if (receipt.error) throw new Error(`${call.method.section}.${call.method.method} failed with ${receipt.error}`);
  return receipt;
}
