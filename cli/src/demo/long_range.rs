//! The long-range attack, with real nodes and the real keys of former validators.

use super::{tokens, Narrator, Person};
use crate::{
    devnet::{connect, manifest::Node, Devnet, Manifest, Shape, PATIENCE},
    say, status, transactions, wait,
};
use anyhow::{bail, ensure, Context};
use bms_client::{
    finality::Follower,
    storage::{account_key, Account},
    Client, Limits,
};
use bms_primitives::{status::Stage, Checkpoint, Configuration};
use bms_relayer::chain::Chain;
use bms_runtime::TOKEN;
use futures::future::try_join_all;
use sp_core::{Bytes, H256};
use std::{fs, io, path::Path, process::Command};
use subxt::{dynamic::Value, rpcs::rpc_params};

const FIRST: [&str; 2] = ["Alice", "Bob"];
const SUCCESSORS: [&str; 2] = ["Eve", "Ferdie"];
const FIRST_STAKE: u32 = 10_000;
/// Heavy enough to take over in two steps.
const SUCCESSOR_STAKE: u128 = 15_000 * TOKEN;
const LOOT: u128 = 500_000 * TOKEN;

pub fn shape() -> Shape {
    Shape { stakes: vec![FIRST_STAKE; FIRST.len()], timings: None }
}

struct Attack<'a> {
    devnet: &'a mut Devnet,
    manifest: Manifest,
    narrator: Narrator,
}

pub async fn tell(devnet: &mut Devnet, manifest: Manifest) -> anyhow::Result<()> {
    let mut attack = Attack { devnet, manifest, narrator: Narrator::new() };
    let first = connect(&attack.manifest.nodes[0]).await?;
    let genesis = first.configuration(0).await?.context("the first configuration is gone")?;

    let sleeper = attack.sync_and_sleep().await?;
    let honest = attack.hand_over().await?;
    let forgers = attack.forge(&sleeper).await?;
    attack.try_clients(&genesis, first.genesis_hash, &forgers[0]).await?;
    attack.try_nodes(&sleeper, &forgers, &honest).await?;
    say!("\nThe withdrawn keys fooled nobody who asked the contract.");
    Ok(())
}

