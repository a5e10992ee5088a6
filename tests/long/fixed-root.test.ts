import { randomAsHex } from '@polkadot/util-crypto';
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { account, send, TOKEN } from '../support/chain.ts';
import { useDevnet } from '../support/devnet.ts';
import { Guide } from '../support/guide.ts';
import { alone, withFlag } from '../support/impostors.ts';
import type { Node } from '../support/manifest.ts';
import { nodeLike, untilFinalized } from '../support/nodes.ts';
import { flagOf } from '../support/processes.ts';
import { BMS, NODE, output } from '../support/programs.ts';
import { members } from '../support/state.ts';
import { until } from '../support/until.ts';
import { verdict } from '../support/verify.ts';

// The devnet lends its command lines, and is a chain whose members do change.
const devnet = useDevnet(['--stakes', '10000']);
const guide = new Guide('hierarchy.md');
const alice = account('Alice');

interface Chain {
  node: Node;
  variables: Record<string, string>;
}

/** The launch file of a chain that Alice runs alone, with fresh keys. */
async function plan(name: string, sections: string, stake: string): Promise<Chain> {
  const node = await nodeLike(devnet.manifest.nodes[0], name);
  const rotation = [NODE, 'rotate-keys', '--keystore-path', flagOf(node, '--keystore-path'), '--account', alice.address];
  const { keys } = JSON.parse(await output(rotation));
  const [LAUNCH_FILE, OUT, KEY_FILE] = ['toml', 'out', 'key'].map((suffix) => join(devnet.directory, `${name}.${suffix}`));
  writeFileSync(KEY_FILE, '//Alice');
  writeFileSync(
    LAUNCH_FILE,
    `name = "${name}"\npreset = "devnet"\nroot = "${alice.address}"\n${sections}\n[[validator]]\naccount = "${alice.address}"\n` +
      `keys = "${keys}"\nbalance = "5000 BMS"\n${stake}\npeer = "${node.peer}"\nrpc = "${node.rpc}"\n`,
  );
  node.command = withFlag(node, '--chain', join(OUT, 'chain-spec.json'));
  node.command = alone(node);
  return { node, variables: { LAUNCH_FILE, OUT, KEY_FILE } };
}

async function launchChild(name: string, parent: Chain) {
  const child = await plan(name, '', 'stake = "2000 BMS"');
  const variables = { ...child.variables, PARENT_RPC: parent.node.rpc, PARENT_SPEC: join(parent.variables.OUT, 'chain-spec.json') };
  const [, address] = /^Anchor +(\S+)$/m.exec(await guide.shell('Launch a child', variables)) ?? [];
  assert.match(await guide.shell('Launch a child', variables), new RegExp(address), 'it can be run again');
  await untilFinalized(devnet.launch(child.node), 2);
  return { ...child, address };
}

test('a client resolves a path of two anchors from a root with fixed members', async () => {
  const root = await plan('root', '[permissioned]\nadmission = "closed"', '');
  const [, digest] = /^Digest +(\S+)$/m.exec(await guide.shell('A root with fixed members', root.variables)) ?? [];
  await untilFinalized(devnet.launch(root.node), 2);
  const child = await launchChild('child', root);
  const grandchild = await launchChild('grandchild', child);

  const start = ['--fixed-root', `${digest}@${root.node.rpc}`];
  const { genesis_hash, anchors, ethereum } = await verdict(...start, '--child', child.address, '--child', grandchild.address);
  const { genesis_hash: launched } = JSON.parse(readFileSync(join(grandchild.variables.OUT, 'launch.json'), 'utf8'));
  assert.deepEqual([genesis_hash, anchors?.length, ethereum], [launched, 2, null]);

  assert.match(`${(await verdict(...start, '--child', grandchild.address)).reason}`, /the parent has no anchor at/);
  assert.match(`${(await verdict('--fixed-root', `${randomAsHex(32)}@${root.node.rpc}`)).reason}`, /not the fixed root's/);
  assert.match(await output([BMS, 'verify', ...start]), /^Verified block/);
});

test('a chain whose members have changed is no fixed root', async () => {
  const { api, manifest } = devnet;
  const start = ['--fixed-root', `${(await api.query.anchor.digests(0)).toHex()}@${manifest.nodes[0].rpc}`];
  assert.equal((await verdict(...start)).result, 'verified');
  await send(api, alice, api.tx.staking.bondExtra(10n * TOKEN));
  await until('the new weight to be final', async () => (await members(api))[0].weight > 10_000);
  assert.match(`${(await verdict(...start)).reason}`, /its members have changed/);
});
