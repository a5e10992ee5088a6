//! What the pallet stores.

use bms_primitives::AccountId;
use frame_support::pallet_prelude::*;
use sp_core::H256;

/// Who may join at all.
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
#[serde(rename_all = "kebab-case")]
pub enum Admission {
    /// Whoever pays. The fee is then all that stands between an attacker and a third of the seats.
    Open,
    /// Those whom root has listed.
    Listed,
    /// Nobody.
    Closed,
}

/// What an account has asked for.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
#[allow(missing_docs)]
pub enum Request {
    Join(AccountId),
    Leave(AccountId),
}

impl Request {
    pub(crate) fn account(&self) -> &AccountId {
        let (Self::Join(who) | Self::Leave(who)) = self;
        who
    }
}

/// A member's place.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Seat {
    /// The member.
    pub account: AccountId,
    /// The id of its registration. The first members have none.
    pub registration: Option<H256>,
    /// Whether it is in the running configuration.
    pub is_running: bool,
    /// Whether it is to be in the next.
    pub is_wanted: bool,
}