impl Attack<'_> {
    fn start(&mut self, mut node: Node, flags: &[&str]) -> anyhow::Result<Node> {
        node.process.command.extend(flags.iter().map(|flag| flag.to_string()));
        self.devnet.children.start(&node.name, &mut node.process)?;
        Ok(node)
    }

    async fn stop(&mut self, node: &Node) {
        self.devnet.children.stop(|name| name == node.name).await;
    }

    /// A node that knows only the first validators.
    async fn sync_and_sleep(&mut self) -> anyhow::Result<Node> {
        let sleeper =
            self.start(self.devnet.layout.node("sleeper", Some(&self.manifest.ethereum))?, &[])?;
        let chain = connect(&sleeper).await?;
        let height = wait::until("a node to sync", PATIENCE, async || {
            Ok(Some(finalized(&chain).await?.0).filter(|height| *height > 0))
        })
        .await?;
        self.stop(&sleeper).await;
        self.narrator.say(format_args!(
            "a node follows {} to block {height}, and goes to sleep",
            FIRST.join(" and ")
        ));
        Ok(sleeper)
    }

    /// Replaces the first validators, who withdraw and shut down. Returns a successor's node.
    async fn hand_over(&mut self) -> anyhow::Result<Chain> {
        let mut nodes = Vec::new();
        for name in SUCCESSORS {
            let node =
                self.devnet.layout.node(&name.to_lowercase(), Some(&self.manifest.ethereum))?;
            nodes.push(self.start(node, &["--validator"])?);
        }
        let chain =
            try_join_all(SUCCESSORS.iter().zip(&nodes).map(|(name, node)| join(name, node)))
                .await?
                .swap_remove(0);
        self.narrator.say(format_args!("{} stand for election", SUCCESSORS.join(" and ")));

        let withdrawn = try_join_all(FIRST.map(|name| leave(&chain, name))).await?;
        for node in self.manifest.nodes.clone() {
            self.stop(&node).await;
        }
        let held = chain.status().await?.observed.context("nothing is observed")?.number;
        self.narrator.say(format_args!(
            "{} have withdrawn {} and shut down; the contract holds configuration {held}",
            FIRST.join(" and "),
            tokens(withdrawn.iter().sum()),
        ));
        Ok(chain)
    }

    /// The old keys carry on from the block at which the sleeper stopped, and pay Mallory.
    async fn forge(&mut self, sleeper: &Node) -> anyhow::Result<Vec<Node>> {
        let mut forgers: Vec<Node> = Vec::new();
        for name in FIRST {
            let node = self.devnet.layout.validator(
                &format!("forger-{}", name.to_lowercase()),
                name,
                None,
            )?;
            copy_database(sleeper, &node)?;
            let peers = forgers.iter().flat_map(|forger| ["--reserved-nodes", &forger.peer]);
            let flags: Vec<_> = peers.chain(["--start-without-ethereum"]).collect();
            let forger = self.start(node, &flags)?;
            forgers.push(forger);
        }
        let chain = connect(&forgers[0]).await?;
        let best: bms_runtime::Header = chain.rpc.request("chain_getHeader", rpc_params![]).await?;
        wait::until("the forgers to finalize", PATIENCE, async || {
            Ok((finalized(&chain).await?.0 > best.number).then_some(()))
        })
        .await?;
        let arguments =
            vec![transactions::address(&Person::named("Mallory").account()), Value::u128(LOOT)];
        Person::named(FIRST[0])
            .send(&chain, ("Balances", "transfer_keep_alive"), arguments)
            .await?;
        self.narrator.say(format_args!(
            "their old keys finalize another history, up to block {}, that pays Mallory",
            finalized(&chain).await?.0
        ));
        Ok(forgers)
    }

    async fn try_clients(
        &self,
        genesis: &Configuration,
        genesis_hash: H256,
        forger: &Node,
    ) -> anyhow::Result<()> {
        let mallory = Person::named("Mallory").account();
        let node = bms_client::Node::connect(&forger.rpc_url(), &Limits::default()).await?;
        let block = node
            .follow(Follower::new(genesis, Checkpoint { number: 0, hash: genesis_hash, set_id: 0 }))
            .await?;
        let value = node.read(&block, &[account_key(&mallory)]).await?.pop().flatten();
        let believed = Account::decode(value.as_deref()).context("an account is malformed")?.free;
        ensure!(believed == LOOT, "the forgery did not fool a client that starts from genesis");
        self.narrator.say(format_args!(
            "a client that follows GRANDPA from genesis is FOOLED: Mallory has {}",
            tokens(believed)
        ));

        let ethereum = &self.manifest.ethereum;
        let client =
            Client::new([ethereum.rpc_url()], bms_input::ethereum_address(&ethereum.contract)?);
        match client.clone().with_nodes([forger.rpc_url()]).account(&mallory).await {
            Err(error) if error.is_refusal() => self
                .narrator
                .say(format_args!("bms verify, given the forger alone, refuses: {error}")),
            Err(error) => bail!("the client could not find out: {error}"),
            Ok(_) => bail!("the client accepted the forged history"),
        }
        let (account, verified) = client.account(&mallory).await?;
        ensure!(account.free == 0, "the client read a forged balance");
        self.narrator.say(format_args!(
            "bms verify, from the contract's directory, proves at block {} that Mallory has {}",
            verified.block.number,
            tokens(account.free)
        ));
        Ok(())
    }

    async fn try_nodes(
        &mut self,
        sleeper: &Node,
        forgers: &[Node],
        honest: &Chain,
    ) -> anyhow::Result<()> {
        let forged_peers: Vec<_> =
            forgers.iter().flat_map(|forger| ["--reserved-nodes", &forger.peer]).collect();
        for (who, name, has_slept) in
            [("a new node", "newcomer", false), ("the node that slept", "woken", true)]
        {
            let victim = |suffix: &str| {
                let node = self
                    .devnet
                    .layout
                    .node(&format!("{name}-{suffix}"), Some(&self.manifest.ethereum))?;
                has_slept.then(|| copy_database(sleeper, &node)).transpose()?;
                anyhow::Ok(node)
            };
            let (eclipsed, free) = (victim("eclipsed")?, victim("free")?);

            let eclipsed =
                self.start(eclipsed, &[&forged_peers[..], &["--reserved-only"]].concat())?;
            let refusal =
                wait::until("a node to refuse the forged history", PATIENCE, async || {
                    Ok(fs::read_to_string(&eclipsed.process.log)?
                        .split("Refused block ")
                        .nth(1)
                        .and_then(|rest| rest.split(' ').next()?.parse::<u32>().ok()))
                });
            let refused = refusal.await?;
            ensure!(
                Chain::connect(&eclipsed.rpc_url(), crate::REQUEST_TIMEOUT).await.is_err(),
                "{who} serves a chain that the contract does not vouch for"
            );
            self.stop(&eclipsed).await;
            self.narrator.say(format_args!("{who}, with the forgers as its only peers, refuses their block {refused} and serves nothing"));

            let free = self.start(free, &forged_peers)?;
            let (height, hash) = finalized(&connect(&free).await?).await?;
            let true_hash: H256 =
                honest.rpc.request("chain_getBlockHash", rpc_params![height]).await?;
            ensure!(hash == true_hash, "{who} finalized the forged history");
            self.stop(&free).await;
            self.narrator.say(format_args!(
                "{who}, with both chains on offer, reaches block {height} of the true one"
            ));
        }
        Ok(())
    }
}

