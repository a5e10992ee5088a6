//! Following GRANDPA justifications by weight.

use crate::{Block, BlockHeader, NodeError};
use bms_primitives::{Checkpoint, Configuration};
use codec::{Decode, Encode};
use sc_consensus_grandpa::{
    find_scheduled_change, warp_proof::WarpSyncFragment, GrandpaJustification,
};
use sp_consensus_grandpa::AuthorityList;
use sp_core::{ed25519, H256};
use std::collections::BTreeSet;

/// What `bms_finalityProof` answers: each hand-over after a block, then the newest final block.
///
/// It is encoded like the SDK's warp proof.
#[derive(Encode, Decode)]
pub struct FinalityProof {
    /// Headers with their justifications, oldest first.
    pub fragments: Vec<WarpSyncFragment<Block>>,
    /// Whether the node has no more.
    pub is_finished: bool,
}

/// A block that is known to be final, and the set that finalizes the blocks after it.
pub struct Follower {
    hash: H256,
    number: u64,
    set_id: u64,
    voters: AuthorityList,
    are_voters_fixed: bool,
}

impl Follower {
    /// Starts from a configuration and the block that enacted it.
    ///
    /// It is as safe as that start is recent. From genesis, any former set can fool it.
    pub fn new(configuration: &Configuration, checkpoint: Checkpoint) -> Self {
        let voters = configuration.members.iter().map(|member| {
            (ed25519::Public::from(member.keys.grandpa).into(), member.weight.into())
        });
        let Checkpoint { hash, number, set_id } = checkpoint;
        Self { hash, number, set_id, voters: voters.collect(), are_voters_fixed: false }
    }

    /// Refuses any hand-over to other voters, which makes a start from genesis safe.
    pub fn with_fixed_voters(self, are_voters_fixed: bool) -> Self {
        Self { are_voters_fixed, ..self }
    }

    /// The hash of the newest block that is known to be final.
    pub fn head(&self) -> H256 {
        self.hash
    }

    /// Moves on to a header, if the current set has justified it.
    pub fn advance(
        &mut self,
        header: &BlockHeader,
        justification: &GrandpaJustification<Block>,
    ) -> Result<(), NodeError> {
        let hash = header.hash();
        // The set before justified the block that we start from, and we need not ask it.
        if hash == self.hash {
            return Ok(());
        }
        if justification.target() != (header.number, hash)
            || u64::from(header.number) <= self.number
        {
            return Err(NodeError::BadJustification("it is for another block".into()));
        }
        justification
            .verify(self.set_id, &self.voters)
            .map_err(|error| self.explain(justification, error.to_string()))?;

        if let Some(change) = find_scheduled_change::<Block>(header) {
            if self.are_voters_fixed && change.next_authorities != self.voters {
                return Err(NodeError::MembersChanged);
            }
            self.voters = change.next_authorities;
            self.set_id = self.set_id.saturating_add(1);
        }
        (self.hash, self.number) = (hash, header.number.into());
        Ok(())
    }

    /// The SDK has one error for every commit that falls short.
    fn explain(&self, refused: &GrandpaJustification<Block>, reason: String) -> NodeError {
        let precommits = &refused.justification.commit.precommits;
        let signers: BTreeSet<_> = precommits.iter().map(|precommit| &precommit.id).collect();
        let signed = self.voters.iter().filter(|(key, _)| signers.contains(key));
        let signed = signed.fold(0, |sum: u64, (_, weight)| sum.saturating_add(*weight));
        let voters = finality_grandpa::voter_set::VoterSet::new(self.voters.iter().cloned());
        match voters.map(|voters| voters.threshold().get()).filter(|needed| signed < *needed) {
            Some(_) if signers.len() < precommits.len() => NodeError::RepeatedSigner,
            Some(needed) => NodeError::ShortOfWeight { signed, needed },
            None => NodeError::BadJustification(reason),
        }
    }
}
