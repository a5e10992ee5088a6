//! A node of the chain.
//!
//! It is polled at its best block. A vote is as good there as anywhere, and a poll that gets no
//! answer is noticed, unlike a subscription that falls silent.

use crate::error::{describe, within, Error};
use bms_primitives::{
    status::{AnchorStatus, SealedHeader},
    Configuration, ConfigurationNumber, Timestamp,
};
use codec::{Decode, DecodeAll, Encode};
use serde::de::DeserializeOwned;
use sp_core::{Bytes, H256};
use std::{fmt::Display, time::Duration};
use subxt::rpcs::{client::RpcParams, rpc_params, RpcClient};
use url::Url;

/// The storage key of `Timestamp.Now`.
const NOW: [u8; 32] =
    sp_core::hex2array!("f0c365c3cf59d671eb72da0e7a4113c49f1f0515f462cdcf84e0f1d6045dfcbb");

/// A connection to one node.
#[derive(Clone)]
pub struct Chain {
    /// For what this type does not cover.
    pub rpc: RpcClient,
    /// The hash of its first block.
    pub genesis_hash: H256,
    /// The block whose state is read, if not the best.
    at: Option<H256>,
    url: Url,
    timeout: Duration,
}

impl Chain {
    /// Connects by WebSocket.
    pub async fn connect(url: &Url, timeout: Duration) -> Result<Self, Error> {
        let rpc = within(timeout, RpcClient::from_insecure_url(url)).await;
        let rpc = rpc.map_err(|problem| Error::Chain(describe(url, problem)))?;
        let chain = Self { rpc, genesis_hash: H256::zero(), at: None, url: url.clone(), timeout };
        Ok(Self {
            genesis_hash: chain.request("chain_getBlockHash", rpc_params![0]).await?,
            ..chain
        })
    }

    /// The same connection, reading the state of the block that is the finalized one now.
    pub async fn finalized(&self) -> Result<Self, Error> {
        Ok(Self {
            at: self.request("chain_getFinalizedHead", rpc_params![]).await?,
            ..self.clone()
        })
    }

    /// The state of anchoring.
    pub async fn status(&self) -> Result<AnchorStatus, Error> {
        self.call("AnchorApi_status", ()).await
    }

    /// A configuration that the contract may hold.
    pub async fn configuration(
        &self,
        number: ConfigurationNumber,
    ) -> Result<Option<Configuration>, Error> {
        self.call("AnchorApi_configuration", number).await
    }

    /// Its header, and the votes so far.
    pub async fn sealed_header(
        &self,
        number: ConfigurationNumber,
    ) -> Result<Option<SealedHeader>, Error> {
        self.call("AnchorApi_sealed_header", number).await
    }

    /// The digest of a header that was sealed at any time.
    pub async fn digest(&self, number: ConfigurationNumber) -> Result<Option<H256>, Error> {
        self.call("AnchorApi_digest", number).await
    }

    /// The time of the block.
    pub async fn time(&self) -> Result<Timestamp, Error> {
        Ok(self.storage::<u64>(NOW.into()).await?.unwrap_or(0) / 1000)
    }

    /// The value under a key.
    pub async fn storage<R: Decode>(&self, key: Vec<u8>) -> Result<Option<R>, Error> {
        let value: Option<Bytes> =
            self.request("state_getStorage", rpc_params![Bytes(key), self.at]).await?;
        let decoded = value.map(|value| R::decode_all(&mut &value[..]));
        decoded.transpose().map_err(|_| self.fault("its state is not understood"))
    }

    /// Sends an encoded transaction to the node's pool.
    pub async fn submit(&self, transaction: Vec<u8>) -> Result<H256, Error> {
        self.request("author_submitExtrinsic", rpc_params![Bytes(transaction)]).await
    }

    /// Calls a runtime API.
    pub async fn call<R: Decode>(
        &self,
        function: &str,
        arguments: impl Encode,
    ) -> Result<R, Error> {
        let answer: Bytes = self
            .request("state_call", rpc_params![function, Bytes(arguments.encode()), self.at])
            .await?;
        R::decode_all(&mut &answer[..])
            .map_err(|_| self.fault(format_args!("the answer to {function} is not understood")))
    }

    async fn request<R: DeserializeOwned>(
        &self,
        method: &str,
        params: RpcParams,
    ) -> Result<R, Error> {
        within(self.timeout, self.rpc.request(method, params))
            .await
            .map_err(|problem| self.fault(problem))
    }

    pub(crate) fn fault(&self, problem: impl Display) -> Error {
        Error::Chain(describe(&self.url, problem))
    }
}
