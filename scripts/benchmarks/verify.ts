// What `bms verify` costs on a devnet, at its start and after many set changes.
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { account, send, TOKEN } from '../../tests/support/chain.ts';
import { Devnet } from '../../tests/support/devnet.ts';
import { publishedNumber } from '../../tests/support/ethereum.ts';
import { output } from '../../tests/support/programs.ts';
import { runningNumber } from '../../tests/support/set-changes.ts';
import { until } from '../../tests/support/until.ts';
import { verifyCommand, type Verified } from '../../tests/support/verify.ts';

const SET_CHANGES = [0, 10, 100];
const RUNS = 9;

const { values: options } = parseArgs({ options: { json: { type: 'boolean' } } });
const devnet = new Devnet();
const alice = account('Alice');

const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Ends with the contract holding the running configuration, so that only the past differs. */
async function advanceTo(setChanges: number): Promise<void> {
  const { api, manifest } = devnet;
  let running = await runningNumber(api);
  if (running >= setChanges) return;
  console.error(`Changing the set until it has changed ${setChanges} times`);
  while (running < setChanges) {
    await api.tx.staking.bondExtra(10n * TOKEN).signAndSend(alice, { nonce: -1 });
    running = await until('a hand-over', async () => {
      const number = await runningNumber(api);
      return number > running && number;
    });
  }
  // Such small changes would wait for more, and a new address does not.
  const { peer, rpc } = manifest.nodes[0];
  await send(api, alice, api.tx.anchor.setAddresses(peer, `${rpc}/${running}`));
  await until('the contract to catch up', async () => (await publishedNumber(manifest.ethereum, 'finalized')) === (await runningNumber(api)));
}

async function verifyOnce() {
  const report = join(devnet.directory, 'time.txt');
  const command = [...verifyCommand(devnet.manifest, { account: alice.address }), '--json'];
  const start = performance.now();
  const printed = await output(['time', '--format', '%M', '--output', report, ...command]);
  const seconds = (performance.now() - start) / 1000;
  return { seconds, peakBytes: 1024 * Number(readFileSync(report, 'utf8')), verified: JSON.parse(printed) as Verified };
}

async function measure() {
  const runs = [];
  while (runs.length < RUNS) runs.push(await verifyOnce());
  const { configuration, block_number } = runs[0].verified;
  return {
    set_changes: configuration.number,
    block: block_number,
    median_seconds: Number(median(runs.map((run) => run.seconds)).toFixed(3)),
    peak_megabytes: Number((Math.max(...runs.map((run) => run.peakBytes)) / 1e6).toFixed(1)),
    median_node_bytes: median(runs.map((run) => run.verified.bytes_received)),
  };
}

const rows = [];
try {
  await devnet.start();
  for (const setChanges of SET_CHANGES) {
    await advanceTo(setChanges);
    rows.push(await measure());
  }
} catch (error) {
  devnet.printLogs();
  throw error;
} finally {
  await devnet.stop();
}
rmSync(devnet.directory, { recursive: true });

if (options.json) {
  console.log(JSON.stringify({ runs: RUNS, results: rows }, null, 2));
} else {
  const titles = ['set changes', 'block', 'median seconds', 'peak memory (MB)', 'bytes from the node'];
  console.log(`bms verify --account, ${RUNS} runs each`);
  for (const cells of [titles, ...rows.map((row) => Object.values(row))]) {
    console.log(cells.map((cell, column) => `${cell}`.padStart(titles[column].length)).join('   '));
  }
}
