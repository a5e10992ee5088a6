//! Bringing a devnet up, new or from its directory.

use super::{
    children::Children,
    layout::{ethereum_key, Layout},
    manifest::{self, Manifest, Node},
    page, ports, Shape, Timings,
};
use crate::{chain_spec, deploy, tools::Tools, transactions, wait, REQUEST_TIMEOUT};
use alloy::{
    primitives::{TxKind, U256},
    providers::Provider,
};
use anyhow::Context;
use bms_input::checksummed;
use bms_primitives::contract::AnchorId;
use bms_relayer::{
    chain::Chain,
    ethereum::{Contract, Ethereum},
};
use bms_runtime::genesis::{development_key, Network, Rules, Validator, DEVELOPMENT_NAMES};
use std::{
    fs::{self, File},
    path::{self, Path},
    time::Duration,
};
use tempfile::TempDir;

/// For anything that a devnet does, on a machine that is busy.
pub const PATIENCE: Duration = Duration::from_secs(240);
/// Everything that an interrupted first start may have left.
const OWN_FILES: [&str; 5] = ["anvil.json", "chain-spec.json", "logs", "nodes", "relayer"];
const LOCK: &str = "devnet.lock";

/// A devnet's directory and processes.
pub struct Devnet {
    pub layout: Layout,
    pub children: Children,
    _lock: File,
    temporary: Option<TempDir>,
}

impl Devnet {
    /// Takes a directory, or makes a temporary one. Nothing runs yet.
    pub fn open(directory: Option<&Path>, children: Children) -> anyhow::Result<Self> {
        let tools = Tools::find()?;
        let temporary =
            directory.is_none().then(|| TempDir::with_prefix("bms-devnet-")).transpose()?;
        let directory = path::absolute(
            directory.or(temporary.as_ref().map(TempDir::path)).context("no directory")?,
        )?;
        let taken = OWN_FILES.iter().find(|name| directory.join(name).exists());
        if let Some(name) = taken.filter(|_| !directory.join(LOCK).exists()) {
            anyhow::bail!(
                "{} is not a devnet's directory, and has a `{name}` that would be overwritten",
                directory.display()
            );
        }
        let lock = fs::create_dir_all(&directory).and_then(|()| File::create(directory.join(LOCK)));
        let lock =
            lock.with_context(|| format!("cannot use the directory {}", directory.display()))?;
        lock.try_lock()
            .ok()
            .with_context(|| format!("another devnet is running in {}", directory.display()))?;
        let _ = fs::remove_file(directory.join(manifest::RUNNING));
        Ok(Self { layout: Layout { directory, tools }, children, _lock: lock, temporary })
    }

    /// Starts everything, and returns once the validators have seen the contract.
    pub async fn start(&mut self, shape: &Shape) -> anyhow::Result<Manifest> {
        let saved = self.layout.directory.join(manifest::SAVED);
        let mut manifest = if saved.exists() {
            self.resume(&saved, shape).await?
        } else {
            self.create(shape).await?
        };
        manifest.write(&saved)?;

        for Node { name, process, .. } in &mut manifest.nodes {
            self.children.start(name, process)?;
        }
        let mut chains = Vec::new();
        for node in &manifest.nodes {
            chains.push(connect(node).await?);
        }
        for relayer in &mut manifest.relayers {
            self.children.start("relayer", &mut relayer.process)?;
        }
        page::serve(&manifest).await?;

        let chain = &chains[0];
        if chain.status().await?.anchor.is_none() {
            let contract = manifest.contract().await?;
            let anchor = AnchorId {
                chain_id: contract.ethereum.chain_id,
                address: contract.address.into_array().into(),
            };
            transactions::name_anchor(chain, &development_key("Alice"), anchor).await?;
        }
        let started = bms_client::now();
        for chain in &chains {
            wait::until("the validators to see the contract", PATIENCE, async || {
                let is_authoring = chain.time().await? >= started;
                Ok(chain.status().await?.observed.filter(|_| is_authoring))
            })
            .await?;
        }
        manifest.write(&self.layout.directory.join(manifest::RUNNING))?;
        Ok(manifest)
    }

    /// Stops everything. After a failure a temporary directory is kept, for its logs.
    pub async fn stop(mut self, has_failed: bool) {
        let _ = fs::remove_file(self.layout.directory.join(manifest::RUNNING));
        self.children.stop(|_| true).await;
        if let Some(temporary) = self.temporary.filter(|_| has_failed) {
            drop(temporary.keep());
        }
    }

