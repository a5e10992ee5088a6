// What the page knows of the chain. The anchor's types follow `primitives/src/status.rs`, and times are Unix seconds.

export interface AnchorId {
  chainId: number | string;
  address: string;
}

export interface Due {
  number: number;
  sealedAt: number;
  signed: number;
  quorum: number;
}

export interface AnchorStatus {
  parameters: { maxAge: number; clockSkew: number; evidenceWindow: number; publishInterval: number };
  /** The page reads publications from the first. */
  anchors: { id: AnchorId }[];
  successor: [{ anchors: AnchorId[] }, number] | null;
  running: number;
  handOverFinal: boolean;
  due: Due[];
  observed: { number: number; publishedAt: number } | null;
  diverged: boolean;
}

export type Stage =
  | { name: 'Open' | 'Slashing' | 'NoAnchor' | 'Diverged' | 'Released' }
  | { name: 'HandingOver' | 'Stepping' | 'Batching' | 'Publishing'; configuration: number }
  | { name: 'Signing'; configuration: number; signed: number; quorum: number }
  | { name: 'Expiring'; configuration: number; until: number }
  | { name: 'EvidenceWindow'; configuration: number; until: number; untilBlock: number };

export interface Chunk {
  value: bigint;
  era: number;
  stage: Stage;
  expectedRelease: number | null;
  /** When the stage began, as far as this page can tell. */
  since: number;
  /** The newest that any stage has named. A released chunk names none itself. */
  configuration: number | null;
}

export interface Staker {
  address: string;
  free: bigint;
  active: bigint;
  validator: string | null;
  rewards: bigint;
  payee: 'stake' | 'balance' | 'another account';
  chunks: Chunk[];
}

export type ValidatorState = 'Active' | 'Waiting' | 'Leaving' | 'Jailed' | 'Offender';

export interface Validator {
  address: string;
  /** In the running configuration. */
  weight: number;
  stake: bigint;
  state: ValidatorState;
  /** `null` unless it is a candidate. The commission is in parts per billion. */
  terms: { commission: number; blocked: boolean } | null;
  /** Its own words, which nothing vouches for. */
  directory: string[];
}

/** The state at one block. */
export interface Snapshot {
  hash: string;
  block: number;
  time: number;
  anchor: AnchorStatus;
  anchoringFee: bigint;
  minimumBond: bigint;
  /** Heaviest first. */
  validators: Validator[];
  staker: Staker | null;
}
