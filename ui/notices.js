// Prints, as a comment, the licences of the packages in the bundle that an esbuild metafile describes.

import { readdirSync, readFileSync } from 'node:fs';

const { outputs } = JSON.parse(readFileSync(process.argv[2], 'utf8'));
const files = Object.values(outputs).flatMap(({ inputs }) => Object.keys(inputs));
const folders = new Set(files.flatMap((file) => /^(?!\().*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []));

const packagesByLicence = new Map();
for (const folder of [...folders].sort()) {
  const { name, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  const file = readdirSync(folder).sort().find((entry) => /^licen[cs]e/i.test(entry));
  const text = file ? readFileSync(`${folder}/${file}`, 'utf8').trim() : `Licence: ${license}`;
  packagesByLicence.set(text, (packagesByLicence.get(text) ?? new Set()).add(name));
}

const notices = [...packagesByLicence].map(([text, names]) => `== ${[...names].join(', ')}\n\n${text}`);
console.log(`/*! This bundle includes:\n\n${notices.join('\n\n').replaceAll('*/', '* /')}\n*/`);