/// What the validator's guide says: new keys, a bond, a candidacy, and the node's addresses.
async fn join(name: &str, node: &Node) -> anyhow::Result<Chain> {
    #[derive(serde::Deserialize)]
    struct Rotation {
        keys: Bytes,
        proof: Bytes,
    }
    let (chain, person) = (connect(node).await?, Person::named(name));
    let owner = Bytes(AsRef::<[u8]>::as_ref(&person.account()).to_vec());
    let Rotation { keys, proof } =
        chain.rpc.request("author_rotateKeysWithOwner", rpc_params![owner]).await?;
    let keys = [("aura", 0..32), ("grandpa", 32..64), ("vote", 64..97)]
        .map(|(kind, bytes)| (kind, Value::from_bytes(keys.get(bytes).unwrap_or_default())));
    person
        .send(
            &chain,
            ("Session", "set_keys"),
            vec![Value::named_composite(keys), Value::from_bytes(&proof[..])],
        )
        .await?;
    person.bond(&chain, SUCCESSOR_STAKE).await?;
    let prefs =
        Value::named_composite([("commission", Value::u128(0)), ("blocked", Value::bool(false))]);
    person.send(&chain, ("Staking", "validate"), vec![prefs]).await?;
    person
        .send(
            &chain,
            ("Anchor", "set_addresses"),
            vec![Value::from_bytes(&node.peer), Value::from_bytes(&node.rpc)],
        )
        .await?;
    Ok(chain)
}

/// Unbonds everything, waits, and withdraws. Returns how much.
async fn leave(chain: &Chain, name: &str) -> anyhow::Result<u128> {
    let person = Person::named(name);
    person
        .send(chain, ("Staking", "unbond"), vec![Value::u128(u128::from(FIRST_STAKE) * TOKEN)])
        .await?;
    let released = wait::until("the release", PATIENCE, async || {
        Ok(status::staker(chain, &person.account())
            .await?
            .chunks
            .pop()
            .filter(|chunk| chunk.progress.stage == Stage::Released))
    });
    let value = released.await?.value;
    person.send(chain, ("Staking", "withdraw_unbonded"), Vec::new()).await?;
    ensure!(person.balances(chain).await?.reserved == 0, "{name} still has stake");
    Ok(value)
}

async fn finalized(chain: &Chain) -> anyhow::Result<(u32, H256)> {
    let hash: H256 = chain.rpc.request("chain_getFinalizedHead", rpc_params![]).await?;
    let header: bms_runtime::Header =
        chain.rpc.request("chain_getHeader", rpc_params![hash]).await?;
    Ok((header.number, hash))
}

/// With `cp`, which keeps the database's large sparse files sparse.
fn copy_database(from: &Node, to: &Node) -> io::Result<()> {
    let chains = |node: &Node| Path::new(&node.base_path).join("chains");
    let status = Command::new("cp").arg("-R").arg(chains(from)).arg(chains(to)).status()?;
    status.success().then_some(()).ok_or_else(|| io::Error::other("cannot copy a node's database"))
}
