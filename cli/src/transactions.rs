//! Signing and sending transactions to the chain.

use crate::wait;
use anyhow::Context;
use bms_primitives::{contract::AnchorId, AccountId};
use bms_relayer::chain::Chain;
use sp_core::{sr25519, Pair};
use std::{sync::Arc, time::Duration};
use subxt::{
    backend::LegacyBackend,
    dynamic::Value,
    transactions::Signer,
    utils::{AccountId32, MultiSignature},
    OnlineClient, PolkadotConfig,
};

const PATIENCE: Duration = Duration::from_secs(120);
/// The age in seconds up to which a block is recent.
const RECENT: u64 = 60;

struct Key<'a>(&'a sr25519::Pair);

impl Signer<PolkadotConfig> for Key<'_> {
    fn account_id(&self) -> AccountId32 {
        self.0.public().0.into()
    }

    fn sign(&self, payload: &[u8]) -> MultiSignature {
        MultiSignature::Sr25519(self.0.sign(payload).0)
    }
}

/// Sends `Pallet.call`, and waits until it has succeeded in a final block.
pub async fn send(
    chain: &Chain,
    key: &sr25519::Pair,
    (pallet, call): (&str, &str),
    arguments: Vec<Value>,
) -> anyhow::Result<()> {
    let sending = async {
        // The nonce and the lifetime come from the finalized block, so the node must have synced.
        let is_synced =
            async || Ok((chain.finalized_time().await? + RECENT > bms_client::now()).then_some(()));
        wait::until("the node to have a recent final block", PATIENCE / 2, is_synced).await?;
        let backend = LegacyBackend::<PolkadotConfig>::builder().build(chain.rpc.clone());
        let client = OnlineClient::from_backend(Arc::new(backend)).await?;
        let payload = subxt::dynamic::tx(pallet, call, arguments);
        let progress =
            client.tx().await?.sign_and_submit_then_watch_default(&payload, &Key(key)).await?;
        progress.wait_for_finalized_success().await?;
        anyhow::Ok(())
    };
    let outcome =
        tokio::time::timeout(PATIENCE, sending).await.context("it was not finalized in time");
    outcome.flatten().with_context(|| format!("{pallet}.{call} failed"))
}

/// An account, as calls take it.
pub fn address(who: &AccountId) -> Value {
    Value::unnamed_variant("Id", [Value::from_bytes(who)])
}

/// Has root name the anchor.
pub async fn name_anchor(
    chain: &Chain,
    root: &sr25519::Pair,
    anchor: AnchorId,
) -> anyhow::Result<()> {
    let fields = [
        ("chain_id", Value::u128(anchor.chain_id.into())),
        ("address", Value::from_bytes(anchor.address)),
    ];
    let call = Value::unnamed_variant("Anchor", [Value::named_variant("name_anchor", fields)]);
    send(chain, root, ("Sudo", "sudo"), vec![call]).await
}
