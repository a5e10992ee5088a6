//! Waiting for a new node.

use crate::{
    devnet::{connect, manifest::Node, PATIENCE},
    wait,
};
use bms_relayer::chain::Chain;
use sp_core::H256;
use subxt::rpcs::rpc_params;

/// Waits until a node has finalized more than `ahead` has now, and returns how far it is.
///
/// A node serves before that, and a transaction that is made on its old blocks soon expires.
pub async fn synced(node: &Node, ahead: &Chain) -> anyhow::Result<(Chain, u32)> {
    let (goal, _) = finalized(ahead).await?;
    let chain = connect(node).await?;
    let height = wait::until("a node to sync", PATIENCE, async || {
        Ok(Some(finalized(&chain).await?.0).filter(|height| *height > goal))
    })
    .await?;
    Ok((chain, height))
}

pub async fn finalized(chain: &Chain) -> anyhow::Result<(u32, H256)> {
    let hash: H256 = chain.rpc.request("chain_getFinalizedHead", rpc_params![]).await?;
    let header: bms_runtime::Header =
        chain.rpc.request("chain_getHeader", rpc_params![hash]).await?;
    Ok((header.number, hash))
}
