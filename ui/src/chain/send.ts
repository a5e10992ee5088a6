// Signs a call, and follows it until it is final or has failed.

import type { IExtrinsicEra, ISubmittableResult } from '@polkadot/types/types';
import type { Account } from '../accounts.ts';
import { messageOf } from '../errors.ts';
import type { Chain } from './follow.ts';
import { explainDispatchError, explainRejection } from './refusals.ts';
import { runtimeOf, type Call } from './runtime.ts';

/** Long enough to read a wallet's prompt with care. */
const LIFETIME_SECONDS = 600;
const UNKNOWN_FATE = 'It may still go through, so look at your stake before you send it again.';

export type Progress = { state: 'signing' | 'sent' | 'included' | 'final' } | { state: 'failed'; reason: string };

export async function estimateFee(call: Call, account: Account): Promise<bigint> {
  return (await call.paymentInfo(account.address)).partialFee.toBigInt();
}

export async function send(
  { api, blockSeconds }: Chain,
  call: Call,
  account: Account,
  report: (progress: Progress) => void,
): Promise<void> {
  report({ state: 'signing' });
  try {
    const longest = runtimeOf(api).consts.system.blockHashCount.toPrimitive() / 2;
    const era = Math.floor(Math.min(LIFETIME_SECONDS / blockSeconds, longest));
    // The library takes an era's length too, despite its types. A nonce of -1 counts the pool's transactions.
    await account.sign(call, { era: era as unknown as IExtrinsicEra, nonce: -1 });
  } catch (error) {
    report({ state: 'failed', reason: `Not signed: ${messageOf(error)}. Nothing was sent.` });
    return;
  }

  report({ state: 'sent' });
  report(await watch(api, call, report));
}

function watch(api: Chain['api'], call: Call, report: (progress: Progress) => void): Promise<Progress> {
  return new Promise((resolve) => {
    const end = (progress: Progress): void => {
      resolve(progress);
      api.off('disconnected', onDisconnected);
      void watching.then((unwatch) => unwatch?.());
    };
    const onDisconnected = (): void => {
      end({ state: 'failed', reason: `The connection was lost. ${UNKNOWN_FATE}` });
    };
    api.on('disconnected', onDisconnected);
    const watching = call
      .send((result) => {
        const progress = progressOf(result);
        if (progress.state === 'final' || progress.state === 'failed') end(progress);
        else report(progress);
      })
      .catch((error: unknown) => {
        end({ state: 'failed', reason: explainRejection(messageOf(error)) });
        return null;
      });
  });
}

function progressOf({ dispatchError, internalError, isError, status }: ISubmittableResult): Progress {
  if (dispatchError) return { state: 'failed', reason: `The chain refused. ${explainDispatchError(dispatchError)}` };
  if (isError || internalError) return { state: 'failed', reason: `The node lost track of the transaction. ${UNKNOWN_FATE}` };
  if (status.isFinalized) return { state: 'final' };
  return { state: status.isInBlock ? 'included' : 'sent' };
}
