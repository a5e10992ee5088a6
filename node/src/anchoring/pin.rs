//! The anchors that the node is pinned to.

use super::Error;
use crate::{chain_spec, cli::AnchoringArgs};
use bms_client::{AnchorView, Client, Ethereum, EthereumError, Limits, Root};
use bms_primitives::{anchors::AnchorId, hosting, Address};
use futures::future::join_all;
use sc_service::{ChainType, Configuration};
use sp_core::H256;
use tokio::sync::OnceCell;
use url::Url;

pub struct Pin {
    root: Root,
    /// Unless `--contract` has replaced what the chain spec pins.
    is_chain_id_known: bool,
    path: Vec<Address>,
    /// Each with the chain id that it serves, once that is known.
    endpoints: Vec<(Url, OnceCell<u64>)>,
    nodes: Vec<Url>,
}

impl Pin {
    /// `None` for a development chain without a contract, and for a chain with fixed members.
    pub fn from_arguments(
        arguments: &AnchoringArgs,
        config: &Configuration,
    ) -> Result<Option<Self>, Error> {
        let (pinned, path) = chain_spec::pinned_route(&*config.chain_spec)
            .map(|route| (route.root, route.path))
            .unzip();
        let pins_several =
            matches!(&pinned, Some(Root::Contracts { anchors, .. }) if anchors.len() > 1);
        if pins_several && arguments.contract.is_some() {
            return Err(Error::SeveralPinned);
        }
        let is_pinned = |address| matches!(&pinned, Some(Root::Contracts { anchors, .. }) if anchors.iter().map(|anchor| anchor.address).eq([address]));
        let other = arguments.contract.filter(|address| !is_pinned(*address)).map(|address| {
            Root::Contracts { anchors: vec![AnchorId { chain_id: 0, address }], needed: 1 }
        });
        let (is_chain_id_known, path) = (other.is_none(), path.unwrap_or_default());
        let Some(root) = other.or(pinned) else {
            let is_development = config.chain_spec.chain_type() == ChainType::Development;
            return if is_development { Ok(None) } else { Err(Error::NoContract) };
        };
        match root {
            Root::Fixed { .. } if path.is_empty() => Ok(None),
            Root::Contracts { .. } if arguments.eth_rpc.is_empty() => {
                if arguments.start_without_ethereum {
                    Ok(None)
                } else {
                    Err(Error::NoEndpoint)
                }
            }
            root => Ok(Some(Self {
                root,
                is_chain_id_known,
                path,
                endpoints: arguments
                    .eth_rpc
                    .iter()
                    .map(|url| (url.clone(), OnceCell::new()))
                    .collect(),
                nodes: arguments.checkpoint_rpc.clone(),
            })),
        }
    }

    /// A fresh view of the anchor, and a client of the endpoints that gave it.
    ///
    /// Those that answer must agree. One that is down or behind is left out, so that a second
    /// endpoint makes a node more available and not less.
    pub(super) async fn read(&self, genesis_hash: H256) -> Result<(AnchorView, Client), Error> {
        let contracts = self.contracts().await;
        let has_spares = contracts.iter().any(|contract| contract.endpoints.len() > 1);
        let mut client = self.client(contracts.clone());
        let mut outcome = client.anchor().await;
        if has_spares && outcome.as_ref().is_err_and(|error| !is_disagreement(error)) {
            client = self.client(join_all(contracts.into_iter().map(keep_working)).await);
            outcome = client.anchor().await;
        }

        let view = outcome?;
        self.check_network(&view)?;
        if view.immutables.genesis_hash != genesis_hash {
            return Err(Error::OtherNetwork(view.immutables.genesis_hash));
        }
        Ok((view, client))
    }

    /// Each contract with the endpoints that serve its network.
    async fn contracts(&self) -> Vec<Ethereum> {
        let Root::Contracts { anchors, .. } = &self.root else { return Vec::new() };
        if anchors.len() > 1 {
            let limits = Limits::default();
            let lookups = self.endpoints.iter().map(|(url, chain_id)| {
                chain_id.get_or_try_init(|| Ethereum::chain_id(url, &limits))
            });
            join_all(lookups).await;
        }
        let contracts = anchors.iter().map(|anchor| {
            let serving = self.endpoints.iter().filter(|(_, chain_id)| {
                anchors.len() == 1 || chain_id.get() == Some(&anchor.chain_id)
            });
            Ethereum {
                endpoints: serving.map(|(url, _)| url.clone()).collect(),
                contract: anchor.address,
            }
        });
        contracts.collect()
    }

    fn check_network(&self, view: &AnchorView) -> Result<(), Error> {
        let Root::Contracts { anchors, .. } = &self.root else { return Ok(()) };
        let mut contracts = view
            .with_supports()
            .into_iter()
            .filter_map(|view| view.id)
            .filter(|id| !hosting::is_parent(id.chain_id));
        match contracts
            .find(|id| self.is_chain_id_known && !anchors.contains(id))
            .zip(anchors.first())
        {
            Some((found, expected)) => {
                Err(Error::OtherEthereum { expected: expected.chain_id, found: found.chain_id })
            }
            None => Ok(()),
        }
    }

    fn client(&self, contracts: Vec<Ethereum>) -> Client {
        let root = match &self.root {
            Root::Contracts { needed, .. } => Client::with_anchors(contracts, *needed),
            Root::Fixed { digest, nodes } => Client::fixed_root(*digest, nodes.clone()),
        };
        let client = self.path.iter().copied().fold(root, Client::child);
        if self.nodes.is_empty() {
            return client;
        }
        client.with_nodes(self.nodes.clone())
    }
}

/// Drops the endpoints that give no fresh view by themselves, unless none does.
async fn keep_working(all: Ethereum) -> Ethereum {
    let contract = all.contract;
    let probes = all.endpoints.iter().map(|url| async move {
        let alone = Ethereum { endpoints: vec![url.clone()], contract };
        alone.view(&Limits::default()).await.ok().map(|_| url.clone())
    });
    let endpoints: Vec<_> = join_all(probes).await.into_iter().flatten().collect();
    if endpoints.is_empty() {
        all
    } else {
        Ethereum { endpoints, contract }
    }
}

fn is_disagreement(error: &bms_client::Error) -> bool {
    match error {
        bms_client::Error::Ethereum(EthereumError::Disagreement(..)) => true,
        bms_client::Error::Parent(error) => is_disagreement(error),
        _ => false,
    }
}
