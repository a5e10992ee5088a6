//! `bms launch`: from a launch file to an anchored network.
//!
//! Each step first looks whether it is done, so an interrupted launch is simply run again.

mod plan;

use crate::{
    chain_spec, deploy, files::write_atomically, say, transactions, wait, REQUEST_TIMEOUT,
};
use alloy::{consensus::TxEnvelope, eips::BlockId, primitives::TxKind, providers::Provider};
use anyhow::{ensure, Context};
use bms_input::{checksummed, file::read_text};
use bms_primitives::{contract::AnchorId, AccountId};
use bms_relayer::{chain::Chain, ethereum::Ethereum};
use bms_runtime::genesis::Genesis;
use plan::Plan;
use serde::{Deserialize, Serialize};
use sp_core::{sr25519, Pair, H256};
use std::{path::PathBuf, time::Duration};
use url::Url;

/// Long enough for Ethereum's mainnet to finalize the deployment.
const PATIENCE: Duration = Duration::from_secs(60 * 60);

#[derive(clap::Args)]
pub struct Arguments {
    /// The launch file.
    file: PathBuf,
    /// Where the chain spec and the record of the launch go.
    #[arg(long, value_name = "DIR")]
    dir: PathBuf,
    /// An Ethereum endpoint.
    #[arg(long, value_name = "URL", env = "BMS_ETH_RPC", hide_env_values = true, value_parser = bms_input::http_url)]
    eth_rpc: Url,
    /// The Ethereum keystore that pays for the deployment. Without one, the key is read from BMS_DEPLOYER_KEY.
    #[arg(long, value_name = "FILE")]
    keystore: Option<PathBuf>,
    /// A file with the keystore's password. Without one, it is read from BMS_DEPLOYER_PASSWORD.
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,
    /// A node of the new network, once the validators run. With it, the launch is completed.
    #[arg(long, value_name = "URL", value_parser = bms_input::websocket_url)]
    node: Option<Url>,
    /// A file with root's secret phrase or URI (sr25519), to name the anchor.
    #[arg(long, value_name = "FILE", requires = "node")]
    root_key_file: Option<PathBuf>,
}

/// `launch.json`. It is written before the deployment is sent, so no second contract is ever made.
#[derive(Serialize, Deserialize)]
struct Record {
    version: u32,
    salt: H256,
    genesis_hash: H256,
    chain_id: u64,
    deployment: TxEnvelope,
}

pub async fn run(arguments: Arguments) -> anyhow::Result<()> {
    let mut plan = Plan::read(&arguments.file)?;
    let ethereum = Ethereum::connect(&arguments.eth_rpc, REQUEST_TIMEOUT).await?;
    let (genesis, deployment) = prepare(&arguments, &mut plan, &ethereum).await?;
    say!("Genesis     {:?}", genesis.header.checkpoint.hash);
    say!("Deployment  {}", deployment.tx_hash());
    let anchor =
        deploy::anchor_in(&ethereum, &deploy::land(&ethereum, &deployment, PATIENCE).await?)?;
    say!("Contract    {}", checksummed(&anchor.address));

    let spec = arguments.dir.join("chain-spec.json");
    let description = chain_spec::Description {
        name: &plan.name,
        id: &plan.id(),
        is_local: plan.is_devnet,
        anchor,
    };
    write_atomically(&spec, &chain_spec::raw(&genesis, &description).to_string())?;
    say!("Chain spec  {}", spec.display());

    let Some(node) = &arguments.node else {
        say!("\nStart the validators with this chain spec, then run this again with --node and --root-key-file.");
        return Ok(());
    };
    say!("\nWaiting for the node, whose RPC opens once Ethereum has finalized the deployment.");
    let chain = wait::until("the node", PATIENCE, async || {
        Ok(Some(Chain::connect(node, REQUEST_TIMEOUT).await?))
    })
    .await?;
    complete(&arguments, &plan, &genesis, &chain, anchor).await?;
    say!("The chain and the contract agree, and the validators see it. Start a relayer next.");
    Ok(())
}

