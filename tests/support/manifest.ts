import type { Process } from './processes.ts';

export interface Node extends Process {
  name: string;
  rpc: string;
  peer: string;
  metrics: string;
  base_path: string;
}

export interface Anvil extends Process {
  name: string;
  rpc: string;
  contract: string;
}

export interface Relayer extends Process {
  name: string;
  account: string;
  payee: string;
  config: string;
  health: string;
}

/** devnet.json. */
export interface Manifest {
  version: number;
  chain_spec: string;
  nodes: Node[];
  ethereum: Anvil;
  other_ethereums: Anvil[];
  relayers: Relayer[];
  ui: string;
}
