//! The anchor contract for Rust: the committed artefact, so that no build needs solc, and alloy
//! bindings that speak the types of `bms-primitives`.

use alloy::{
    primitives::{Bytes, B256},
    sol_types::SolConstructor,
};
use bms_primitives::{commitment, AccountId, Address, Header, Member, Signature};
use sp_core::H256;
use std::collections::BTreeMap;

pub use bindings::Anchor;

#[allow(missing_docs, clippy::too_many_arguments, reason = "generated from the ABI")]
mod bindings {
    alloy::sol!(
        #[sol(rpc)]
        #[derive(Debug)]
        Anchor,
        "artefact/Anchor.json"
    );
}

impl From<&Header> for Anchor::Header {
    fn from(header: &Header) -> Self {
        Self {
            number: header.number,
            totalWeight: header.total_weight,
            commitment: header.commitment.0.into(),
            configurationHash: header.configuration_hash.0.into(),
            checkpointNumber: header.checkpoint.number,
            checkpointHash: header.checkpoint.hash.0.into(),
            setId: header.checkpoint.set_id,
            directoryHash: header.directory_hash.0.into(),
        }
    }
}

/// The data of a transaction that deploys an anchor holding `header`.
pub fn deployment(
    genesis_hash: H256,
    max_age: u32,
    header: &Header,
    members: &[Member],
    directory: &[u8],
) -> Bytes {
    let constructor = Anchor::constructorCall {
        genesisHash_: genesis_hash.0.into(),
        maxAge_: max_age,
        header: header.into(),
        members: members.iter().flat_map(commitment::pack).collect(),
        directory: Bytes::copy_from_slice(directory),
    };
    [&Anchor::BYTECODE[..], &constructor.abi_encode()].concat().into()
}

/// A header with its directory and the votes on it.
pub struct Signed<'a> {
    /// The header.
    pub header: &'a Header,
    /// The directory that it names.
    pub directory: &'a [u8],
    /// The votes, by voter.
    pub votes: &'a BTreeMap<Address, Signature>,
}

/// The cheapest call that moves the contract from `current`, which has `members`, to `next`.
///
/// `None` while the votes are short of a quorum. The chain pays `payee` once it observes the call.
pub fn publication(
    current: &Header,
    members: &[Member],
    next: Signed,
    payee: Option<&AccountId>,
) -> Option<Anchor::publishCall> {
    let quorum = commitment::cheapest_quorum(members, next.votes)?;
    let is_new_directory = next.header.directory_hash != current.directory_hash;
    Some(Anchor::publishCall {
        current: current.into(),
        next: next.header.into(),
        proof: commitment::prove(members, &quorum).into(),
        directory: if is_new_directory {
            Bytes::copy_from_slice(next.directory)
        } else {
            Bytes::new()
        },
        relayer: payee.map_or(B256::ZERO, |payee| B256::from_slice(payee.as_ref())),
    })
}
