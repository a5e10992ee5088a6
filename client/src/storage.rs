//! The keys of the storage that every client needs, and the shape of an account.

use bms_primitives::{AccountId, Address, ConfigurationNumber};
use codec::{Decode, Encode};
use sp_io::hashing::{blake2_128, twox_128, twox_64};

/// An account's nonce and balances.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Account {
    /// How many transactions it has sent.
    pub nonce: u32,
    /// What it can spend.
    pub free: u128,
    /// What is held, such as stake.
    pub reserved: u128,
}

impl Account {
    /// Decodes the value under [`account_key`]. An account without one has nothing.
    pub fn decode(value: Option<&[u8]>) -> Option<Self> {
        let Some(mut value) = value else { return Some(Self::default()) };
        let (nonce, _references, free, reserved) =
            <(u32, [u32; 3], u128, u128)>::decode(&mut value).ok()?;
        Some(Self { nonce, free, reserved })
    }
}

/// The key of a storage value, and the prefix of a storage map.
pub fn value_key(pallet: &str, item: &str) -> Vec<u8> {
    [twox_128(pallet.as_bytes()), twox_128(item.as_bytes())].concat()
}

/// The key of an account.
pub fn account_key(who: &AccountId) -> Vec<u8> {
    map_key("System", "Account", who.as_ref())
}

/// The key of an entry of a map that hashes with `Blake2_128Concat`.
pub fn map_key(pallet: &str, item: &str, entry: &[u8]) -> Vec<u8> {
    [&value_key(pallet, item)[..], &blake2_128(entry), entry].concat()
}

/// The key of a child's anchor in its parent.
pub fn hosted_anchor_key(address: Address) -> Vec<u8> {
    map_key("Registry", "Anchors", &address.0)
}

pub(crate) fn timestamp_key() -> Vec<u8> {
    value_key("Timestamp", "Now")
}

pub(crate) fn genesis_hash_key() -> Vec<u8> {
    numbered_key("System", "BlockHash", 0)
}

pub(crate) fn digest_key(number: ConfigurationNumber) -> Vec<u8> {
    numbered_key("Anchor", "Digests", number)
}

fn numbered_key(pallet: &str, item: &str, number: u32) -> Vec<u8> {
    let number = number.encode();
    [&value_key(pallet, item)[..], &twox_64(&number), &number].concat()
}
