//! Signed transactions on a BMS chain.

use crate::{chain::Chain, Error};
use bms_contracts::Anchor;
use bms_primitives::AccountId;
use sp_core::{ecdsa, sr25519, Pair};
use std::{sync::Arc, time::Duration};
use subxt::{
    backend::LegacyBackend,
    dynamic::Value,
    transactions::Signer,
    utils::{AccountId32, MultiSignature},
    OnlineClient, PolkadotConfig,
};

/// The key of an account.
#[derive(Clone)]
pub enum Key {
    /// As wallets make them.
    Sr25519(Box<sr25519::Pair>),
    /// An Ethereum key, so that a relayer keeps one kind of keystore.
    Ecdsa(Box<ecdsa::Pair>),
}

impl Key {
    /// Its account.
    pub fn account(&self) -> AccountId {
        match self {
            Self::Sr25519(pair) => pair.public().into(),
            Self::Ecdsa(pair) => sp_io::hashing::blake2_256(&pair.public().0).into(),
        }
    }
}

impl From<sr25519::Pair> for Key {
    fn from(pair: sr25519::Pair) -> Self {
        Self::Sr25519(pair.into())
    }
}

impl From<&alloy::signers::local::PrivateKeySigner> for Key {
    fn from(signer: &alloy::signers::local::PrivateKeySigner) -> Self {
        Self::Ecdsa(ecdsa::Pair::from_seed(&signer.to_bytes().0).into())
    }
}

impl Signer<PolkadotConfig> for Key {
    fn account_id(&self) -> AccountId32 {
        <[u8; 32]>::from(self.account()).into()
    }

    fn sign(&self, payload: &[u8]) -> MultiSignature {
        match self {
            Self::Sr25519(pair) => MultiSignature::Sr25519(pair.sign(payload).0),
            Self::Ecdsa(pair) => MultiSignature::Ecdsa(pair.sign(payload).0),
        }
    }
}

impl Chain {
    /// Sends `Pallet.call`, and waits until it has succeeded in a final block. Returns its hash.
    ///
    /// The nonce and the lifetime come from the finalized block.
    pub async fn send(
        &self,
        key: &Key,
        (pallet, call): (&str, &str),
        arguments: Vec<Value>,
        patience: Duration,
    ) -> Result<sp_core::H256, Error> {
        let mut is_accepted = false;
        let sending = async {
            let backend = LegacyBackend::<PolkadotConfig>::builder().build(self.rpc.clone());
            let client = OnlineClient::from_backend(Arc::new(backend)).await?;
            let payload = subxt::dynamic::tx(pallet, call, arguments);
            let progress =
                client.tx().await?.sign_and_submit_then_watch_default(&payload, key).await?;
            is_accepted = true;
            anyhow::Ok(progress.wait_for_finalized_success().await?.extrinsic_hash().0.into())
        };
        let outcome = tokio::time::timeout(patience, sending).await;
        let outcome = outcome
            .map_err(|_| self.fault(format_args!("{pallet}.{call} was not finalized in time")))?;
        outcome.map_err(|error| {
            match self.fault(format_args!("{pallet}.{call} failed: {}", error.root_cause())) {
                Error::Chain(problem) if !is_accepted => Error::Unaccepted(problem),
                failure => failure,
            }
        })
    }
}

/// A header, as calls take it.
pub fn header_value(header: &Anchor::Header) -> Value {
    let checkpoint = [
        ("number", Value::u128(header.checkpointNumber.into())),
        ("hash", Value::from_bytes(header.checkpointHash)),
        ("set_id", Value::u128(header.setId.into())),
    ];
    Value::named_composite([
        ("number", Value::u128(header.number.into())),
        ("total_weight", Value::u128(header.totalWeight.into())),
        ("commitment", Value::from_bytes(header.commitment)),
        ("configuration_hash", Value::from_bytes(header.configurationHash)),
        ("checkpoint", Value::named_composite(checkpoint)),
        ("directory_hash", Value::from_bytes(header.directoryHash)),
    ])
}
