//! What a permissioned chain and its contract tell each other about fees.
//!
//! Each time that a member who paid joins or leaves, the chain appends the id of its registration
//! to a **ledger**. The ledger's hash is the configuration's memo, so every vote covers it.

use crate::{
    contract::{number, selector, word_at},
    keccak, word, AccountId, Timestamp,
};
use alloc::vec::Vec;
use codec::{Decode, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use sp_core::H256;

/// The signature of the view that [`Registration`] decodes.
pub const REGISTRATION_AT: &str = "registrationAt(uint64)";

/// A fee that was paid for an account.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Registration {
    /// What the contract knows it by.
    pub id: H256,
    /// The account that may join with it.
    pub account: AccountId,
    /// Until when it may. Some time after that, the fee can be taken back.
    pub join_by: Timestamp,
}

impl Registration {
    /// The call that asks the contract for a registration.
    pub fn question(index: u64) -> Vec<u8> {
        [&selector(REGISTRATION_AT)[..], &word(index)].concat()
    }

    /// Decodes the answer.
    pub fn decode_answer(data: &[u8]) -> Option<Self> {
        Some(Self {
            id: word_at(data, 0)?,
            account: word_at(data, 1)?.0.into(),
            join_by: number(word_at(data, 2)?)?,
        })
    }
}

/// The memo after one more entry of the ledger.
pub fn extend_memo(memo: H256, id: H256) -> H256 {
    keccak([memo.0, id.0].as_flattened())
}

/// What opens a configuration's hash for the contract.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Statement {
    /// [`Configuration::members_hash`](crate::Configuration::members_hash).
    pub members_hash: H256,
    /// The hash of the ledger.
    pub memo: H256,
    /// How many entries the ledger had.
    pub entries: u32,
}

/// All that the contract needs to pay for a publication that went from one configuration to another.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
pub struct Settlement {
    /// The earlier configuration.
    pub from: Statement,
    /// The later one.
    pub to: Statement,
    /// The entries of the ledger between them.
    pub ids: Vec<H256>,
}

impl Statement {
    /// The configuration's hash.
    pub fn configuration_hash(&self) -> H256 {
        crate::configuration::join_hashes(self.members_hash, self.memo)
    }
}
