import { test } from 'node:test';
import { assertStory } from '../support/story.ts';

test('with two of three anchors needed, one that stops holds nothing up, and two do', async () => {
  await assertStory('multi-anchor', [
    /^The anchors are on chain ids 31337, 31338, 31339; a release needs 2 of them\.$/,
    /chain id 31339 stops, and Bob unbonds$/,
    /Bob has withdrawn .*; the anchors hold configurations 1, 1, \(down\)$/,
    /a client that needs 2 of 3 proves block \d+$/,
    /a client that needs 3 of 3 cannot find out: fewer than 3 anchors could be read/,
    /chain id 31338 stops too, and Bob unbonds again$/,
    /still waits for configuration 2 to be published and final on Ethereum; the anchors hold configurations 2, \(down\), \(down\)$/,
    /both come back$/,
    /Bob has withdrawn .*; the anchors hold configurations 2, 2, 2$/,
    /a client that needs 2 of 3 proves block \d+$/,
    /a client that needs 3 of 3 proves block \d+$/,
  ]);
});
