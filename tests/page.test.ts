import { stringToHex } from '@polkadot/util';
import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { after, before, test, type TestContext } from 'node:test';
import type { Browser, Page } from 'playwright-core';
import { launchBrowser } from './support/browser.ts';
import { account, send, TOKEN } from './support/chain.ts';
import { costOf, lastPublication } from './support/contract.ts';
import { useDevnet } from './support/devnet.ts';
import { link, listen } from './support/fault-proxy.ts';
import { audit, DESKTOP } from './support/page-audit.ts';
import { act, activate, button, choose, confirm, hasFocus, press, review, section, textOf, type, untilText } from './support/page-driver.ts';
import { injectExtension } from './support/page-extension.ts';
import { stop } from './support/processes.ts';
import { balances, FEE, shownStake } from './support/staking.ts';
import { PATIENCE, until } from './support/until.ts';

const devnet = useDevnet();
let browser: Browser;
before(async () => {
  browser = await launchBrowser();
});
after(() => browser.close());

/** A tab that fails the test if the page throws, breaks its own policy, or asks a third party for anything. */
async function newPage(t: TestContext): Promise<Page> {
  const page = await browser.newPage({ viewport: DESKTOP });
  page.setDefaultTimeout(PATIENCE);
  const faults: string[] = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => message.text().includes('Content Security Policy') && faults.push(message.text()));
  page.on('request', (request) => {
    const { origin } = new URL(request.url());
    if (!request.isNavigationRequest() && ![new URL(page.url()).origin, devnet.manifest.ethereum.rpc].includes(origin)) faults.push(request.url());
  });
  t.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  return page;
}

async function openDevnetPage(t: TestContext, query = ''): Promise<Page> {
  const page = await newPage(t);
  await page.goto(devnet.manifest.ui + query);
  return page;
}

/** Serves the three files under a path of its own, and no `config.json`. */
async function staticHost(t: TestContext): Promise<string> {
  const types: Record<string, string> = { 'index.html': 'text/html', 'app.js': 'text/javascript', 'app.css': 'text/css' };
  const server = createServer(async (request, response) => {
    const name = /^\/staking\/([\w.]*)/.exec(request.url ?? '')?.[1].replace(/^$/, 'index.html');
    if (!name || !types[name]) return response.writeHead(404).end();
    response.writeHead(200, { 'content-type': types[name] }).end(await readFile(new URL(`../ui/dist/${name}`, import.meta.url)));
  });
  return `http://127.0.0.1:${await listen(t, server)}/staking/`;
}

/** Passes the node's answers on, with the results of some methods replaced. */
async function replaceResults(page: Page, results: Record<string, unknown>): Promise<void> {
  await page.routeWebSocket(/./, (near) => {
    const far = near.connectToServer();
    near.onMessage((message) => {
      const { id, method } = JSON.parse(String(message)) as { id: number; method: string };
      if (method in results) near.send(JSON.stringify({ jsonrpc: '2.0', id, result: results[method] }));
      else far.send(message);
    });
  });
}

test('a staker goes from bond to withdrawal by keyboard, and is told of a stopped relayer', async (t) => {
  const { api, manifest } = devnet;
  const eve = account('Eve').address;
  const page = await openDevnetPage(t);
  const [stake, unbonds, network] = ['My stake', 'Unbonds', 'Network'].map((name) => section(page, name));
  const currentStep = unbonds.locator('[aria-current=step]');
  await untilText(network, /Alice \w+ 30 000 30.0% 0% Active Bob .* Deployment/);
  await untilText(stake, /Free 1 000 000 BMS/);
  await audit(page, 'start');

  // More digits than a double holds.
  const summary = await review(page, 'Bond', { amount: '12345.678901234567', validator: 'Bob' });
  assert.match(summary, /Bond 12 345.678901234567 BMS Backing Bob Network fee 0\.\d+ BMS/);
  await audit(page, 'review');
  await confirm(page);
  assert.ok(await hasFocus(button(page, 'Bond')));
  await untilText(stake, /Bonded 12 345.678901234567 BMS Backing Bob/);
  assert.equal((await shownStake(api, eve)).active, 12_345_678_901_234_567n);

  await act(page, 'Choose validator', { validator: 'Charlie' });
  await untilText(stake, /Backing Charlie/);
  await act(page, 'Claim');
  await untilText(network, /Running Configuration (\d+) .* Published Configuration \1 .* Observed Configuration \1 /);

  await stop(manifest.relayers[0]);
  assert.match(await review(page, 'Unbond', { amount: '500' }), /Anchoring fee 0.01 BMS You get back 499.99 BMS/);
  await confirm(page);
  await untilText(unbonds, /499.99 BMS Stuck .* Weight [\d ]+, quorum [\d ]+ .* Stuck on the relayer: configuration \d+ is signed/);
  assert.match(await textOf(currentStep), /^Published/);
  assert.doesNotMatch(await textOf(unbonds), /Expected/);
  assert.ok(await button(page, 'Withdraw').isDisabled());
  await audit(page, 'stuck');

  await act(page, 'Rebond', { amount: '100' });
  devnet.launch(manifest.relayers[0]);
  const [, transaction] = await untilText(unbonds, /399.99 BMS Expected in \d+ s, at .* Published \(done\) (0x\w{64}) /);
  await audit(page, 'waiting');
  await untilText(unbonds, /Ready to withdraw/);
  await audit(page, 'withdrawable');

  const publication = await lastPublication(manifest.ethereum);
  const [, gas] = await untilText(network, new RegExp(`Configuration ${publication.number} ${publication.transaction} (\\d+ \\d{3}) `));
  assert.equal(Number(gas.replace(' ', '')), (await costOf(manifest.ethereum, publication)).gas);
  assert.ok((await textOf(network)).includes(transaction));

  const { held } = await balances(api, eve);
  await act(page, 'Withdraw');
  await untilText(unbonds, /Nothing is unbonding/);
  assert.equal(held - (await balances(api, eve)).held, 400n * TOKEN - FEE);
});

