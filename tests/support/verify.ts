import assert from 'node:assert/strict';
import type { Manifest } from './manifest.ts';
import { BMS, run, type Outcome } from './programs.ts';
import { Hopeless, until } from './until.ts';

/** What `bms verify --json` prints when it succeeds. */
export interface Verified {
  result: 'verified';
  block_number: number;
  block_hash: string;
  block_timestamp: number;
  genesis_hash: string;
  configuration: {
    number: number;
    total_weight: number;
    members: { account: string; weight: number; vote_key: string; grandpa_key: string }[];
  };
  checkpoint: { block_number: number; block_hash: string; set_id: number };
  ethereum: { chain_id: number; block_number: number; age_seconds: number; max_age_seconds: number };
  account: { free: string; reserved: string; nonce: number } | null;
  bytes_received: number;
}

/** Flags by name. Those for Ethereum default to the devnet's. */
export type Flags = Partial<Record<'eth-rpc' | 'contract' | 'node' | 'account', string>>;

export function verifyCommand({ ethereum }: Manifest, flags: Flags = {}): string[] {
  const all = { 'eth-rpc': ethereum.rpc, contract: ethereum.contract, ...flags };
  return [BMS, 'verify', ...Object.entries(all).flatMap(([name, value]) => [`--${name}`, value])];
}

/** Runs a command until it can find out, since a busy machine makes honest servers late. */
export function conclusive(command: string[]): Promise<Outcome> {
  return until('bms verify to find out', async () => {
    const outcome = await run(command);
    if (outcome.code === 3) throw new Error(outcome.stderr);
    return outcome;
  });
}

export async function verified(manifest: Manifest, flags?: Flags): Promise<Verified> {
  const { code, stdout, stderr } = await conclusive([...verifyCommand(manifest, flags), '--json']);
  assert.equal(code, 0, stderr);
  return JSON.parse(stdout) as Verified;
}

function assertFailure({ stdout, stderr }: Outcome, result: string, words: string, expected: RegExp): void {
  const printed = JSON.parse(stdout) as { reason: string };
  assert.match(printed.reason, expected);
  assert.deepEqual(printed, { result, reason: printed.reason });
  assert.equal(stderr, `${words}: ${printed.reason}\n`);
}

export async function assertRefused(manifest: Manifest, flags: Flags, reason: RegExp): Promise<void> {
  const outcome = await conclusive([...verifyCommand(manifest, flags), '--json']);
  assert.equal(outcome.code, 1, outcome.stdout + outcome.stderr);
  assertFailure(outcome, 'refused', 'refused', reason);
}

/** Any exit code but 3 fails at once. Another reason may be a busy machine's, and is tried again. */
export async function assertUnknown(manifest: Manifest, flags: Flags, reason: RegExp): Promise<void> {
  await until(`bms verify to give the reason ${reason}`, async () => {
    const outcome = await run([...verifyCommand(manifest, flags), '--json']);
    if (outcome.code !== 3) throw new Hopeless(`exit code ${outcome.code}: ${outcome.stdout}${outcome.stderr}`);
    assertFailure(outcome, 'unknown', 'could not find out', reason);
    return true;
  }, 90_000);
}

/** The outcome of `bms verify --json` with exactly these flags, once it can find out. */
export async function verdict(...flags: string[]): Promise<Partial<Verified> & { reason?: string; anchors?: { chain_id: number }[] }> {
  return JSON.parse((await conclusive([BMS, 'verify', '--json', ...flags])).stdout);
}
