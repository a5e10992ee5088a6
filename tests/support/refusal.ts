import assert from 'node:assert/strict';
import type { Outcome } from './programs.ts';

/** The program failed with one line that gives the reason. Lines of progress may come before it. */
export function assertRefused({ code, stdout, stderr }: Outcome, reason: RegExp, progress: RegExp[] = []): void {
  assert.ok(code === 1 || code === 2, `exit code ${code}:\n${stderr}`);
  assert.equal(stdout, '');
  const lines = stderr.trimEnd().split('\n').filter((line) => !progress.some((pattern) => pattern.test(line)));
  assert.equal(lines.length, 1, stderr);
  assert.match(lines[0], /^error: /);
  assert.match(lines[0], reason);
}