test('on any host it signs through an extension, and a live chain gets no dev accounts', async (t) => {
  const { api, manifest } = devnet;
  const holder = account('Holder', 'ed25519');
  await send(api, account('Ferdie'), api.tx.balances.transferKeepAlive(holder.address, 100n * TOKEN));
  const page = await newPage(t);
  const extension = await injectExtension(page, api, holder, 'Savings');
  await replaceResults(page, { system_chainType: 'Live' });

  await page.goto(await staticHost(t));
  await type(page, 'Node', 'localhost');
  await press(page, 'Connect');
  await untilText(page.getByRole('alert'), /starts with ws:\/\/ or wss:\/\//);
  await audit(page, 'connect');
  await type(page, 'Node', manifest.nodes[1].rpc);
  await press(page, 'Connect');
  await untilText(section(page, 'Network'), /Published Unknown .* cannot see publications or their gas. No Ethereum endpoint is set/);
  assert.equal(await page.getByRole('combobox').count(), 0);
  await audit(page, 'no-account');

  await press(page, 'Connect extension');
  await untilText(section(page, 'My stake'), /Free 100 BMS/);
  assert.deepEqual(await page.getByRole('option').allTextContents(), ['Savings']);

  extension.isWilling = false;
  await review(page, 'Bond', { amount: '40' });
  await assert.rejects(confirm(page), /Not signed: Cancelled. Nothing was sent./);
  extension.isWilling = true;
  await confirm(page);
  assert.deepEqual(extension.signed.map(({ method }) => method), [api.tx.staking.bond(40n * TOKEN, 'Stash').method.toHex()]);
  assert.equal((await shownStake(api, holder.address)).active, 40n * TOKEN);

  await page.goto(`${page.url()}&ethereum=${manifest.ethereum.rpc}`);
  await untilText(section(page, 'My stake'), /Bonded 40 BMS Backing nobody/);
  await untilText(section(page, 'Network'), /Published Configuration \d/);
});

test('a doubtful amount gets a question, and a refusal gives its reason', async (t) => {
  const page = await openDevnetPage(t);
  const dialog = page.getByRole('dialog');
  await choose(page, 'Account', 'Ferdie');
  await press(page, 'Connect extension');
  await untilText(page.getByRole('alert'), /No extension answered/);
  await page.reload();
  await untilText(section(page, 'My stake'), /Free/);

  await press(page, 'Bond');
  await type(page, 'Amount', '1,000');
  await page.keyboard.press('Enter');
  await untilText(dialog, /What do you mean by “1,000”\? 1 000 BMS 1 BMS/);
  assert.equal(await button(page, 'Sign and send').count(), 0);
  await audit(page, 'question');
  await press(page, '1 BMS');
  await page.keyboard.press('Enter');
  await untilText(dialog, /Account Ferdie Bond 1 BMS/);
  await page.keyboard.press('Escape');
  await until('the focus to return', () => hasFocus(button(page, 'Bond')));

  await review(page, 'Bond', { amount: '0.5' });
  await assert.rejects(confirm(page), /The chain refused. What would be bonded is under the minimum/);
  await audit(page, 'refused');
  await press(page, 'Back');
  await type(page, 'Amount', '2000000');
  await press(page, 'Review');
  await untilText(dialog.getByRole('alert'), /^Only 999 \d{3}\.\d+ BMS is free.$/);
});

test('text from the chain stays text', async (t) => {
  const { api, manifest } = devnet;
  const markup = '<img/src=x/onerror=alert(1)><a/href=#>link</a>';
  await send(api, account('Bob'), api.tx.anchor.setAddresses(manifest.nodes[1].peer, stringToHex(`${manifest.nodes[1].rpc}/${markup}`)));
  const page = await newPage(t);
  await replaceResults(page, { system_chain: markup });
  await page.goto(manifest.ui);

  await activate(page.getByText('Directory', { exact: true }));
  await page.getByText(`${manifest.nodes[1].rpc}/${markup}`).waitFor();
  assert.ok((await textOf(page.getByRole('banner'))).includes(markup));
  assert.equal(await page.locator('img, a').count(), 0);
  await audit(page, 'directory');
});

test('a closed connection, a silent one and a node without new blocks are shown, and heal', async (t) => {
  const [first, , , lightest] = devnet.manifest.nodes;
  const line = await link(t, first.rpc);
  const closed = await openDevnetPage(t, `?node=${lightest.rpc}`);
  const silent = await openDevnetPage(t, `?node=${line.url}`);
  const behind = await newPage(t);
  const results: Record<string, unknown> = {};
  await replaceResults(behind, results);
  await behind.goto(devnet.manifest.ui);
  for (const page of [closed, silent, behind]) await untilText(section(page, 'My stake'), /Free/);

  results.chain_getBlockHash = (await devnet.api.rpc.chain.getFinalizedHead()).toHex();
  line.isCut = true;
  await stop(lightest);
  await untilText(closed.getByRole('alert'), /Connection lost/);
  assert.ok(await button(closed, 'Bond').isDisabled());
  await audit(closed, 'disconnected');
  devnet.launch(lightest);
  await untilText(silent.getByRole('main'), /Connection lost.* it does not answer/);
  await untilText(behind.getByRole('alert'), /No new block/);
  line.isCut = false;
  delete results.chain_getBlockHash;

  for (const page of [closed, silent, behind]) await page.getByRole('alert').waitFor({ state: 'detached' });
  await act(closed, 'Bond', { amount: '5' });
});
