//! Votes on headers, and confirmations that a hand-over is final.
//!
//! These calls are free, so `authorize_*` is all that stands between them and a block. It runs in
//! the pool and again when the block is executed.

use crate::{
    confirmation_digest, Config, Confirmations, Digests, Error, Event, Held, HeldEntry,
    MissedVotes, Pallet, Running, Votes,
};
use alloc::{collections::BTreeSet, vec::Vec};
use bms_primitives::{
    quorum, seams::Membership, total_weight, Address, BlockNumber, ConfigurationNumber, Member,
    MemberWeight, Signature,
};
use frame_support::pallet_prelude::*;
use sp_core::H256;

/// A member that is missing from this many observed headers in a row is absent.
const ABSENCE_VOTES: u32 = 5;

/// Admits a free call ahead of all that pay. The pool keeps one transaction for each `tag`.
pub(crate) fn admit(tag: impl Encode) -> TransactionValidityWithRefund {
    let valid = ValidTransaction::with_tag_prefix("Anchor")
        .priority(TransactionPriority::MAX / 2)
        .and_provides(tag)
        .build()?;
    Ok((valid, Weight::zero()))
}

/// Lets a call that was made later take the place of an earlier one in the pool.
pub(crate) fn later_first(
    (mut valid, refund): (ValidTransaction, Weight),
    made_at: BlockNumber,
) -> (ValidTransaction, Weight) {
    valid.priority = valid.priority.saturating_add(made_at.into());
    (valid, refund)
}

impl<T: Config> Pallet<T> {
    /// The held configurations from which the contract could move to this one.
    fn predecessors(number: ConfigurationNumber) -> impl Iterator<Item = Vec<Member>> {
        let earlier = Held::<T>::get().into_iter().filter(move |entry| entry.number < number);
        earlier.map(|entry| Self::members(entry.number))
    }

    /// The headers that wait to be observed.
    pub(crate) fn due() -> impl Iterator<Item = HeldEntry> {
        Held::<T>::get().into_iter().skip(1)
    }

    /// Whether this key has yet to vote on a due header, and its vote could be of use.
    pub(crate) fn check_voter(
        number: ConfigurationNumber,
        voter: Address,
    ) -> Result<(), InvalidTransaction> {
        ensure!(
            Votes::<T>::get(number).iter().all(|(key, _)| *key != voter),
            InvalidTransaction::Stale
        );
        let has_key = |members: Vec<Member>| members.iter().any(|member| member.keys.vote == voter);
        ensure!(Self::predecessors(number).any(has_key), InvalidTransaction::BadSigner);
        Ok(())
    }

    pub(crate) fn authorize_vote(
        number: ConfigurationNumber,
        signature: &Signature,
    ) -> TransactionValidityWithRefund {
        let digest = Digests::<T>::get(number).ok_or(InvalidTransaction::Future)?;
        ensure!(Self::due().any(|entry| entry.number == number), InvalidTransaction::Stale);
        let voter = signature.signer(digest).ok_or(InvalidTransaction::BadProof)?;
        Self::check_voter(number, voter)?;
        admit((b"vote", number, voter))
    }

    pub(crate) fn do_vote(number: ConfigurationNumber, signature: Signature) -> DispatchResult {
        let voter = Digests::<T>::get(number).and_then(|digest| signature.signer(digest));
        let voter = voter.ok_or(Error::<T>::BadSignature)?;
        Votes::<T>::try_append(number, (voter, signature))
            .map_err(|()| Error::<T>::TooManyVotes)?;
        Self::deposit_event(Event::Voted { number, voter });
        Ok(())
    }

    fn voters(number: ConfigurationNumber) -> BTreeSet<Address> {
        Votes::<T>::get(number).into_iter().map(|(voter, _)| voter).collect()
    }

    /// The weight of the votes on a due header in the observed configuration, and its quorum.
    pub(crate) fn signed_weight(number: ConfigurationNumber) -> (MemberWeight, MemberWeight) {
        let voters = Self::voters(number);
        let members = Self::predecessors(number).next().unwrap_or_default();
        let signers = members.iter().filter(|member| voters.contains(&member.keys.vote));
        (total_weight(signers), quorum(total_weight(&members)))
    }

    /// The members of `previous` who voted on a header that is now observed.
    ///
    /// Counts a miss for the others who still run. Voting takes neither Ethereum nor a relayer, and
    /// without those nothing is observed, so their outage costs nobody anything.
    pub(crate) fn take_attendance(
        number: ConfigurationNumber,
        previous: Vec<Member>,
    ) -> Vec<Member> {
        let voters = Self::voters(number);
        let running: BTreeSet<_> =
            Self::running_members().iter().map(|member| member.keys.vote).collect();
        let (voted, silent): (Vec<_>, _) =
            previous.into_iter().partition(|member| voters.contains(&member.keys.vote));
        for member in &voted {
            MissedVotes::<T>::remove(&member.account);
        }
        for member in silent.iter().filter(|member| running.contains(&member.keys.vote)) {
            let missed = MissedVotes::<T>::take(&member.account).saturating_add(1);
            if missed < ABSENCE_VOTES {
                MissedVotes::<T>::insert(&member.account, missed);
            } else {
                T::Membership::on_absence(&member.account);
            }
        }
        voted
    }

    pub(crate) fn authorize_confirmation(
        block_hash: H256,
        signature: &Signature,
    ) -> TransactionValidityWithRefund {
        let running = Running::<T>::get();
        ensure!(
            !running.is_final && running.checkpoint.hash == block_hash,
            InvalidTransaction::Stale
        );
        let digest = confirmation_digest(Self::genesis_hash(), block_hash);
        let member = Self::running_signer(digest, signature)?.keys.vote;
        ensure!(!Confirmations::<T>::get().contains(&member), InvalidTransaction::Stale);
        admit((b"confirmation", block_hash, member))
    }

    pub(crate) fn do_confirm_hand_over(block_hash: H256, signature: &Signature) -> DispatchResult {
        let signer = signature.signer(confirmation_digest(Self::genesis_hash(), block_hash));
        let mut confirmed = Confirmations::<T>::take();
        confirmed.force_push(signer.ok_or(Error::<T>::BadSignature)?);

        // A quorum has an honest member, and a node knows finality at first hand.
        let mut running = Running::<T>::get();
        let members = Self::members(running.number);
        let weight =
            total_weight(members.iter().filter(|member| confirmed.contains(&member.keys.vote)));
        if weight < quorum(total_weight(&members)) {
            Confirmations::<T>::put(confirmed);
        } else {
            running.is_final = true;
            Self::deposit_event(Event::HandOverFinal { number: running.number });
            Running::<T>::put(running);
        }
        Ok(())
    }

    /// The running member who signed the digest.
    pub(crate) fn running_signer(
        digest: H256,
        signature: &Signature,
    ) -> Result<Member, InvalidTransaction> {
        let signer = signature.signer(digest).ok_or(InvalidTransaction::BadProof)?;
        let member = Self::running_members().into_iter().find(|member| member.keys.vote == signer);
        member.ok_or(InvalidTransaction::BadSigner)
    }
}
