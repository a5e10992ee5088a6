import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { account } from '../support/chain.ts';
import { bigEndian, FIELD, lastPublication } from '../support/contract.ts';
import { useDevnet } from '../support/devnet.ts';
import { publishAs } from '../support/forgery.ts';
import { withFlag } from '../support/impostors.ts';
import { freePort } from '../support/ports.ts';
import { stop, type Process } from '../support/processes.ts';
import { ANVIL, run } from '../support/programs.ts';
import { rpc } from '../support/rpc.ts';
import { replaceAnchor } from '../support/runbooks.ts';
import { bondAndUnbond, untilStage, withdraw } from '../support/staking.ts';
import { isMember } from '../support/state.ts';
import { status } from '../support/status.ts';
import { until } from '../support/until.ts';
import { verified, verifyCommand } from '../support/verify.ts';

// Bob's vote key alone can take over the contract.
const devnet = useDevnet(['--stakes', '60000,40000']);
const [alice, bob, eve] = ['Alice', 'Bob', 'Eve'].map((name) => account(name));
let relayer: Process;

async function assertWithdraws(chunk: bigint): Promise<void> {
  await untilStage(devnet.api, eve.address, 'released');
  assert.equal(await withdraw(devnet.api, eve), chunk);
}

test('an anchor that was taken over is replaced by one without the offender, and an unbond completes', async () => {
  const { api, manifest } = devnet;
  await stop(manifest.relayers[0]);
  const chunk = await bondAndUnbond(api, eve);
  const { header } = await lastPublication(manifest.ethereum);
  await publishAs(devnet, ['Bob'], header.with(FIELD.number, bigEndian(1_000)));
  await untilStage(api, eve.address, 'diverged');
  assert.notEqual((await run(verifyCommand(manifest))).code, 0);
  await until('the signer to have left', async () => !(await isMember(api, bob.address)) && (await status(devnet)).hand_over_final);

  relayer = await replaceAnchor(devnet, manifest.nodes);
  await assertWithdraws(chunk);
  assert.equal((await status(devnet)).diverged, false);
  const { configuration } = await verified(manifest);
  assert.deepEqual(configuration.members.map((member) => member.account), [alice.address]);
});

test('an anchor that is lost with its Ethereum network is replaced on another, and an unbond completes', async () => {
  const { api, manifest: { ethereum, nodes } } = devnet;
  await Promise.all([stop(ethereum), stop(relayer)]);
  const chunk = await bondAndUnbond(api, eve);
  await untilStage(api, eve.address, 'publishing');

  const [port, chainId] = [await freePort(), 4_242];
  const flags = `--host 127.0.0.1 --port ${port} --chain-id ${chainId} --block-time 1 --slots-in-an-epoch 2 --quiet`;
  devnet.launch({ pid: 0, command: [ANVIL, ...flags.split(' ')], log: join(devnet.directory, 'logs/other-anvil.log') });
  ethereum.rpc = `http://127.0.0.1:${port}`;
  await until('the other network to start', () => rpc(ethereum.rpc, 'eth_chainId'));
  for (const node of nodes) node.command = withFlag(node, '--eth-rpc', ethereum.rpc);

  await replaceAnchor(devnet, nodes);
  await assertWithdraws(chunk);
  assert.equal((await verified(devnet.manifest)).ethereum.chain_id, chainId);
});
