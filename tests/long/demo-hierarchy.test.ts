import { test } from 'node:test';
import { assertStory } from '../support/story.ts';

test("a child's stakers withdraw through the parent, and the long-range attack fails at both levels", async () => {
  const path = (parent: string, child: string) => [
    /bms verify proves the child's block \d+ from the contract:$/,
    new RegExp(`Ethereum's block \\d+, \\d+ s old of at most 20 s, holds the parent's configuration ${parent}$`),
    new RegExp(`the parent's block \\d+, \\d+ s old of at most 20 s, holds the child's configuration ${child}$`),
  ];
  const takeover = (chain: string, first: string) => [
    new RegExp(`${chain}: +Eve and Ferdie stand for election$`),
    new RegExp(`${chain}: +${first} have withdrawn .* and shut down; the anchor holds configuration [1-9]`),
    new RegExp(`${chain}: +their old keys finalize another history`),
    new RegExp(`${chain}: +a client that follows GRANDPA from genesis is FOOLED`),
  ];
  await assertStory('hierarchy', [
    ...path('0', '0'),
    /child: +a node follows Charlie and Dave/,
    /parent: a node follows Alice and Bob/,
    ...takeover('child', 'Charlie and Dave'),
    /child: +bms verify, given the forger alone, refuses: node .*it has another history/,
    /child: +bms verify, from the anchor's directory, proves at block \d+ that Mallory has 0 /,
    /child: +a new node, with the forgers as its only peers, refuses their block/,
    /child: +a new node, with both chains on offer, reaches block \d+ of the true one$/,
    ...takeover('parent', 'Alice and Bob'),
    /parent: bms verify, given the forgers of both chains, refuses: the parent: node .*it has another history/,
    ...path('[1-9]\\d*', '[1-9]\\d*'),
    /^The withdrawn keys of neither chain fooled anybody who started from the contract\.$/,
  ]);
});
