//! Giving a new network its anchor: on Ethereum, in a parent chain, or none.

use super::{plan::Plan, Arguments};
use crate::{
    chain_spec, deploy, files::write_atomically, keys, say, transactions, REQUEST_TIMEOUT,
};
use alloy::{
    consensus::{Transaction, TxEnvelope},
    eips::BlockId,
    primitives::TxKind,
    providers::Provider,
};
use anyhow::{ensure, Context};
use bms_client::{Root, Route};
use bms_input::{checksummed, file::read_text};
use bms_primitives::{anchors::AnchorId, hosting};
use bms_relayer::{chain::Chain, ethereum::Ethereum};
use bms_runtime::genesis::Genesis;
use serde::{Deserialize, Serialize};
use sp_core::H256;
use std::path::Path;

/// `launch.json`. It is written before anything is sent, so no second anchor is ever made.
#[derive(Serialize, Deserialize)]
struct Record {
    version: u32,
    salt: H256,
    genesis_hash: H256,
    /// Of Ethereum or of the parent, and zero with fixed members.
    chain_id: u64,
    /// Only on Ethereum.
    deployment: Option<TxEnvelope>,
}

pub(super) struct Anchored {
    pub(super) genesis: Genesis,
    pub(super) route: Route,
    pub(super) anchor: Option<AnchorId>,
}

pub(super) async fn anchor(arguments: &Arguments, plan: &mut Plan) -> anyhow::Result<Anchored> {
    match arguments {
        Arguments { fixed_members: true, .. } => without_anchor(arguments, plan).await,
        Arguments {
            parent: Some(node),
            parent_spec: Some(spec),
            parent_key_file: Some(key),
            ..
        } => {
            in_parent(arguments, plan, &Chain::connect(node, REQUEST_TIMEOUT).await?, spec, key)
                .await
        }
        Arguments { eth_rpc, .. } => {
            let url = eth_rpc.as_ref().context("pass --eth-rpc")?;
            on_ethereum(arguments, plan, &Ethereum::connect(url, REQUEST_TIMEOUT).await?).await
        }
    }
}

async fn on_ethereum(
    arguments: &Arguments,
    plan: &mut Plan,
    ethereum: &Ethereum,
) -> anyhow::Result<Anchored> {
    let sign = async |plan: &Plan, genesis: &Genesis| {
        let finalized = ethereum.request(ethereum.provider.get_block(BlockId::finalized())).await?;
        let finalized =
            finalized.context("the Ethereum endpoint has no finalized block")?.header.timestamp;
        plan.check_ethereum(ethereum.chain_id, bms_client::now().saturating_sub(finalized))?;
        let (signer, code) = (
            arguments.keystore.open("BMS_DEPLOYER")?,
            deploy::first_anchor(genesis).code(plan.terms),
        );
        Ok(Some(deploy::prepare(ethereum, &signer, TxKind::Create, code, 0).await?))
    };
    let (genesis, deployment) = recorded(arguments, plan, ethereum.chain_id, sign).await?;
    let deployment = deployment.context("launch.json is damaged: it has no deployment")?;
    say!("Deployment  {}", deployment.tx_hash());
    let anchor = deploy::anchor_in(ethereum, &deploy::land(ethereum, &deployment).await?)?;
    say!("Contract    {}", checksummed(&anchor.address));
    Ok(Anchored { genesis, route: Route::to_contracts(&anchor.into()), anchor: Some(anchor) })
}

async fn in_parent(
    arguments: &Arguments,
    plan: &mut Plan,
    parent: &Chain,
    spec: &Path,
    key: &Path,
) -> anyhow::Result<Anchored> {
    ensure!(
        plan.terms.is_none(),
        "a permissioned chain takes its fees in ether, so its anchor cannot be in a parent"
    );
    let (route, payer) = (chain_spec::File::read(spec)?.route()?, keys::account_key(key)?);
    let (age, max_age) = (
        bms_client::now().saturating_sub(parent.finalized().await?.time().await?),
        plan.network.rules.anchor.max_age,
    );
    ensure!(u64::from(max_age) > age, "`max-age` is {max_age}s, and the parent's final block is {age}s old, so clients could verify nothing");

    let (genesis, _) =
        recorded(arguments, plan, hosting::chain_id(parent.genesis_hash), async |_, _| Ok(None))
            .await?;
    let anchor = transactions::host_anchor(parent, &payer, &deploy::first_anchor(&genesis)).await?;
    say!("Anchor      {}", checksummed(&anchor.address));
    Ok(Anchored { genesis, route: route.child(anchor.address), anchor: Some(anchor) })
}

async fn without_anchor(arguments: &Arguments, plan: &mut Plan) -> anyhow::Result<Anchored> {
    plan.fix_members()?;
    let (genesis, _) = recorded(arguments, plan, 0, async |_, _| Ok(None)).await?;
    let digest = genesis.header.digest(genesis.header.checkpoint.hash);
    say!("Digest      {digest:?}");
    let nodes = plan
        .network
        .validators
        .iter()
        .filter_map(|member| member.rpc_address.parse().ok())
        .collect();
    Ok(Anchored {
        genesis,
        route: Route { root: Root::Fixed { digest, nodes }, path: Vec::new() },
        anchor: None,
    })
}

/// The genesis and its signed deployment, as recorded or else new.
async fn recorded(
    arguments: &Arguments,
    plan: &mut Plan,
    chain_id: u64,
    sign: impl AsyncFnOnce(&Plan, &Genesis) -> anyhow::Result<Option<TxEnvelope>>,
) -> anyhow::Result<(Genesis, Option<TxEnvelope>)> {
    let path = arguments.dir.join("launch.json");
    let known = path.exists().then(|| read_record(&path, chain_id)).transpose()?;
    let salt =
        known.as_ref().map_or_else(|| rand::random::<[u8; 32]>().into(), |record| record.salt);
    plan.network.salt = salt;
    let genesis = plan.network.build().map_err(anyhow::Error::msg)?;
    let genesis_hash = genesis.header.checkpoint.hash;

    let record = match known {
        Some(record) => record,
        None => {
            let record = Record {
                version: 1,
                salt,
                genesis_hash,
                chain_id,
                deployment: sign(plan, &genesis).await?,
            };
            std::fs::create_dir_all(&arguments.dir)
                .with_context(|| format!("cannot make {}", arguments.dir.display()))?;
            write_atomically(&path, &serde_json::to_string_pretty(&record)?)?;
            record
        }
    };
    let has_same_terms = record
        .deployment
        .as_ref()
        .is_none_or(|signed| *signed.input() == deploy::first_anchor(&genesis).code(plan.terms));
    ensure!(genesis_hash == record.genesis_hash && has_same_terms, "the launch file or bms itself has changed since this launch began; undo that, or start over in another --dir");
    say!("Genesis     {genesis_hash:?}");
    Ok((genesis, record.deployment))
}

fn read_record(path: &Path, chain_id: u64) -> anyhow::Result<Record> {
    let record: Record = serde_json::from_str(&read_text(path)?)
        .with_context(|| format!("{} is damaged", path.display()))?;
    ensure!(record.version == 1, "{} is from a later release of bms", path.display());
    ensure!(
        record.chain_id == chain_id,
        "this launch began on chain id {}, and the endpoint serves {chain_id}",
        record.chain_id
    );
    Ok(record)
}
