//! Reading the contract at Ethereum's finalized block.

use crate::{
    rpc::{Connection, RpcError},
    AnchorView, EthereumError, Limits,
};
use bms_input::redact;
use bms_primitives::{
    anchors::AnchorId,
    contract::{self, Latest, Published},
    keccak, Address,
};
use futures::future::try_join_all;
use serde::{de::DeserializeOwned, Deserialize};
use serde_json::{json, Value};
use sp_core::{Bytes, H256, U256};
use url::Url;

/// An anchor contract, and the endpoints through which it is read.
#[derive(Clone)]
pub struct Ethereum {
    /// They must all answer, and agree.
    pub endpoints: Vec<Url>,
    /// The contract.
    pub contract: Address,
}

impl Ethereum {
    /// The network that an endpoint serves.
    pub async fn chain_id(url: &Url, limits: &Limits) -> Result<u64, EthereumError> {
        Endpoint::open(url, Address::zero(), limits).await?.chain_id().await
    }

    /// The view at the newest block that every endpoint has finalized, if it is fresh.
    pub async fn view(&self, limits: &Limits) -> Result<AnchorView, EthereumError> {
        let endpoints = self.endpoints.iter().map(|url| Endpoint::open(url, self.contract, limits));
        let endpoints = try_join_all(endpoints).await?;
        let heads =
            try_join_all(endpoints.iter().map(|endpoint| endpoint.block(json!("finalized"))))
                .await?;
        let common =
            heads.iter().map(|head| head.number).min().ok_or(EthereumError::NoEndpoints)?;

        let reads = endpoints.iter().zip(heads).map(|(endpoint, head)| async move {
            let block =
                if head.number == common { head } else { endpoint.block(json!(common)).await? };
            endpoint.view(block).await
        });
        let mut views = try_join_all(reads).await?;
        if let Some(other) = views.iter().position(|view| *view != views[0]) {
            return Err(EthereumError::Disagreement(
                endpoints[0].name.clone(),
                endpoints[other].name.clone(),
            ));
        }
        let view = views.swap_remove(0);
        view.ensure_fresh()?;
        Ok(view)
    }
}

#[derive(Deserialize)]
struct EthereumBlock {
    number: U256,
    hash: H256,
    timestamp: U256,
}

struct Endpoint {
    name: String,
    connection: Connection,
    contract: Address,
}

impl Endpoint {
    async fn open(url: &Url, contract: Address, limits: &Limits) -> Result<Self, EthereumError> {
        let name = redact(url);
        match Connection::open(url, limits).await {
            Ok(connection) => Ok(Self { name, connection, contract }),
            Err(source) => Err(EthereumError::Unreachable { endpoint: name, source }),
        }
    }

    async fn view(&self, block: EthereumBlock) -> Result<AnchorView, EthereumError> {
        let (contract, at) = (self.contract, block.number);
        let code: Bytes = self.request("eth_getCode", &[json!(contract), json!(at)]).await?;
        if code.is_empty() {
            return Err(EthereumError::NoContract(contract));
        }
        let immutables =
            contract::recognize(&code).ok_or(EthereumError::OtherContract(contract))?;
        let chain_id = self.chain_id().await?;

        let data = Bytes(contract::selector(contract::LATEST).to_vec());
        let answer: Bytes =
            self.request("eth_call", &[json!({ "to": contract, "data": data }), json!(at)]).await?;
        let latest = Latest::decode(&answer).ok_or_else(|| self.garbled("eth_call"))?;

        let event = self.find_log(contract::PUBLISHED, latest.published_block, |data| {
            Published::decode(data)
                .filter(|event| event.header.digest(immutables.genesis_hash) == latest.digest)
        });
        let Published { header, relayer, .. } = event.await?;
        let directory =
            self.find_log(contract::DIRECTORY_CHANGED, latest.directory_block, |data| {
                let directory = contract::directory_in_log(data)?;
                (keccak(directory) == header.directory_hash).then(|| directory.to_vec())
            });
        Ok(AnchorView {
            id: Some(AnchorId { chain_id, address: contract }),
            block_number: at.try_into().map_err(|_| self.garbled("eth_getBlockByNumber"))?,
            block_hash: block.hash,
            timestamp: block
                .timestamp
                .try_into()
                .map_err(|_| self.garbled("eth_getBlockByNumber"))?,
            immutables,
            header,
            published_at: latest.published_at,
            relayer,
            directory: directory.await?,
            rests_on: Vec::new(),
        })
    }

    async fn chain_id(&self) -> Result<u64, EthereumError> {
        let chain_id: U256 = self.request("eth_chainId", &[]).await?;
        chain_id.try_into().map_err(|_| self.garbled("eth_chainId"))
    }

    async fn block(&self, tag: Value) -> Result<EthereumBlock, EthereumError> {
        self.request("eth_getBlockByNumber", &[tag, json!(false)]).await
    }

    /// The first event of one block that `pick` takes.
    async fn find_log<R>(
        &self,
        event: &str,
        block: u64,
        pick: impl Fn(&[u8]) -> Option<R>,
    ) -> Result<R, EthereumError> {
        #[derive(Deserialize)]
        struct Log {
            data: Bytes,
        }
        let (topics, at) = ([keccak(event.as_bytes())], U256::from(block));
        let filter =
            json!({ "address": self.contract, "topics": topics, "fromBlock": at, "toBlock": at });
        let logs: Vec<Log> = self.request("eth_getLogs", &[filter]).await?;
        let found = logs.iter().find_map(|log| pick(&log.data));
        found.ok_or_else(|| EthereumError::MissingLogs { endpoint: self.name.clone(), block })
    }

    async fn request<R: DeserializeOwned>(
        &self,
        method: &'static str,
        params: &[Value],
    ) -> Result<R, EthereumError> {
        let reply = self.connection.request(method, params).await;
        reply.map_err(|source| EthereumError::Unreachable { endpoint: self.name.clone(), source })
    }

    fn garbled(&self, method: &'static str) -> EthereumError {
        let source = RpcError::Failed { method, message: "unexpected reply".into() };
        EthereumError::Unreachable { endpoint: self.name.clone(), source }
    }
}
