import type { ApiPromise } from '@polkadot/api';
import type { KeyringPair } from '@polkadot/keyring/types';
import type { SignerPayloadJSON } from '@polkadot/types/types';
import type { Page } from 'playwright-core';

export interface Extension {
  /** Whether its user agrees to sign. */
  isWilling: boolean;
  signed: SignerPayloadJSON[];
}

/** A wallet extension with one account. As with a real one, the key stays outside the page. */
export async function injectExtension(page: Page, api: ApiPromise, pair: KeyringPair, name: string): Promise<Extension> {
  const extension: Extension = { isWilling: true, signed: [] };
  await page.exposeFunction('signOutside', (payload: SignerPayloadJSON) => {
    if (!extension.isWilling) throw new Error('Cancelled');
    const { signature } = api.registry.createType('ExtrinsicPayload', payload, { version: payload.version }).sign(pair);
    return { id: extension.signed.push(payload), signature };
  });
  const accounts = JSON.stringify([{ address: pair.address, name, type: pair.type }]);
  await page.addInitScript(`window.injectedWeb3 = {
    wallet: {
      version: '1.0.0',
      enable: async () => ({ accounts: { get: async () => ${accounts} }, signer: { signPayload: (payload) => signOutside(payload) } }),
    },
  }`);
  return extension;
}
