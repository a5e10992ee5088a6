import type { ComponentChildren, VNode } from 'preact';
import { formatInteger, type Token } from '../amounts.ts';
import type { Chunk } from '../chain/state.ts';
import { formatDuration, formatTime } from '../time.ts';
import { maturingSeconds, STEPS, timelineOf, type Step, type Surroundings, type Timeline } from '../timeline.ts';
import { Amount, Transaction } from './parts.tsx';

interface Shared {
  token: Token;
  /** Whether blocks are arriving. If not, no time is promised. */
  isLive: boolean;
  surroundings: Surroundings;
}

export function Unbonds({ chunks, ...shared }: Shared & { chunks: Chunk[] }): VNode {
  return (
    <section class="card" aria-labelledby="unbonds">
      <h2 id="unbonds">Unbonds</h2>
      {chunks.length === 0 && (
        <p class="empty">
          Nothing is unbonding. An unbond shows here step by step, and can be withdrawn about{' '}
          {formatDuration(maturingSeconds(shared.surroundings.anchor))} after Ethereum has it.
        </p>
      )}
      {chunks.map((chunk) => (
        <Unbond key={chunk.era} chunk={chunk} {...shared} />
      ))}
    </section>
  );
}

function Unbond({ chunk, token, isLive, surroundings }: Shared & { chunk: Chunk }): VNode {
  const timeline = timelineOf(chunk, surroundings);
  const { step, isStuck, expectedAt, message } = timeline;
  const isReleased = step === 'Withdrawable';
  const reached = isReleased ? STEPS.length : step === null ? 1 : STEPS.indexOf(step);
  const details = detailsOf(chunk, timeline, surroundings);

  return (
    <article class="unbond" aria-labelledby={`era-${String(chunk.era)}`}>
      <div class="heading">
        <h3 id={`era-${String(chunk.era)}`}>
          <Amount value={chunk.value} token={token} />
        </h3>
        <p class="expected">
          {/* Only this part is announced: the countdown would never fall silent. */}
          <span aria-live="polite">
            {isReleased && <span class="badge good">Ready to withdraw</span>}
            {isStuck && <span class="badge warning">Stuck</span>}
          </span>
          {isLive && expectedAt !== null && (
            <>
              Expected in <strong>{formatDuration(Math.max(1, expectedAt - surroundings.now))}</strong>, at {formatTime(expectedAt)}
            </>
          )}
        </p>
      </div>
      <ol class="steps">
        {STEPS.map((name, index) => {
          const isCurrent = index === reached && step !== null;
          const state = index < reached ? 'done' : !isCurrent ? 'ahead' : isStuck ? 'stuck' : 'current';
          return (
            <li key={name} class={state} aria-current={isCurrent ? 'step' : undefined}>
              <span class="name">{name}</span>
              {state === 'done' && <span class="unseen"> (done)</span>}
              <span class="note">{details[name]}</span>
            </li>
          );
        })}
      </ol>
      <p class={`callout ${isStuck ? 'warning' : isReleased ? 'good' : ''}`}>{message}</p>
    </article>
  );
}

function detailsOf(
  { era }: Chunk,
  { configuration, votes, publication }: Timeline,
  { anchor }: Surroundings,
): Partial<Record<Step, ComponentChildren>> {
  const { maxAge, evidenceWindow } = anchor.parameters;
  return {
    Requested: `In era ${String(era)}`,
    'Set changed': configuration !== null && `Configuration ${String(configuration)}`,
    Signed: votes && (
      <>
        {votes.signed < votes.quorum && <progress aria-label="Signed weight" value={votes.signed} max={votes.quorum} />}
        Weight {formatInteger(votes.signed)}, quorum&nbsp;{formatInteger(votes.quorum)}
      </>
    ),
    Published: publication && <Transaction hash={publication.transaction} anchor={anchor.anchors.at(0)?.id ?? null} />,
    Final: publication && `Ethereum block ${formatInteger(publication.block)}`,
    'Waiting out': `${formatDuration(maxAge)} for clients (P), ${formatDuration(evidenceWindow)} for evidence`,
  };
}
