import { spawn, type ChildProcess, type SpawnOptions } from 'node:child_process';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { until } from './until.ts';

/** As in devnet.json. */
export interface Process {
  pid: number;
  command: string[];
  log: string;
}

const GRACE = 30_000;
const children = new Set<ChildProcess>();

// The last resort, for a test file that is interrupted or crashes.
process.on('exit', () => {
  for (const child of children) {
    child.kill('SIGTERM');
    child.kill('SIGCONT');
  }
});
for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => process.exit(1));

/** Spawns a child that does not outlive the test file. */
export function launch([program, ...args]: string[], options: SpawnOptions): ChildProcess {
  const child = spawn(program, args, options);
  children.add(child);
  return child.once('exit', () => children.delete(child));
}

/** Runs `command` in the background with its output appended to `log`, and updates `pid`. */
export function start(target: Process, env: NodeJS.ProcessEnv = {}): ChildProcess {
  const log = openSync(target.log, 'a');
  const child = launch(target.command, { stdio: ['ignore', log, log], env: { ...process.env, ...env } });
  closeSync(log);
  if (child.pid === undefined) throw new Error(`cannot start ${target.command[0]}`);
  child.unref();
  target.pid = child.pid;
  return child;
}

function signal({ pid }: Process, name: NodeJS.Signals | 0): boolean {
  // Zero would name our whole process group.
  if (pid <= 0) return false;
  try {
    return process.kill(pid, name);
  } catch {
    return false;
  }
}

export const isRunning = (target: Process) => signal(target, 0);
export const pause = (target: Process) => signal(target, 'SIGSTOP');
export const resume = (target: Process) => signal(target, 'SIGCONT');

/** Ends a process, by force if need be, and waits for it. Its `pid` is 0 afterwards. */
export async function stop(target: Process, name: NodeJS.Signals = 'SIGTERM'): Promise<void> {
  const hasEnded = () => until(`${target.command[0]} to end`, () => !isRunning(target), GRACE);
  signal(target, name);
  resume(target);
  await hasEnded().catch(() => {
    signal(target, 'SIGKILL');
    return hasEnded();
  });
  target.pid = 0;
}

export const kill = (target: Process) => stop(target, 'SIGKILL');

export const logOf = ({ log }: Pick<Process, 'log'>) => readFileSync(log, 'utf8');

/** The value that follows a flag in a command. */
export function flagOf({ command }: Process, flag: string): string {
  const index = command.indexOf(flag);
  if (index < 0) throw new Error(`${command[0]} has no ${flag}`);
  return command[index + 1];
}
