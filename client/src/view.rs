//! What an anchor holds, and for how long that may be relied on.

use crate::{now, EthereumError};
use bms_primitives::{
    anchors::AnchorId, contract::Immutables, hosting, AccountId, Header, Timestamp,
};
use sp_core::H256;

/// A finalized block this far in the future means that the local clock cannot be relied on.
const MAX_CLOCK_LAG: u64 = 60;

/// What an anchor holds in one finalized block of Ethereum or of a parent chain.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AnchorView {
    /// The anchor. `None` for a root with fixed members, which is its own.
    pub id: Option<AnchorId>,
    /// The block's height.
    pub block_number: u64,
    /// The block's hash.
    pub block_hash: H256,
    /// The block's time.
    pub timestamp: Timestamp,
    /// The chain that the anchor serves, and `P`.
    pub immutables: Immutables,
    /// The header.
    pub header: Header,
    /// When it was published.
    pub published_at: Timestamp,
    /// Whom the publication names for its pay.
    pub relayer: Option<AccountId>,
    /// The directory that it names.
    pub directory: Vec<u8>,
    /// The view that proved the parent's block, or those of the other anchors that vouch.
    pub rests_on: Vec<AnchorView>,
}

impl AnchorView {
    /// The block's age in seconds.
    pub fn age(&self) -> u64 {
        now().saturating_sub(self.timestamp)
    }

    /// This view and all that it rests on, toward the root.
    pub fn with_supports(&self) -> Vec<&Self> {
        [self].into_iter().chain(self.rests_on.iter().flat_map(Self::with_supports)).collect()
    }

    /// The last moment at which the view may be relied on.
    ///
    /// Each level's age counts from its own block's time, so ages never pile up along a path.
    pub fn expires_at(&self) -> Timestamp {
        self.rests_on.iter().map(Self::expires_at).fold(self.own_expiry(), Timestamp::min)
    }

    /// Fails unless the view, and all that it rests on, may be relied on at this moment.
    pub fn ensure_fresh(&self) -> Result<(), EthereumError> {
        self.rests_on.iter().try_for_each(Self::ensure_fresh)?;
        let ahead = self.timestamp.saturating_sub(now());
        if ahead > MAX_CLOCK_LAG {
            return Err(EthereumError::ClockBehind(ahead));
        }
        // The clock counts whole seconds, so the last of them may already be over.
        if now() < self.own_expiry() {
            return Ok(());
        }
        let (age, max_age) = (self.age(), self.immutables.max_age);
        Err(match self.id.filter(|id| !hosting::is_parent(id.chain_id)) {
            Some(_) => EthereumError::Stale { age, max_age },
            None => EthereumError::StaleParent { age, max_age },
        })
    }

    fn own_expiry(&self) -> Timestamp {
        self.timestamp.saturating_add(self.immutables.max_age.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn view(chain_id: u64, age: u64, max_age: u32, rests_on: Vec<AnchorView>) -> AnchorView {
        AnchorView {
            id: Some(AnchorId { chain_id, address: Default::default() }),
            block_number: 1,
            block_hash: H256::zero(),
            timestamp: now() - age,
            immutables: Immutables { genesis_hash: H256::zero(), max_age, is_permissioned: false },
            header: Header::default(),
            published_at: 0,
            relayer: None,
            directory: Vec::new(),
            rests_on,
        }
    }

    #[test]
    fn every_level_of_a_path_must_be_within_its_own_limit() {
        let parent = hosting::chain_id(H256::zero());
        let path = |[root, middle, leaf]: [u64; 3]| {
            let root = view(1, root, 5_000, Vec::new());
            view(parent, leaf, 1_000, vec![view(parent, middle, 3_000, vec![root])])
        };
        let fresh = path([4_500, 2_000, 200]);
        assert!(fresh.ensure_fresh().is_ok());
        assert_eq!(fresh.expires_at(), fresh.with_supports()[2].timestamp + 5_000);

        assert!(matches!(
            path([5_000, 0, 0]).ensure_fresh(),
            Err(EthereumError::Stale { max_age: 5_000, .. })
        ));
        assert!(matches!(
            path([0, 3_000, 0]).ensure_fresh(),
            Err(EthereumError::StaleParent { max_age: 3_000, .. })
        ));
        assert!(matches!(
            path([0, 0, 1_000]).ensure_fresh(),
            Err(EthereumError::StaleParent { max_age: 1_000, .. })
        ));
    }
}
