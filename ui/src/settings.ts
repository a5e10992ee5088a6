// Which endpoints to use: those in the URL, or else those in `config.json` beside the page.

export interface Settings {
  /** Tried in turn. */
  nodes: string[];
  ethereum: string | null;
}

export async function loadSettings(query: string): Promise<Settings> {
  const parameters = new URLSearchParams(query);
  const nodes = parameters.getAll('node');
  // The host's Ethereum endpoint belongs to the host's nodes.
  const base = nodes.length > 0 ? { nodes, ethereum: null } : await hostSettings();
  const ethereum = parameters.get('ethereum') ?? base.ethereum;
  return { nodes: base.nodes, ethereum: ethereum === '' ? null : ethereum };
}

async function hostSettings(): Promise<Settings> {
  try {
    const response = await fetch('config.json', { cache: 'no-cache', signal: AbortSignal.timeout(10_000) });
    const { nodes, ethereum } = (await response.json()) as Record<string, unknown>;
    return {
      nodes: Array.isArray(nodes) ? nodes.filter((node) => typeof node === 'string') : [],
      ethereum: typeof ethereum === 'string' ? ethereum : null,
    };
  } catch {
    return { nodes: [], ethereum: null };
  }
}

export function toQuery({ nodes, ethereum }: Settings): string {
  const parameters = new URLSearchParams(nodes.map((node) => ['node', node]));
  if (ethereum !== null) parameters.set('ethereum', ethereum);
  return parameters.toString();
}

/** What is wrong with the settings, if anything. */
export function problemWith({ nodes, ethereum }: Settings): string | null {
  if (nodes.length === 0) return 'Enter the address of a node.';
  if (!nodes.every((node) => isUrl(node, /^wss?:\/\//))) return 'A node’s address starts with ws:// or wss://.';
  if (ethereum !== null && !isUrl(ethereum, /^https?:\/\//)) {
    return 'An Ethereum endpoint’s address starts with http:// or https://.';
  }
  return null;
}

function isUrl(text: string, scheme: RegExp): boolean {
  return scheme.test(text) && URL.canParse(text);
}
