import type { Process } from './processes.ts';

export interface Node extends Process {
  name: string;
  rpc: string;
  peer: string;
  metrics: string;
  base_path: string;
}

export interface Relayer extends Process {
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
  ethereum: Process & { rpc: string; contract: string };
  relayers: Relayer[];
  ui: string;
}
