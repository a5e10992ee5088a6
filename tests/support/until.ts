import { setTimeout as sleep } from 'node:timers/promises';

/** For anything that a devnet does, on a machine that is busy. In milliseconds. */
export const PATIENCE = 300_000;
const POLL = 250;

type Truthy<T> = Exclude<T, false | null | undefined>;

/** Thrown by a condition that can no longer come true, to end the wait at once. */
export class Hopeless extends Error {}

/**
 * Polls until `condition` gives anything but false, null or undefined, and returns that.
 * A condition that throws is tried again, since its server may not be up yet.
 */
export async function until<T>(
  what: string,
  condition: () => T | Promise<T>,
  deadline = PATIENCE,
): Promise<Truthy<T>> {
  let cause: unknown;
  const expiry = new AbortController();
  const poll = async () => {
    for (;;) {
      try {
        const value = await condition();
        if (value !== false && value !== null && value !== undefined) return value as Truthy<T>;
        cause = undefined;
      } catch (error) {
        if (error instanceof Hopeless) throw error;
        cause = error;
      }
      await sleep(POLL, undefined, { signal: expiry.signal });
    }
  };
  // A race, so that a condition that hangs meets the deadline too.
  const expire = async (): Promise<never> => {
    await sleep(deadline, undefined, { signal: expiry.signal });
    throw new Error(`waited ${deadline / 1000} s for ${what}`, { cause });
  };
  try {
    return await Promise.race([poll(), expire()]);
  } finally {
    expiry.abort();
  }
}
