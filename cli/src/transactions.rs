//! Sending transactions to the chain.

use crate::wait;
use anyhow::ensure;
use bms_contracts::Deployment;
use bms_primitives::{
    anchors::{AnchorId, AnchorSet},
    hosting::{self, HostedAnchor},
    AccountId,
};
use bms_relayer::{
    chain::Chain,
    transactions::{header_value, Key},
    Error,
};
use std::time::Duration;
use subxt::dynamic::Value;

const PATIENCE: Duration = Duration::from_secs(120);

/// Sends `Pallet.call`, and waits until it has succeeded in a final block.
pub async fn send(
    chain: &Chain,
    key: &Key,
    call: (&str, &str),
    arguments: Vec<Value>,
) -> anyhow::Result<()> {
    let started = bms_client::now();
    match chain.send(key, call, arguments.clone(), PATIENCE).await {
        Err(Error::Unaccepted(_)) => {}
        outcome => return Ok(outcome.map(drop)?),
    }
    // A node that is still syncing gives an old nonce, or a lifetime that is over.
    let is_synced = async || Ok((chain.finalized().await?.time().await? >= started).then_some(()));
    wait::until("the node to have a recent final block", PATIENCE, is_synced).await?;
    Ok(chain.send(key, call, arguments, PATIENCE).await.map(drop)?)
}

/// An account, as calls take it.
pub fn address(who: &AccountId) -> Value {
    Value::unnamed_variant("Id", [Value::from_bytes(who)])
}

/// Has root name the anchors. Returns when they take over, unless they have.
pub async fn name_anchors(
    chain: &Chain,
    root: &Key,
    set: &AnchorSet,
) -> anyhow::Result<Option<u64>> {
    let anchor = |anchor: &AnchorId| {
        Value::named_composite([
            ("chain_id", Value::u128(anchor.chain_id.into())),
            ("address", Value::from_bytes(anchor.address)),
        ])
    };
    let fields = [
        ("anchors", Value::unnamed_composite(set.anchors.iter().map(anchor))),
        ("needed", Value::u128(set.needed.into())),
    ];
    let call = Value::unnamed_variant("Anchor", [Value::named_variant("name_anchors", fields)]);
    send(chain, root, ("Sudo", "sudo"), vec![call]).await?;

    // `sudo` succeeds whatever becomes of its call.
    let status = chain.status().await?;
    if let Some((_, takes_over_at)) = status.successor.filter(|(successor, _)| successor == set) {
        return Ok(Some(takes_over_at));
    }
    let is_in_force = status.anchors.iter().map(|anchor| &anchor.id).eq(&set.anchors)
        && status.needed == set.needed;
    ensure!(is_in_force, "the chain refused the anchors");
    Ok(None)
}

/// Has a parent host an anchor, unless it does already.
pub async fn host_anchor(
    parent: &Chain,
    payer: &Key,
    deployment: &Deployment<'_>,
) -> anyhow::Result<AnchorId> {
    let Deployment { genesis_hash, max_age, header, directory, .. } = *deployment;
    let address = hosting::address(parent.genesis_hash, max_age, header.digest(genesis_hash));
    if parent
        .finalized()
        .await?
        .call::<Option<HostedAnchor>>("RegistryApi_anchor", address)
        .await?
        .is_none()
    {
        let arguments = vec![
            Value::from_bytes(genesis_hash),
            Value::u128(max_age.into()),
            header_value(&header.into()),
            Value::from_bytes(deployment.packed_members()),
            Value::from_bytes(directory),
        ];
        send(parent, payer, ("Registry", "create"), arguments).await?;
    }
    Ok(AnchorId { chain_id: hosting::chain_id(parent.genesis_hash), address })
}
