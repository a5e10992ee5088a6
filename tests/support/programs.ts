import { once } from 'node:events';
import { resolve } from 'node:path';
import { launch } from './processes.ts';
import { PATIENCE } from './until.ts';

function required(variable: string, meaning: string): string {
  const value = process.env[variable];
  if (!value) throw new Error(`set ${variable} to ${meaning}, or use scripts/test`);
  return resolve(value);
}

export const BIN = required('BMS_BIN', 'the directory of the built programs');
export const ANVIL = required('BMS_ANVIL', 'the path of anvil');
export const BMS = resolve(BIN, 'bms');
export const NODE = resolve(BIN, 'bms-node');
export const RELAYER = resolve(BIN, 'bms-relayer');

export interface Outcome {
  /** Null if a signal ended it. */
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface RunOptions {
  /** Added to ours. `undefined` removes a variable. */
  env?: NodeJS.ProcessEnv;
  cwd?: string;
  deadline?: number;
}

/** Runs a program to its end. */
export async function run(command: string[], options: RunOptions = {}): Promise<Outcome> {
  const { env, cwd, deadline: timeout = PATIENCE } = options;
  const child = launch(command, { cwd, timeout, env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream]?.setEncoding('utf8').on('data', (text: string) => (output[stream] += text));
  }
  await once(child, 'close');
  if (child.killed) throw new Error(`${command.join(' ')} did not end:\n${output.stdout}${output.stderr}`);
  return { code: child.exitCode, ...output };
}

/** The standard output of a program that must succeed. */
export async function output(command: string[], options?: RunOptions): Promise<string> {
  const { code, stdout, stderr } = await run(command, options);
  if (code !== 0) throw new Error(`${command.join(' ')} exited with ${code}:\n${stdout}${stderr}`);
  return stdout;
}