    async fn create(&mut self, shape: &Shape) -> anyhow::Result<Manifest> {
        for path in OWN_FILES.map(|name| self.layout.directory.join(name)) {
            let _ = fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path));
        }
        let (rules, eth_block_seconds, slots) = match shape.timings.unwrap_or(Timings::Devnet) {
            Timings::Devnet => (Rules::devnet(), 1, 2),
            Timings::Mainnet => (Rules::mainnet(), 12, 32),
        };
        let mut anvil = self.layout.anvil(eth_block_seconds, slots)?;
        let ethereum = self.start_anvil(&mut anvil).await?;

        let (mut nodes, mut validators) = (Vec::new(), Vec::new());
        for (index, stake) in shape.stakes()?.into_iter().enumerate() {
            // Eve and Ferdie are left to the user.
            let owner = DEVELOPMENT_NAMES[..4]
                .get(index)
                .map_or(format!("Validator{}", index + 1), |name| name.to_string());
            let node = self.layout.validator(&owner.to_lowercase(), &owner, Some(&anvil))?;
            let (peer_address, rpc_address) = (node.peer.clone(), node.rpc.clone());
            validators.push(Validator {
                peer_address,
                rpc_address,
                ..Validator::development(&owner, stake)
            });
            nodes.push(node);
        }
        let mut network = Network {
            salt: rand::random::<[u8; 32]>().into(),
            ..Network::development(validators, rules)
        };
        network.rules.staking.min_validators =
            network.rules.staking.min_validators.min(nodes.len() as u32);
        let genesis = network.build().map_err(anyhow::Error::msg)?;

        let deployer = ethereum_key("deployer");
        for address in [deployer.address(), ethereum_key("relayer").address()] {
            let params = (address, U256::from(1_000 * 10u128.pow(18)));
            ethereum
                .request(ethereum.provider.raw_request::<_, ()>("anvil_setBalance".into(), params))
                .await?;
        }
        let code = deploy::first_anchor(&genesis, network.rules.anchor.max_age);
        let deployment = deploy::prepare(&ethereum, &deployer, TxKind::Create, code).await?;
        let anchor =
            deploy::anchor_in(&ethereum, &deploy::land(&ethereum, &deployment, PATIENCE).await?)?;
        anvil.contract = checksummed(&anchor.address);
        // Nodes wait for the deployment to be final, which would take minutes with mainnet timings.
        if eth_block_seconds > 1 {
            ethereum
                .request(
                    ethereum.provider.raw_request::<_, ()>(
                        "anvil_mine".into(),
                        (U256::from(2 * slots), U256::ZERO),
                    ),
                )
                .await?;
        }

        let chain_spec = self.layout.path("chain-spec.json")?;
        let description = chain_spec::Description {
            name: "BMS Devnet",
            id: "bms_devnet",
            is_local: true,
            anchor,
        };
        fs::write(&chain_spec, chain_spec::raw(&genesis, &description).to_string())?;
        let relayers = vec![self.layout.relayer(&anvil, &nodes, eth_block_seconds)?];
        let ui = format!("http://127.0.0.1:{}/", ports::free()?);
        Ok(Manifest {
            version: Manifest::VERSION,
            chain_spec,
            nodes,
            ethereum: anvil,
            relayers,
            ui,
        })
    }

    async fn resume(&mut self, saved: &Path, shape: &Shape) -> anyhow::Result<Manifest> {
        let directory = self.layout.directory.display();
        anyhow::ensure!(shape.stakes.is_empty() && shape.timings.is_none(), "{directory} has a network already; resume it without --stakes and --timings, or name another directory");
        let mut manifest = Manifest::read(saved)?;
        anyhow::ensure!(
            manifest.chain_spec == self.layout.path("chain-spec.json")?,
            "{directory} was moved; a devnet resumes only beside {}",
            manifest.chain_spec
        );
        manifest.ports().try_for_each(ports::ensure_free)?;

        // The programs may have been upgraded or moved.
        let Tools { anvil, node, relayer } = &self.layout.tools;
        let nodes = manifest.nodes.iter_mut().map(|each| (&mut each.process, node));
        let relayers = manifest.relayers.iter_mut().map(|each| (&mut each.process, relayer));
        for (process, program) in
            nodes.chain(relayers).chain([(&mut manifest.ethereum.process, anvil)])
        {
            process.command.splice(..process.command.len().min(1), [program.clone()]);
        }
        self.start_anvil(&mut manifest.ethereum).await?;
        manifest.contract().await.context("anvil has lost its state")?;
        Ok(manifest)
    }

    async fn start_anvil(&mut self, anvil: &mut manifest::Ethereum) -> anyhow::Result<Ethereum> {
        self.children.start("anvil", &mut anvil.process)?;
        let url = anvil.rpc_url();
        wait::until("anvil to start", PATIENCE, async || {
            Ok(Some(Ethereum::connect(&url, REQUEST_TIMEOUT).await?))
        })
        .await
    }
}

impl Manifest {
    pub async fn contract(&self) -> anyhow::Result<Contract> {
        let ethereum = Ethereum::connect(&self.ethereum.rpc_url(), REQUEST_TIMEOUT).await?;
        Ok(ethereum.anchor(bms_input::ethereum_address(&self.ethereum.contract)?).await?)
    }
}

/// Waits for a node's RPC, which opens once the contract vouches for its chain.
pub async fn connect(node: &Node) -> anyhow::Result<Chain> {
    let (what, url) =
        (format!("{} to open its RPC (see {})", node.name, node.process.log), node.rpc_url());
    wait::until(&what, PATIENCE, async || Ok(Some(Chain::connect(&url, REQUEST_TIMEOUT).await?)))
        .await
}
