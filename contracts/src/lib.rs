//! The anchor contracts for Rust: the committed artefacts, so that no build needs solc, and alloy
//! bindings that speak the types of `bms-primitives`.

use alloy::{
    primitives::{Bytes, B256},
    sol_types::SolValue,
};
use bms_primitives::{
    commitment, permissioned::Settlement, AccountId, Address, ConfigurationNumber, Header, Member,
    Signature,
};
use sp_core::H256;
use std::collections::BTreeMap;

pub use bindings::{Anchor, PermissionedAnchor};

#[allow(missing_docs, clippy::too_many_arguments, reason = "generated from the ABI")]
mod bindings {
    alloy::sol!(
        #[sol(rpc)]
        #[derive(Debug)]
        Anchor,
        "artefact/Anchor.json"
    );
    alloy::sol!(
        #[sol(rpc)]
        #[derive(Debug)]
        PermissionedAnchor,
        "artefact/PermissionedAnchor.json"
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

/// What an anchor starts with.
pub struct Deployment<'a> {
    /// The chain that it serves.
    pub genesis_hash: H256,
    /// `P`, in seconds.
    pub max_age: u32,
    /// Its first header.
    pub header: &'a Header,
    /// That header's members.
    pub members: &'a [Member],
    /// And its directory.
    pub directory: &'a [u8],
}

/// The terms on which a permissioned anchor takes registrations.
#[derive(Clone, Copy, Debug)]
pub struct Terms {
    /// In wei. It must be even.
    pub fee: u128,
    /// For how many seconds a registration lets its account join.
    pub join_window: u32,
}

impl Deployment<'_> {
    /// The members, as anchors take them.
    pub fn packed_members(&self) -> Vec<u8> {
        self.members.iter().flat_map(commitment::pack).collect()
    }

    /// The data of a transaction that deploys the anchor: a permissioned one if there are terms.
    pub fn code(&self, terms: Option<Terms>) -> Bytes {
        let (genesis_hash, header) =
            (B256::from(self.genesis_hash.0), Anchor::Header::from(self.header));
        let (members, directory) =
            (Bytes::from(self.packed_members()), Bytes::copy_from_slice(self.directory));
        let (code, arguments) = match terms {
            None => (
                &Anchor::BYTECODE,
                (genesis_hash, self.max_age, header, members, directory).abi_encode_params(),
            ),
            Some(Terms { fee, join_window }) => (
                &PermissionedAnchor::BYTECODE,
                (genesis_hash, self.max_age, header, members, directory, fee, join_window)
                    .abi_encode_params(),
            ),
        };
        [&code[..], &arguments].concat().into()
    }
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

/// The numbers between which the publication in an `Unsettled` record went.
pub fn span_of(record: &[u8]) -> Option<(ConfigurationNumber, ConfigurationNumber)> {
    let number = |offset: usize| {
        Some(ConfigurationNumber::from_be_bytes(*record.get(offset..)?.first_chunk()?))
    };
    number(32).zip(number(36))
}

/// The call that pays the fees out for the publication in an `Unsettled` record.
pub fn settlement(
    record: Bytes,
    Settlement { from, to, ids }: &Settlement,
) -> PermissionedAnchor::settleCall {
    PermissionedAnchor::settleCall {
        record,
        fromMembersHash: from.members_hash.0.into(),
        fromMemo: from.memo.0.into(),
        toMembersHash: to.members_hash.0.into(),
        ids: ids.iter().map(|id| id.0.into()).collect(),
    }
}
