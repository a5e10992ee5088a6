//! The little of Ethereum's JSON-RPC that the worker needs, bounded in time and size.

use alloc::{format, string::ToString, vec, vec::Vec};
use bms_primitives::{
    contract::{self, Latest, Published},
    keccak, Address,
};
use serde::{de::DeserializeOwned, Deserialize};
use serde_json::{json, Value};
use sp_core::{Bytes, H256, U256};
use sp_runtime::offchain::{http, Duration};

const TIMEOUT_MILLIS: u64 = 4_000;
const MAX_REPLY_BYTES: usize = 512 * 1024;

/// Why an endpoint's word is not taken.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Failure {
    #[error("no answer in time")]
    Unreachable,
    #[error("HTTP status {0}")]
    Status(u16),
    #[error("the reply is over {MAX_REPLY_BYTES} bytes")]
    TooLarge,
    #[error("{0} failed or was not understood")]
    BadReply(&'static str),
    #[error("the finalized block has no anchor at the address")]
    NoContract,
    #[error("it serves another chain id than the anchor's")]
    OtherNetwork,
    #[error("the contract is not an anchor with this chain's genesis hash and maximum age")]
    OtherContract,
}

/// A contract, as one endpoint shows it.
pub(super) struct Endpoint<'a> {
    url: &'a str,
    contract: Address,
}

impl<'a> Endpoint<'a> {
    pub(super) fn new(url: &'a str, contract: Address) -> Self {
        Self { url, contract }
    }

    pub(super) fn chain_id(&self) -> Result<u64, Failure> {
        let id: U256 = self.request("eth_chainId", json!([]))?;
        id.try_into().map_err(|_| Failure::OtherNetwork)
    }

    pub(super) fn code(&self) -> Result<Bytes, Failure> {
        self.request("eth_getCode", json!([self.contract, "finalized"]))
    }

    pub(super) fn latest(&self) -> Result<Latest, Failure> {
        Latest::decode(&self.view(&contract::selector(contract::LATEST))?)
            .ok_or(Failure::NoContract)
    }

    pub(super) fn view(&self, data: &[u8]) -> Result<Bytes, Failure> {
        self.request(
            "eth_call",
            json!([{ "to": self.contract, "data": Bytes(data.to_vec()) }, "finalized"]),
        )
    }

    /// The publications in one block, in order, each with the hash of its transaction.
    pub(super) fn publications(&self, block: u64) -> Result<Vec<(Published, H256)>, Failure> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Log {
            data: Bytes,
            transaction_hash: H256,
        }
        let block = format!("{block:#x}");
        let topics = [keccak(contract::PUBLISHED.as_bytes())];
        let filter = json!([{ "address": self.contract, "topics": topics, "fromBlock": block, "toBlock": block }]);
        let logs: Vec<Log> = self.request("eth_getLogs", filter)?;
        let decode = |log: Log| Some((Published::decode(&log.data)?, log.transaction_hash));
        Ok(logs.into_iter().filter_map(decode).collect())
    }

    pub(super) fn input(&self, transaction: H256) -> Result<Bytes, Failure> {
        #[derive(Deserialize)]
        struct Transaction {
            input: Bytes,
        }
        Ok(self.request::<Transaction>("eth_getTransactionByHash", json!([transaction]))?.input)
    }

    fn request<R: DeserializeOwned>(
        &self,
        method: &'static str,
        params: Value,
    ) -> Result<R, Failure> {
        #[derive(Deserialize)]
        struct Reply<R> {
            result: R,
        }
        let request = json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params });
        let reply = serde_json::from_slice::<Reply<R>>(&self.post(&request.to_string())?);
        reply.map(|reply| reply.result).map_err(|_| Failure::BadReply(method))
    }

    fn post(&self, request: &str) -> Result<Vec<u8>, Failure> {
        let deadline = sp_io::offchain::timestamp().add(Duration::from_millis(TIMEOUT_MILLIS));
        let pending = http::Request::post(self.url, vec![request])
            .add_header("Content-Type", "application/json")
            .deadline(deadline)
            .send()
            .map_err(|_| Failure::Unreachable)?;
        let response =
            pending.try_wait(deadline).ok().and_then(Result::ok).ok_or(Failure::Unreachable)?;
        if response.code != 200 {
            return Err(Failure::Status(response.code));
        }
        let mut body = response.body();
        body.deadline(deadline);
        let reply: Vec<u8> = body.by_ref().take(MAX_REPLY_BYTES + 1).collect();
        match body.error() {
            Some(_) => Err(Failure::Unreachable),
            None if reply.len() > MAX_REPLY_BYTES => Err(Failure::TooLarge),
            None => Ok(reply),
        }
    }
}
