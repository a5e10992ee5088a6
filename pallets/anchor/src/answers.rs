//! Reading a view of the contract for the source of members, which knows nothing of Ethereum.

use crate::{
    votes::{admit, later_first},
    Anchors, Answer, Answers, Config, Error, GivenAnswer, Pallet,
};
use alloc::{collections::BTreeSet, vec::Vec};
use bms_primitives::{
    anchors::AnchorId, keccak, seams::Membership, supermajority, total_weight, Address, Signature,
};
use frame_support::pallet_prelude::*;
use sp_core::H256;

/// A call that members are to make.
pub struct Question {
    /// The contract.
    pub anchor: AnchorId,
    /// The call's data.
    pub data: Vec<u8>,
}

impl Question {
    /// What an [`Answer`] names it by.
    pub fn hash(&self) -> H256 {
        keccak(&(self.anchor, &self.data).encode())
    }
}

impl<T: Config> Pallet<T> {
    /// What the source of members wants to know, if anything.
    pub fn question() -> Option<Question> {
        let anchor = Anchors::<T>::get().first()?.id;
        Some(Question { anchor, data: T::Membership::question(anchor)? })
    }

    /// Whether a member's answer is later than its last, and says something else.
    pub(crate) fn is_news(member: Address, answer: &Answer) -> bool {
        let last = Answers::<T>::get().into_iter().find(|given| given.member == member);
        last.is_none_or(|last| {
            answer.made_at >= last.included_in && answer.content() != last.content
        })
    }

    pub(crate) fn authorize_answer(
        answer: &Answer,
        signature: &Signature,
    ) -> TransactionValidityWithRefund {
        let is_asked = Self::question().is_some_and(|question| question.hash() == answer.question);
        ensure!(is_asked, InvalidTransaction::Stale);
        ensure!(answer.made_at < Self::block_number(), InvalidTransaction::Future);
        let member = Self::running_signer(answer.digest(Self::genesis_hash()), signature)?;
        ensure!(Self::is_news(member.keys.vote, answer), InvalidTransaction::Stale);
        Ok(later_first(admit((b"answer", member.account))?, answer.made_at))
    }

    pub(crate) fn do_report_answer(answer: &Answer, signature: &Signature) -> DispatchResult {
        let member = signature
            .signer(answer.digest(Self::genesis_hash()))
            .ok_or(Error::<T>::BadSignature)?;
        let content = answer.content();
        let mut answers = Answers::<T>::take();
        answers.retain(|given| given.member != member);
        answers.force_push(GivenAnswer { member, content, included_in: Self::block_number() });

        let agreeing: BTreeSet<_> = answers
            .iter()
            .filter(|given| given.content == content)
            .map(|given| given.member)
            .collect();
        let members = Self::running_members();
        let weight =
            total_weight(members.iter().filter(|member| agreeing.contains(&member.keys.vote)));
        // Over two thirds, as for an observation.
        match Anchors::<T>::get()
            .first()
            .filter(|_| weight >= supermajority(total_weight(&members)))
        {
            Some(anchor) => T::Membership::on_answer(anchor.id, &answer.value),
            None => Answers::<T>::put(answers),
        }
        Ok(())
    }
}
