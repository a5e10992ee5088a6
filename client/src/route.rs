//! The way to a chain's anchor, as a chain spec pins it.

use bms_primitives::{
    anchors::{AnchorId, AnchorSet},
    Address,
};
use serde::{Deserialize, Serialize};
use sp_core::H256;
use url::Url;

/// The way from something that is known for good to a chain.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Route {
    /// What leads to the first chain.
    pub root: Root,
    /// The address of each further chain's anchor in the chain before it.
    #[serde(default)]
    pub path: Vec<Address>,
}

/// What leads to the first chain of a [`Route`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[allow(missing_docs)]
pub enum Root {
    /// Contracts, of which `needed` must vouch.
    Contracts { anchors: Vec<AnchorId>, needed: usize },
    /// The chain's members never change. `digest` is that of its first header.
    Fixed { digest: H256, nodes: Vec<Url> },
}

impl Route {
    /// To the chain that has these contracts, by the weakest policy that its release rule protects.
    pub fn to_contracts(set: &AnchorSet) -> Self {
        let root =
            Root::Contracts { anchors: set.anchors.to_vec(), needed: set.needed_by_clients() };
        Self { root, path: Vec::new() }
    }

    /// On to a child of this route's chain.
    pub fn child(mut self, address: Address) -> Self {
        self.path.push(address);
        self
    }
}
