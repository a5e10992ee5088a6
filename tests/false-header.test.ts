import assert from 'node:assert/strict';
import { test } from 'node:test';
import { account, TOKEN } from './support/chain.ts';
import { bigEndian, FIELD, lastPublication } from './support/contract.ts';
import { useDevnet } from './support/devnet.ts';
import { publishAs } from './support/forgery.ts';
import { stop } from './support/processes.ts';
import { assertHeldBack, balances, bondAndUnbond, untilStage } from './support/staking.ts';
import { members } from './support/state.ts';
import { status, statusText } from './support/status.ts';
import { until } from './support/until.ts';

const devnet = useDevnet();
const eve = account('Eve');
const SIGNERS = ['Charlie', 'Dave'];
const addresses = (names: string[]) => names.map((name) => account(name).address);

test('validators that see a header which the chain never sealed mark the anchor diverged', async () => {
  const { api, manifest } = devnet;
  await stop(manifest.relayers[0]);
  await bondAndUnbond(api, eve);
  const awaited = await untilStage(api, eve.address, 'publishing');

  // It has the number that the unbond waits for, so only its digest gives it away.
  const { header } = await lastPublication(manifest.ethereum);
  header[FIELD.number] = bigEndian(awaited?.configuration ?? 0);
  header[FIELD.checkpointHash] = bigEndian(0xbad);
  await publishAs(devnet, SIGNERS, header);

  await untilStage(api, eve.address, 'diverged');
  assert.match(await statusText(devnet), /^DIVERGED /m);
});

test('its signers, who have over a third of the weight, lose all their stake and are evicted', async () => {
  const { api } = devnet;
  const held = (names: string[]) => Promise.all(addresses(names).map(async (who) => (await balances(api, who)).held));
  await until('both to be evicted', async () => (await members(api)).length === 2);
  await until('both to be slashed', async () => (await held(SIGNERS)).every((amount) => amount === 0n));

  assert.deepEqual((await members(api)).map(({ account }) => account), addresses(['Alice', 'Bob']));
  assert.deepEqual(await held(['Alice', 'Bob']), [30_000n * TOKEN, 27_000n * TOKEN]);
});

test('finality goes on, and nothing is released', async () => {
  await assertHeldBack(devnet.api, devnet.manifest.nodes[0], eve);
  const { diverged, observed } = await status(devnet);
  assert.deepEqual([diverged, observed.number], [true, 0]);
});