/// The genesis and its signed deployment, as recorded or else new.
async fn prepare(
    arguments: &Arguments,
    plan: &mut Plan,
    ethereum: &Ethereum,
) -> anyhow::Result<(Genesis, TxEnvelope)> {
    let path = arguments.dir.join("launch.json");
    if path.exists() {
        let record: Record = serde_json::from_str(&read_text(&path)?)
            .with_context(|| format!("{} is damaged", path.display()))?;
        ensure!(record.version == 1, "{} is from a later release of bms", path.display());
        ensure!(
            record.chain_id == ethereum.chain_id,
            "this launch began on chain id {}, and the endpoint serves {}",
            record.chain_id,
            ethereum.chain_id
        );
        plan.network.salt = record.salt;
        let genesis = plan.network.build().map_err(anyhow::Error::msg)?;
        ensure!(genesis.header.checkpoint.hash == record.genesis_hash, "the launch file or bms itself has changed since this launch began; undo that, or start over in another --dir");
        return Ok((genesis, record.deployment));
    }

    let finalized = ethereum.request(ethereum.provider.get_block(BlockId::finalized())).await?;
    let finalized =
        finalized.context("the Ethereum endpoint has no finalized block")?.header.timestamp;
    plan.check_ethereum(ethereum.chain_id, bms_client::now().saturating_sub(finalized))?;
    let signer = bms_relayer::key::load(
        arguments.keystore.as_deref(),
        arguments.password_file.as_deref(),
        "BMS_DEPLOYER",
    )?;

    plan.network.salt = rand::random::<[u8; 32]>().into();
    let genesis = plan.network.build().map_err(anyhow::Error::msg)?;
    let code = deploy::first_anchor(&genesis, plan.network.rules.anchor.max_age);
    let record = Record {
        version: 1,
        salt: plan.network.salt,
        genesis_hash: genesis.header.checkpoint.hash,
        chain_id: ethereum.chain_id,
        deployment: deploy::prepare(ethereum, &signer, TxKind::Create, code).await?,
    };
    std::fs::create_dir_all(&arguments.dir)
        .with_context(|| format!("cannot make {}", arguments.dir.display()))?;
    write_atomically(&path, &serde_json::to_string_pretty(&record)?)?;
    Ok((genesis, record.deployment))
}

async fn complete(
    arguments: &Arguments,
    plan: &Plan,
    genesis: &Genesis,
    chain: &Chain,
    anchor: AnchorId,
) -> anyhow::Result<()> {
    ensure!(
        chain.genesis_hash == genesis.header.checkpoint.hash,
        "the node runs another network, whose genesis hash is {:?}",
        chain.genesis_hash
    );
    let sealed =
        wait::until("the first block", PATIENCE, async || Ok(chain.digest(0).await?)).await?;
    ensure!(
        sealed == genesis.header.digest(chain.genesis_hash),
        "the chain sealed another first header than the contract was given"
    );

    if chain.status().await?.anchor.is_none() {
        let path = arguments
            .root_key_file
            .as_deref()
            .context("the anchor is not named yet; pass --root-key-file")?;
        let key = sr25519::Pair::from_string(read_text(path)?.trim(), None).ok();
        let key =
            key.with_context(|| format!("{} holds no secret phrase or URI", path.display()))?;
        ensure!(
            AccountId::from(key.public()) == plan.network.root,
            "the key in {} is not root's",
            path.display()
        );
        transactions::name_anchor(chain, &key, anchor).await?;
    }
    // Each validator checks the contract's code, genesis hash and `P` before it reports.
    let status = wait::until("the validators to see the contract", PATIENCE, async || {
        Ok(Some(chain.status().await?)
            .filter(|status| status.observed.is_some() || status.diverged))
    });
    let status = status.await?;
    ensure!(status.anchor == Some(anchor), "root has named another contract");
    ensure!(
        !status.diverged,
        "validators see a header in the contract that the chain never sealed"
    );
    Ok(())
}
