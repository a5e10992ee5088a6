//! The directory: where a client that knows nobody finds nodes.
//!
//! It is ASCII text with one address on each line. Readers skip lines that they do not understand.

use alloc::vec::Vec;
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use sp_core::ConstU32;
use sp_runtime::BoundedVec;

/// How many members the directory lists at most.
pub const MAX_LISTED: usize = 16;
/// The longest address, in bytes.
pub const MAX_ADDRESS_LEN: u32 = 200;

/// One address, or nothing.
pub type AddressText = BoundedVec<u8, ConstU32<MAX_ADDRESS_LEN>>;
/// An encoded directory. The bound is the contract's.
pub type Directory = BoundedVec<u8, ConstU32<8192>>;

/// Where a member's node can be reached. Either part may be empty.
#[derive(
    Clone,
    Debug,
    Default,
    PartialEq,
    Eq,
    Encode,
    Decode,
    DecodeWithMemTracking,
    MaxEncodedLen,
    TypeInfo,
)]
pub struct Addresses {
    /// A multiaddress that ends in `/p2p/<peer id>`.
    pub peer: AddressText,
    /// A `ws`, `wss`, `http` or `https` URL.
    pub rpc: AddressText,
}

/// Whether the text has the shape of a peer's multiaddress.
pub fn is_peer_address(text: &[u8]) -> bool {
    graphic(text).and_then(|text| text.rsplit_once("/p2p/")).is_some_and(|(transport, peer)| {
        transport.starts_with('/') && !peer.is_empty() && !peer.contains('/')
    })
}

/// Whether the text has the shape of an RPC URL.
pub fn is_rpc_address(text: &[u8]) -> bool {
    graphic(text).and_then(|text| text.split_once("://")).is_some_and(|(scheme, host)| {
        matches!(scheme, "ws" | "wss" | "http" | "https") && !host.is_empty()
    })
}

fn graphic(text: &[u8]) -> Option<&str> {
    core::str::from_utf8(text).ok().filter(|_| text.iter().all(u8::is_ascii_graphic))
}

/// The directory of the first [`MAX_LISTED`] entries.
///
/// The lines are sorted, so that members who only trade places do not cost the gas of a change.
pub fn encode(entries: impl Iterator<Item = Addresses>) -> Directory {
    let mut lines: Vec<_> = entries
        .take(MAX_LISTED)
        .flat_map(|entry| [entry.peer.into_inner(), entry.rpc.into_inner()])
        .filter(|line| !line.is_empty())
        .collect();
    lines.sort();
    lines.dedup();
    Directory::truncate_from(lines.join(&b'\n'))
}

/// The peers' multiaddresses in a directory.
pub fn peer_addresses(directory: &[u8]) -> impl Iterator<Item = &str> {
    lines(directory, is_peer_address)
}

/// The RPC URLs in a directory.
pub fn rpc_addresses(directory: &[u8]) -> impl Iterator<Item = &str> {
    lines(directory, is_rpc_address)
}

fn lines(directory: &[u8], is_wanted: fn(&[u8]) -> bool) -> impl Iterator<Item = &str> {
    let lines = directory.split(|byte| *byte == b'\n');
    lines.filter(move |line| is_wanted(line)).filter_map(graphic).take(MAX_LISTED)
}
