import { test } from 'node:test';
import { assertStory } from '../support/story.ts';

test('a permissioned network grows and shrinks, and every fee reaches those who published', async () => {
  const paid = (held: string, out: string) => new RegExp(`published for \\d{5} gas; of the ${held} ETH in the contract, ${out} ETH is paid out$`);
  await assertStory('permissioned', [
    /^The network has 4 members, and a registration costs 0\.1 ETH\.$/,
    /Eve asks to join without paying, and is refused: NotRegistered$/,
    /Eve has paid, and the members have seen registration 0 final$/,
    /Eve has joined: configuration 1 has 5 members$/,
    paid('0.1', '0.05'),
    /Ferdie has paid, and the members have seen registration 1 final$/,
    /Ferdie has joined: configuration 2 has 6 members$/,
    paid('0.2', '0.1'),
    /Eve has left: configuration 3 has 5 members$/,
    paid('0.2', '0.15'),
    /Ferdie has left: configuration 4 has 4 members$/,
    paid('0.2', '0.2'),
    /^The recipients pull their money:$/,
    /^ +0\.16 ETH +to the relayer$/,
    /^ +0\.04 ETH +to the vote keys of \w+(, \w+)+$/,
    /^The contract is left with 0 ETH\.$/,
  ]);
});
