//! Members, configurations and their thresholds.

use crate::{keccak, AccountId, Address, ConfigurationNumber, MemberWeight};
use alloc::{collections::BTreeSet, vec::Vec};
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use core::cmp::Reverse;
use scale_info::TypeInfo;
use sp_core::{ConstU32, H256};
use sp_runtime::BoundedVec;

/// The most members that a target may have.
pub const MAX_TARGET_MEMBERS: u32 = 128;
/// The most members that a configuration may have: a step holds those of two targets.
pub const MAX_MEMBERS: u32 = 2 * MAX_TARGET_MEMBERS;
/// The least weight in a target. With smaller weights, rounding can stall stepping.
pub const MIN_ELECTED_WEIGHT: MemberWeight = 1_000;

/// The members of a configuration, heaviest first.
pub type Members = BoundedVec<Member, ConstU32<MAX_MEMBERS>>;

/// A member's public keys.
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
)]
pub struct Keys {
    /// Authors blocks (sr25519).
    pub aura: [u8; 32],
    /// Finalizes blocks (ed25519).
    pub grandpa: [u8; 32],
    /// Signs headers and reports (secp256k1).
    pub vote: Address,
}

/// A validator's account, keys and weight.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Member {
    /// The validator's account.
    pub account: AccountId,
    /// The keys it uses in this configuration.
    pub keys: Keys,
    /// Its weight, the same in GRANDPA and in the contract.
    pub weight: MemberWeight,
}

/// A numbered list of members.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Configuration {
    /// One more than that of the configuration before.
    pub number: ConfigurationNumber,
    /// Heaviest first, then by vote key.
    pub members: Members,
    /// What the source of members wants the votes to cover besides them. Zero on a staking chain.
    pub memo: H256,
}

/// Why a list of members cannot be a configuration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs)]
pub enum InvalidMembers {
    #[error("there are no members")]
    Empty,
    #[error("there are more than {MAX_MEMBERS} members")]
    TooMany,
    #[error("a member has no weight")]
    ZeroWeight,
    #[error("a vote key is the zero address")]
    ZeroAddress,
    #[error("two members share an account or a key")]
    Repeated,
    #[error("the total weight does not fit 32 bits")]
    Overflow,
}

impl Configuration {
    /// Checks the members and puts them in order.
    pub fn new(
        number: ConfigurationNumber,
        mut members: Vec<Member>,
    ) -> Result<Self, InvalidMembers> {
        check(&members)?;
        members.sort_by_key(|member| (Reverse(member.weight), member.keys.vote));
        let members = members.try_into().map_err(|_| InvalidMembers::TooMany)?;
        Ok(Self { number, members, memo: H256::zero() })
    }

    /// `W`.
    pub fn total_weight(&self) -> MemberWeight {
        total_weight(&self.members)
    }

    /// The hash that a header carries. A contract can check the memo against it without the members.
    pub fn hash(&self) -> H256 {
        join_hashes(self.members_hash(), self.memo)
    }

    /// Covers the number, and every account, key and weight.
    pub fn members_hash(&self) -> H256 {
        keccak(&(self.number, &self.members).encode())
    }

    /// The member with this vote key.
    pub fn voter(&self, vote: &Address) -> Option<&Member> {
        self.members.iter().find(|member| member.keys.vote == *vote)
    }
}

pub(crate) fn join_hashes(members_hash: H256, memo: H256) -> H256 {
    keccak([members_hash.0, memo.0].as_flattened())
}

fn check(members: &[Member]) -> Result<(), InvalidMembers> {
    if members.is_empty() {
        return Err(InvalidMembers::Empty);
    }
    let (mut accounts, mut grandpa, mut votes) =
        (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    let mut total: MemberWeight = 0;
    for Member { account, keys, weight } in members {
        if *weight == 0 {
            return Err(InvalidMembers::ZeroWeight);
        }
        if keys.vote.is_zero() {
            return Err(InvalidMembers::ZeroAddress);
        }
        if !(accounts.insert(account) && grandpa.insert(keys.grandpa) && votes.insert(keys.vote)) {
            return Err(InvalidMembers::Repeated);
        }
        total = total.checked_add(*weight).ok_or(InvalidMembers::Overflow)?;
    }
    Ok(())
}

/// The sum of the weights. It is exact for the members of a configuration, and saturates otherwise.
pub fn total_weight<'a>(members: impl IntoIterator<Item = &'a Member>) -> MemberWeight {
    members.into_iter().fold(0, |total, member| total.saturating_add(member.weight))
}

/// `f`: the most weight that may be faulty.
pub const fn fault_tolerance(total: MemberWeight) -> MemberWeight {
    total.saturating_sub(1) / 3
}

/// `f + 1`: the least weight that must include an honest member.
pub const fn quorum(total: MemberWeight) -> MemberWeight {
    fault_tolerance(total) + 1
}

/// `W - f`: the least weight that is over two thirds.
pub const fn supermajority(total: MemberWeight) -> MemberWeight {
    total - fault_tolerance(total)
}
