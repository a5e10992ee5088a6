//! What the node gives the anchor's off-chain worker, under keys of the persistent local storage.
//!
//! The node answers these keys itself, and not from the database that RPC can read and write.

use crate::ConfigurationNumber;
use alloc::vec::Vec;

/// Read-only: the finalized head as `(BlockNumber, Hash)`. No host function tells it.
pub const FINALIZED_HEAD: &[u8] = b"bms/finalized-head";
/// Read-only: the URLs of the validator's own Ethereum endpoints, as `Vec<String>`.
pub const ETHEREUM_ENDPOINTS: &[u8] = b"bms/ethereum-endpoints";

/// Read-only: the chain's anchor in its parent, as `(AnchorId, HostedAnchor)`. The node has proven it
/// from the root, which the worker could not.
pub const HOSTED_ANCHOR: &[u8] = b"bms/hosted-anchor";

const SIGNED: &[u8] = b"bms/signed/";

/// Write-once: the digest that is signed for a configuration.
pub fn signed_key(number: ConfigurationNumber) -> Vec<u8> {
    [SIGNED, &number.to_be_bytes()].concat()
}

/// The inverse of [`signed_key`].
pub fn signed_number(key: &[u8]) -> Option<ConfigurationNumber> {
    Some(ConfigurationNumber::from_be_bytes(key.strip_prefix(SIGNED)?.try_into().ok()?))
}
