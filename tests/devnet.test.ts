import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { account, TOKEN } from './support/chain.ts';
import { useDevnet } from './support/devnet.ts';
import { publishedNumber } from './support/ethereum.ts';
import { untilFinalized } from './support/nodes.ts';
import { occupy } from './support/ports.ts';
import { isRunning, kill, logOf, pause, stop, type Process } from './support/processes.ts';
import { BMS, run } from './support/programs.ts';
import { assertRefused } from './support/refusal.ts';
import { balances, bondAndUnbond, shownStake, untilStage, withdraw } from './support/staking.ts';
import { status, statusText } from './support/status.ts';
import { until } from './support/until.ts';

const devnet = useDevnet();
const eve = account('Eve');
const UNBONDED = 99_990_000_000_000n;

function processes(): Process[] {
  const { nodes, ethereum, relayers } = devnet.manifest;
  return [...nodes, ethereum, ...relayers];
}

async function assertStoppedBy(signal: NodeJS.Signals): Promise<void> {
  const children = processes().filter(({ pid }) => pid > 0);
  assert.ok(children.every(isRunning));
  await devnet.stop(signal);

  assert.deepEqual(children.filter(isRunning), []);
  assert.ok(!existsSync(join(devnet.directory, 'devnet.json')));
}

test('devnet.json names each process and how to reach it', async () => {
  const { nodes, ethereum, relayers } = devnet.manifest;
  assert.deepEqual(nodes.map(({ name }) => name), ['alice', 'bob', 'charlie', 'dave']);
  for (const node of nodes) assert.match(node.rpc, /^ws:\/\/127\.0\.0\.1:\d+$/);
  assert.match(ethereum.rpc, /^http:\/\/127\.0\.0\.1:\d+$/);
  assert.equal(await publishedNumber(ethereum), 0);
  assert.equal(relayers.length, 1);
  assert.match(relayers[0].account, /^0x[0-9a-fA-F]{40}$/);
  assert.ok(existsSync(relayers[0].config));
  for (const each of processes()) assert.ok(isRunning(each) && existsSync(each.command[0]), each.log);
  assert.ok(logOf(devnet.supervisor).includes(`new WsProvider('${nodes[0].rpc}')`));
});

test('stakes are unequal and each under a third, and Eve and Ferdie have funds and no stake', async () => {
  const { members, total_weight } = (await status(devnet)).running;
  assert.equal(new Set(members.map(({ weight }) => weight)).size, 4);
  assert.ok(members.every(({ weight }) => 3 * weight < total_weight));
  for (const name of ['Eve', 'Ferdie']) {
    assert.deepEqual(await balances(devnet.api, account(name).address), { free: 1_000_000n * TOKEN, held: 0n });
  }
});

test('the devnet outlives a killed node, and the command in devnet.json starts it again', async () => {
  const [alice, , , dave] = devnet.manifest.nodes;
  await kill(dave);
  await until('the death to be reported', () => logOf(devnet.supervisor).includes('dave ended'));
  await untilFinalized(alice);
  assert.ok(isRunning(devnet.supervisor));

  await untilFinalized(devnet.launch(dave));
});

test('bms status tells the configurations, and what an unbond waits for', async () => {
  // Without a relayer the unbond stays in flight, for this test and the next ones.
  await stop(devnet.manifest.relayers[0]);
  assert.equal(await bondAndUnbond(devnet.api, eve), UNBONDED);
  await untilStage(devnet.api, eve.address, 'publishing');

  const text = await statusText(devnet, '--account', eve.address);
  assert.match(text, /^Running +1: 4 members, weight 100000$/m);
  assert.match(text, /^Due +1: sealed .* for a quorum of 33334$/m);
  assert.match(text, /^Published +0: in Ethereum block \d+, final$/m);
  assert.match(text, /^Observed +0: /m);
  assert.match(text, /^Era \d+ +waits for configuration 1 to be published/m);
  assert.match(text, /^Unbonding +99\.99 BMS in era \d+, which waits for configuration 1/m);

  const { anchor, running, due, published, observed, eras, account } = await status(devnet, '--account', eve.address);
  assert.equal(anchor.address, devnet.manifest.ethereum.contract);
  assert.deepEqual([running.number, due.map(({ number }) => number), published?.number, observed.number], [1, [1], 0, 0]);
  assert.deepEqual(eras.waiting.map(({ stage }) => stage), ['publishing']);
  assert.deepEqual(account?.chunks.map(({ value, stage }) => [value, stage]), [[`${UNBONDED}`, 'publishing']]);
});

test('SIGINT stops every child', () => assertStoppedBy('SIGINT'));

test('a devnet does not resume while one of its ports is busy', async () => {
  const { port } = new URL(devnet.manifest.nodes[1].rpc);
  const squatter = await occupy(Number(port));
  const outcome = await run([BMS, 'devnet', '--dir', devnet.directory]).finally(() => once(squatter.close(), 'close'));

  assertRefused(outcome, new RegExp(`port ${port}.* is busy`), [/^Starting a devnet in /]);
});

test('a used directory resumes the same network, and an unbond in flight completes', async () => {
  const [genesis, contract] = [devnet.api.genesisHash.toHex(), devnet.manifest.ethereum.contract];
  await devnet.start();
  assert.deepEqual([devnet.api.genesisHash.toHex(), devnet.manifest.ethereum.contract], [genesis, contract]);
  assert.equal((await shownStake(devnet.api, eve.address)).total, UNBONDED);

  await untilStage(devnet.api, eve.address, 'released');
  assert.equal(await withdraw(devnet.api, eve), UNBONDED);
});

test('SIGTERM stops every child, a paused one too', async () => {
  pause(devnet.manifest.nodes[3]);
  await assertStoppedBy('SIGTERM');
});
