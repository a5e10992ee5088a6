import assert from 'node:assert/strict';
import { it } from 'node:test';
import { BMS, output } from './support/programs.ts';
import { PATIENCE } from './support/until.ts';

it('withdrawn keys fool a client that starts from genesis, and nobody who asks the contract', async () => {
  const printed = await output([BMS, 'demo', 'long-range'], { deadline: 3 * PATIENCE });
  const victim = (who: string) => [
    new RegExp(`${who}, with the forgers as its only peers, refuses their block \\d+ and serves nothing$`),
    new RegExp(`${who}, with both chains on offer, reaches block \\d+ of the true one$`),
  ];
  const expected = [
    /a node follows Alice and Bob to block \d+, and goes to sleep$/,
    /Eve and Ferdie stand for election$/,
    /Alice and Bob have withdrawn .* and shut down; the contract holds configuration [1-9]/,
    /their old keys finalize another history, up to block \d+, that pays Mallory$/,
    /a client that follows GRANDPA from genesis is FOOLED: Mallory has 500\D?000 /,
    /bms verify, given the forger alone, refuses: .*it has another history/,
    /bms verify, from the contract's directory, proves at block \d+ that Mallory has 0 /,
    ...victim('a new node'),
    ...victim('the node that slept'),
    /^The withdrawn keys fooled nobody who asked the contract\.$/,
  ];
  const lines = printed.split('\n').filter(Boolean);
  assert.equal(lines.length, expected.length, printed);
  expected.forEach((pattern, index) => assert.match(lines[index], pattern));
});
