//! Naming the anchors of a chain.

use crate::Address;
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use sp_core::ConstU32;
use sp_runtime::BoundedVec;

/// The most anchors that a chain may have.
pub const MAX_ANCHORS: u32 = 5;

/// At most one item for each anchor.
pub type PerAnchor<Item> = BoundedVec<Item, ConstU32<MAX_ANCHORS>>;

/// Where an anchor lives.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Encode,
    Decode,
    DecodeWithMemTracking,
    MaxEncodedLen,
    TypeInfo,
    serde::Serialize,
    serde::Deserialize,
)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct AnchorId {
    /// The Ethereum network's chain id, or [that of a parent](crate::hosting::chain_id).
    pub chain_id: u64,
    /// Its address there.
    pub address: Address,
}

/// A chain's anchors, and its release rule.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct AnchorSet {
    /// A permissioned chain takes registrations from the first.
    pub anchors: PerAnchor<AnchorId>,
    /// How many of them must hold a header before it is observed.
    pub needed: u8,
}

impl From<AnchorId> for AnchorSet {
    fn from(only: AnchorId) -> Self {
        Self { anchors: PerAnchor::truncate_from(alloc::vec![only]), needed: 1 }
    }
}

impl AnchorSet {
    /// Whether the anchors are real and distinct, and the rule can be met.
    pub fn is_sound(&self) -> bool {
        let is_fit = |(position, anchor): (usize, &AnchorId)| {
            anchor.chain_id != 0
                && !anchor.address.is_zero()
                && !self.anchors.iter().take(position).any(|earlier| earlier == anchor)
        };
        self.anchors.iter().enumerate().all(is_fit)
            && (1..=self.anchors.len()).contains(&self.needed.into())
    }

    /// The fewest anchors that a client must ask, so that one of them is among those that released.
    pub fn needed_by_clients(&self) -> usize {
        self.anchors.len().saturating_sub(self.needed.into()).saturating_add(1)
    }
}
