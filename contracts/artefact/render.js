// Prints the committed artefact, given forge's output directory and the contract's name.
import { readFileSync } from 'node:fs';
import { argv, stdout } from 'node:process';

const read = (name) => JSON.parse(readFileSync(`${argv[2]}/${name}.sol/${name}.json`, 'utf8'));
const { abi, bytecode, deployedBytecode } = read(argv[3]);
// `Anchor` declares every immutable, also those of its heir.
const contract = read('Anchor').ast.nodes.find((node) => node.nodeType === 'ContractDefinition');
const camelCase = (name) => name.toLowerCase().replace(/_(.)/g, (_, letter) => letter.toUpperCase());

// solc keys immutables by syntax node, and those ids move with every edit.
const immutables = Object.fromEntries(
  contract.nodes
    .filter((node) => node.mutability === 'immutable')
    .map((node) => [camelCase(node.name), deployedBytecode.immutableReferences[node.id].map(({ start }) => start)]),
);

const artefact = { abi, bytecode: bytecode.object, deployedBytecode: deployedBytecode.object, immutables };
stdout.write(`${JSON.stringify(artefact, null, 2)}\n`);
