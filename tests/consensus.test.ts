import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { test } from 'node:test';
import { account, attempt, send, TOKEN } from './support/chain.ts';
import { useDevnet } from './support/devnet.ts';
import { publishedNumber } from './support/ethereum.ts';
import { bestHeight, finalizedHeight, nodeLike, untilFinalized } from './support/nodes.ts';
import { flagOf, kill, stop } from './support/processes.ts';
import { balances } from './support/staking.ts';
import { eventsAfter, height, isMember, members, read } from './support/state.ts';
import { status } from './support/status.ts';
import { until } from './support/until.ts';

const STAKES = { Alice: 35_000, Bob: 40_000, Charlie: 10_000, Dave: 8_000, Validator5: 7_000 };
const devnet = useDevnet(['--stakes', Object.values(STAKES).join()]);

async function untilAuthored(count: number): Promise<void> {
  const [alice] = devnet.manifest.nodes;
  const goal = (await bestHeight(alice)) + count;
  await until(`block ${goal}`, async () => (await bestHeight(alice)) >= goal);
}

/** Waits for a run of blocks in which the finalized head stays where it is. */
function untilFinalityStalls(): Promise<number> {
  const [alice] = devnet.manifest.nodes;
  return until('finality to stall', async () => {
    const before = await finalizedHeight(alice);
    await untilAuthored(5);
    return (await finalizedHeight(alice)) === before && before;
  });
}

test('authored blocks follow stake', async () => {
  const { api, manifest } = devnet;
  const [first, count] = [(await height(api)) + 1, 30];
  await untilFinalized(manifest.nodes[0], count);

  const slots = (await api.query.aura.authorities()).toJSON() as string[];
  const running = await members(api);
  const authors: string[] = [];
  for (let block = first; block < first + count; block++) {
    const { query } = await api.at(await api.rpc.chain.getBlockHash(block));
    const author = await read<string>(query.session.author());
    const owner = slots[(await read<number>(query.aura.currentSlot())) % slots.length];
    assert.equal(running.find(({ account }) => account === author)?.keys.aura, owner);
    authors.push(author);
  }
  for (const { keys, weight } of running) {
    const share = slots.filter((key) => key === keys.aura).length / slots.length;
    assert.ok(Math.abs(share - weight / 100_000) < 0.01, `weight ${weight} has ${share} of the slots`);
  }
  const authored = running.map(({ account }) => authors.filter((author) => author === account).length);
  assert.ok(Math.min(...authored.slice(0, 2)) > Math.max(...authored.slice(2)), `blocks by rank: ${authored}`);
});

test('finality survives the loss of three validators of five that have a quarter of the stake', async () => {
  const [alice, , ...light] = devnet.manifest.nodes;
  await Promise.all(light.map(kill));
  await untilFinalized(alice, 5);
  assert.equal((await members(devnet.api)).length, 5);

  await Promise.all(light.map((node) => untilFinalized(devnet.launch(node))));
});

test('finality stops without one validator that has over a third, and resumes when it is back', async () => {
  const [alice, bob] = devnet.manifest.nodes;
  await kill(bob);
  const stalled = await untilFinalityStalls();
  await untilAuthored(8);
  assert.equal(await finalizedHeight(alice), stalled);

  devnet.launch(bob);
  await untilFinalized(alice);
});

test('a key that runs twice and equivocates is reported, slashed with its backers, and evicted', async () => {
  const { api, manifest } = devnet;
  const [alice, bob, charlie] = manifest.nodes;
  const [offender, backer] = [account('Charlie'), account('Eve')];
  const { staking, utility } = api.tx;
  await send(api, backer, utility.batchAll([staking.bond(1_000n * TOKEN, 'Stash'), staking.nominate([offender.address])]));
  await until('the nomination to count', async () => (await members(api)).some(({ weight }) => weight === 11_000));
  // GRANDPA helps a node into the current round only if it is some rounds behind.
  await untilFinalized(alice, 6);
  const start = await height(api);

  // Without Bob the round cannot end. The twin joins it late, and votes for a later block than Charlie did.
  // It syncs across the nomination's hand-over, after which a node must still find the stalled round.
  await stop(bob);
  await untilFinalityStalls();
  const twin = await nodeLike(charlie, 'twin');
  cpSync(flagOf(charlie, '--keystore-path'), flagOf(twin, '--keystore-path'), { recursive: true });
  twin.command.push('--validator');
  devnet.launch(twin);
  await until('the report', async () => (await api.query.staking.offenders.keys()).length > 0);
  await stop(twin);
  devnet.launch(bob);

  await until('the eviction to be final', async () => !(await isMember(api, offender.address)));
  const { number } = (await status(devnet)).running;
  await until('the contract to follow', async () => (await publishedNumber(manifest.ethereum)) >= number);

  const proven = await eventsAfter<{ offender: string; key: object }>(api, start, 'anchor.OffenceProven');
  assert.deepEqual(proven.map(({ offender, key }) => [offender, Object.keys(key)]), [[offender.address, ['grandpa']]]);
  const kept = 1 - ((3 * 11_000) / 101_000) ** 2;
  const expected = { ...STAKES, Charlie: STAKES.Charlie * kept, Eve: 1_000 * kept };
  for (const [name, stake] of Object.entries(expected)) {
    const held = Number((await balances(api, account(name).address)).held) / Number(TOKEN);
    assert.ok(Math.abs(held - stake) < 0.001, `${name} has ${held} at stake, not ${stake}`);
  }
  assert.equal((await attempt(api, offender, staking.validate({ commission: 0 }))).error, 'staking.Offender');
});
