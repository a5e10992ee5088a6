// What a staker can do: what each action asks for, the call that it makes, and what to say before signing.

import { formatAmount, type Token } from './amounts.ts';
import type { Call, Calls } from './chain/runtime.ts';
import type { Chunk, Snapshot, Staker } from './chain/state.ts';
import { formatDuration } from './time.ts';
import { maturingSeconds } from './timeline.ts';

export interface Situation {
  snapshot: Snapshot;
  staker: Staker;
  token: Token;
  nameOf: (address: string) => string;
}

export interface Answers {
  amount: bigint;
  /** Empty for none. */
  validator: string;
}

export interface Plan {
  call: Call;
  facts: [label: string, value: string][];
  note?: string;
  /** What to say once it is in a block. */
  done: string;
}

export interface Action {
  label: string;
  isPossible(staker: Staker): boolean;
  /** Present if it takes an amount. */
  limit?(staker: Staker): { amount: bigint; name: string; canTakeAll: boolean };
  /** Present if it may take a validator. */
  asksValidator?(staker: Staker): 'required' | 'optional' | null;
  plan(calls: Calls, answers: Answers, situation: Situation): Plan;
}

const total = (chunks: Chunk[]): bigint => chunks.reduce((sum, chunk) => sum + chunk.value, 0n);
export const unbonding = ({ chunks }: Staker): bigint => total(chunks);
export const withdrawable = ({ chunks }: Staker): bigint => total(chunks.filter(({ stage }) => stage.name === 'Released'));
const hasLedger = (staker: Staker): boolean => staker.active > 0n || staker.chunks.length > 0;

const bond: Action = {
  label: 'Bond',
  isPossible: ({ free }) => free > 0n,
  limit: ({ free }) => ({ amount: free, name: 'free', canTakeAll: false }),
  asksValidator: ({ validator }) => (validator === null ? 'optional' : null),
  plan({ staking, utility }, { amount, validator }, { staker, token, nameOf }) {
    const call = hasLedger(staker) ? staking.bondExtra(amount) : staking.bond(amount, 'Stash');
    const backed = validator || staker.validator;
    const risk = backed ? 'If the validator commits an offence, this stake is slashed with it.' : 'It earns nothing until you choose a validator.';
    const leavesLittle = staker.free - amount < 10n ** BigInt(token.decimals);
    return {
      call: validator ? utility.batchAll([call, staking.nominate([validator])]) : call,
      facts: [
        ['Bond', formatAmount(amount, token)],
        ['Backing', backed ? nameOf(backed) : 'Nobody'],
      ],
      note: leavesLittle ? `${risk} Little stays free, and unbonding and withdrawing each take a fee from the free balance.` : risk,
      done: `Bonded ${formatAmount(amount, token)}.`,
    };
  },
};

const choose: Action = {
  label: 'Choose validator',
  isPossible: ({ active }) => active > 0n,
  asksValidator: () => 'required',
  plan: ({ staking }, { validator }, { staker, token, nameOf }) => ({
    call: staking.nominate([validator]),
    facts: [
      ['Back', nameOf(validator)],
      ['With', formatAmount(staker.active, token)],
    ],
    note:
      staker.validator === staker.address
        ? 'This account is a validator. Backing another ends its candidacy.'
        : 'Stake that moves stays liable for the validator it left, for as long as an unbond would take.',
    done: `Now backing ${nameOf(validator)}.`,
  }),
};

const claim: Action = {
  label: 'Claim',
  isPossible: ({ rewards }) => rewards > 0n,
  plan: ({ staking }, _, { staker, token }) => ({
    call: staking.claimRewards(staker.address),
    facts: [
      ['Rewards so far', formatAmount(staker.rewards, token)],
      ['Paid to', { stake: 'Your stake', balance: 'Your free balance', 'another account': 'The account you named' }[staker.payee]],
    ],
    note: 'Rewards never expire, so you can let them outgrow the fee.',
    done: 'Claimed the rewards.',
  }),
};

const unbond: Action = {
  label: 'Unbond',
  isPossible: ({ active }) => active > 0n,
  limit: ({ active }) => ({ amount: active, name: 'bonded', canTakeAll: true }),
  plan({ staking }, { amount }, { snapshot, staker, token }) {
    const fee = amount < snapshot.anchoringFee ? amount : snapshot.anchoringFee;
    const resigns = staker.validator === staker.address && amount === staker.active;
    const wait = `It can be withdrawn about ${formatDuration(maturingSeconds(snapshot.anchor))} after it is published on Ethereum.`;
    return {
      call: staking.unbond(amount),
      facts: [
        ['Unbond', formatAmount(amount, token)],
        ['Anchoring fee', formatAmount(fee, token)],
        ['You get back', formatAmount(amount - fee, token)],
      ],
      note: resigns ? `${wait} This account stops being a validator.` : wait,
      done: `Asked to unbond ${formatAmount(amount, token)}.`,
    };
  },
};

const rebond: Action = {
  label: 'Rebond',
  isPossible: (staker) => unbonding(staker) > 0n,
  limit: (staker) => ({ amount: unbonding(staker), name: 'unbonding', canTakeAll: true }),
  plan: ({ staking }, { amount }, { token }) => ({
    call: staking.rebond(amount),
    facts: [['Rebond', formatAmount(amount, token)]],
    note: 'The newest unbond is taken first. Its anchoring fee is not returned.',
    done: `Rebonded ${formatAmount(amount, token)}.`,
  }),
};

export const withdraw: Action = {
  label: 'Withdraw',
  isPossible: (staker) => withdrawable(staker) > 0n,
  plan: ({ staking }, _, { staker, token }) => ({
    call: staking.withdrawUnbonded(),
    facts: [['Withdraw', formatAmount(withdrawable(staker), token)]],
    done: 'Withdrew to the free balance.',
  }),
};

export const ACTIONS = [bond, choose, claim, unbond, rebond, withdraw];
