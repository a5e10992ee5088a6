//! Anchors that a parent chain hosts, in the place of a contract.

use crate::{directory::Directory, keccak, AccountId, Address, Header, Timestamp};
use codec::{Decode, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use sp_core::{H256, U256};

/// Set in the chain id of every parent. Ethereum networks stay below it, and JavaScript's numbers
/// still hold it exactly.
const PARENT_BIT: u64 = 1 << 52;

/// An anchor in a parent's state. Clients read it by proof, so its encoding never changes.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct HostedAnchor {
    /// The child that it serves.
    pub genesis_hash: H256,
    /// `P`: the greatest age in seconds of the parent's block on which a client may rely.
    pub max_age: u32,
    /// The current header.
    pub header: Header,
    /// The time of the parent's block that published it.
    pub published_at: Timestamp,
    /// Whom the child pays for that, if anybody.
    pub relayer: Option<AccountId>,
    /// The directory that the header names.
    pub directory: Directory,
}

/// The chain id by which children name a parent. It only routes: an [`address`] names the parent too.
pub fn chain_id(parent: H256) -> u64 {
    PARENT_BIT | (U256::from_big_endian(&parent.0).low_u64() % PARENT_BIT)
}

/// Whether a chain id is a parent's.
pub fn is_parent(chain_id: u64) -> bool {
    chain_id & PARENT_BIT != 0
}

/// The address of an anchor, given the digest of its first header. Nobody can take it first with
/// other contents.
pub fn address(parent: H256, max_age: u32, first_digest: H256) -> Address {
    keccak(&(b"BMS hosted anchor", parent, max_age, first_digest).encode()).into()
}
