// One action, from its questions through the fees to the signature.

import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Account } from '../accounts.ts';
import type { Action, Answers, Situation } from '../actions.ts';
import { formatAmount } from '../amounts.ts';
import type { Chain } from '../chain/follow.ts';
import { callsOf } from '../chain/runtime.ts';
import { estimateFee, send, type Progress } from '../chain/send.ts';
import { messageOf } from '../errors.ts';
import { ActionForm, type Draft } from './ActionForm.tsx';
import { useFocusOnMount } from './hooks.ts';
import { Dialog, Problem } from './parts.tsx';

interface Props {
  action: Action;
  chain: Chain;
  isOnline: boolean;
  account: Account;
  situation: Situation;
  /** Hears what happens to the transaction once the dialog is gone. */
  onOutcome: (progress: Progress, done: string) => void;
  onClose: () => void;
}

export function ActionDialog(props: Props): VNode {
  const { action, situation, onClose } = props;
  const hasQuestions = action.limit !== undefined || action.asksValidator !== undefined;
  const [draft, setDraft] = useState<Draft>({ amount: '', validator: '' });
  const [answers, setAnswers] = useState<Answers | null>(hasQuestions ? null : { amount: 0n, validator: '' });
  const goBack = (): void => {
    setAnswers(null);
  };
  return (
    <Dialog title={action.label} onClose={onClose}>
      {answers ? (
        <Review {...props} answers={answers} onBack={hasQuestions ? goBack : null} />
      ) : (
        <ActionForm action={action} situation={situation} draft={draft} onDraft={setDraft} onSubmit={setAnswers} onCancel={onClose} />
      )}
    </Dialog>
  );
}

type ReviewProps = Props & { answers: Answers; onBack: (() => void) | null };

function Review({ action, chain, isOnline, account, situation, answers, onOutcome, onClose, onBack }: ReviewProps): VNode {
  // Fixed, so that what is signed is what was read.
  const plan = useMemo(() => action.plan(callsOf(chain.api), answers, situation), [chain, answers]);
  const [fee, setFee] = useState<bigint | null>(null);
  const [progress, setProgress] = useState<Progress | null>(null);
  const summary = useFocusOnMount<HTMLDListElement>();
  const isShown = useRef(true);

  useLayoutEffect(
    () => () => {
      isShown.current = false;
    },
    [],
  );
  useEffect(() => {
    estimateFee(plan.call, account).then(setFee, (error: unknown) => {
      setProgress({ state: 'failed', reason: `Cannot estimate the fee: ${messageOf(error)}.` });
    });
  }, [plan]);

  const isBusy = progress !== null && progress.state !== 'failed';
  const canSign = isOnline && fee !== null && !isBusy;
  const report = (next: Progress): void => {
    const hasSucceeded = next.state === 'included' || next.state === 'final';
    if (hasSucceeded || !isShown.current) onOutcome(next, plan.done);
    else setProgress(next);
    if (hasSucceeded && isShown.current) onClose();
  };
  const facts = [['Account', account.name], ...plan.facts, ['Network fee', fee === null ? 'Estimating…' : formatAmount(fee, chain.token)]];

  return (
    <div class="review">
      <dl ref={summary} class="facts" tabIndex={-1}>
        {facts.map(([label, value]) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      {plan.note && <p class="note">{plan.note}</p>}
      {progress?.state === 'failed' && <Problem>{progress.reason}</Problem>}
      <p class="outcome" role="status">
        {!isOnline && 'Waiting for the connection to come back…'}
        {isOnline && progress?.state === 'signing' && 'Waiting for the signature…'}
        {isOnline && progress?.state === 'sent' && 'Sent. Waiting for a block…'}
      </p>
      <div class="buttons">
        <button
          class="primary"
          aria-disabled={!canSign}
          onClick={() => {
            if (canSign) void send(chain, plan.call, account, report);
          }}
        >
          Sign and send
        </button>
        {onBack && !isBusy && <button onClick={onBack}>Back</button>}
        <button onClick={onClose}>{isBusy ? 'Close' : 'Cancel'}</button>
      </div>
    </div>
  );
}
