//! The contract that the node is pinned to.

use super::Error;
use crate::{chain_spec, cli::AnchoringArgs};
use bms_client::{AnchorView, Client, EthereumError};
use bms_primitives::Address;
use sc_service::{ChainType, Configuration};
use sp_core::H256;
use url::Url;

pub struct Pin {
    contract: Address,
    chain_id: Option<u64>,
    endpoints: Vec<Url>,
    nodes: Vec<Url>,
}

impl Pin {
    /// `None` for a development chain without a contract.
    pub fn from_arguments(
        arguments: &AnchoringArgs,
        config: &Configuration,
    ) -> Result<Option<Self>, Error> {
        let pinned = chain_spec::pinned_anchor(&*config.chain_spec);
        let Some(contract) = arguments.contract.or(pinned.map(|anchor| anchor.address)) else {
            let is_development = config.chain_spec.chain_type() == ChainType::Development;
            return if is_development { Ok(None) } else { Err(Error::NoContract) };
        };
        if arguments.eth_rpc.is_empty() {
            return if arguments.start_without_ethereum {
                Ok(None)
            } else {
                Err(Error::NoEndpoint)
            };
        }
        Ok(Some(Self {
            contract,
            chain_id: pinned
                .filter(|anchor| anchor.address == contract)
                .map(|anchor| anchor.chain_id),
            endpoints: arguments.eth_rpc.clone(),
            nodes: arguments.checkpoint_rpc.clone(),
        }))
    }

    /// A fresh view of the contract, and a client of the endpoints that gave it.
    ///
    /// Those that answer must agree. One that is down or behind is left out, so that a second
    /// endpoint makes a node more available and not less.
    pub(super) async fn read(&self, genesis_hash: H256) -> Result<(AnchorView, Client), Error> {
        let mut client = self.client(self.endpoints.clone());
        let mut outcome = client.anchor().await;
        if self.endpoints.len() > 1 && outcome.as_ref().is_err_and(|error| !is_disagreement(error))
        {
            let probes = self.endpoints.iter().map(|url| async move {
                self.client(vec![url.clone()]).anchor().await.ok().map(|_| url.clone())
            });
            let working: Vec<_> =
                futures::future::join_all(probes).await.into_iter().flatten().collect();
            if !working.is_empty() {
                client = self.client(working);
                outcome = client.anchor().await;
            }
        }

        let view = outcome?;
        if let Some(expected) = self.chain_id.filter(|expected| *expected != view.chain_id) {
            return Err(Error::OtherEthereum { expected, found: view.chain_id });
        }
        if view.immutables.genesis_hash != genesis_hash {
            return Err(Error::OtherNetwork(view.immutables.genesis_hash));
        }
        Ok((view, client))
    }

    fn client(&self, endpoints: Vec<Url>) -> Client {
        let client = Client::new(endpoints, self.contract);
        if self.nodes.is_empty() {
            return client;
        }
        client.with_nodes(self.nodes.clone())
    }
}

fn is_disagreement(error: &bms_client::Error) -> bool {
    matches!(error, bms_client::Error::Ethereum(EthereumError::Disagreement(..)))
}
