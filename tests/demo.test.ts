import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BMS, output } from './support/programs.ts';

test('the demo unbonds and withdraws, and shows the Ethereum transaction and its gas', async () => {
  const story = await output([BMS, 'demo']);

  assert.match(story, /is published in block \d+, for \d{5} gas\n +transaction 0x[0-9a-f]{64}\n/);
  assert.match(story, /is published .* is final\n.* is released\n.* Eve has withdrawn /s);
});
