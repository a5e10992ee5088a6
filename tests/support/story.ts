import assert from 'node:assert/strict';
import { BMS, output } from './programs.ts';
import { PATIENCE } from './until.ts';

/** Runs a demo, and matches each line that it prints. */
export async function assertStory(demo: string, expected: RegExp[]): Promise<void> {
  const printed = await output([BMS, 'demo', demo], { deadline: 5 * PATIENCE });
  const lines = printed.split('\n').filter(Boolean);
  assert.equal(lines.length, expected.length, printed);
  expected.forEach((pattern, index) => assert.match(lines[index], pattern));
}
