//! Learning from validators' reports what the contract holds. Relayers are never believed.

use crate::{
    votes::admit, Anchor, Config, Digests, Diverged, Error, Event, Held, NeedsTally, Observed,
    Pallet, Parameters, Report, Reports, Running, Sighting, Successor, Votes, WeightInfo,
    LOG_TARGET,
};
use alloc::{collections::BTreeMap, vec::Vec};
use bms_primitives::{
    contract::AnchorId, quorum, seams::Membership, status::Observation, supermajority,
    total_weight, AccountId, MemberWeight, Signature,
};
use core::cmp::Reverse;
use frame_support::pallet_prelude::*;

/// The highest value that claims with `threshold` weight in all have reached.
fn highest_reached<Value: Ord + Copy>(
    claims: impl Iterator<Item = (Value, MemberWeight)>,
    threshold: MemberWeight,
) -> Option<Value> {
    let mut claims: Vec<_> = claims.collect();
    claims.sort_unstable_by_key(|(value, _)| Reverse(*value));
    let mut sum: MemberWeight = 0;
    claims.into_iter().find_map(|(value, weight)| {
        sum = sum.saturating_add(weight);
        (sum >= threshold).then_some(value)
    })
}

/// The relayer that `threshold` weight names.
fn agreed_relayer<'a>(
    sightings: impl Iterator<Item = &'a (Sighting, MemberWeight)>,
    threshold: MemberWeight,
) -> Option<&'a AccountId> {
    let mut support = BTreeMap::<_, MemberWeight>::new();
    sightings.into_iter().find_map(|(sighting, weight)| {
        let relayer = sighting.relayer.as_ref()?;
        let sum = support.entry(relayer).or_default();
        *sum = sum.saturating_add(*weight);
        (*sum >= threshold).then_some(relayer)
    })
}

impl<T: Config> Pallet<T> {
    pub(crate) fn authorize_report(
        report: &Report,
        signature: &Signature,
    ) -> TransactionValidityWithRefund {
        ensure!(Anchor::<T>::get() == Some(report.anchor), InvalidTransaction::Stale);
        ensure!(report.made_at < Self::block_number(), InvalidTransaction::Future);
        let member = Self::running_signer(report.digest(Self::genesis_hash()), signature)?;
        if let Some((previous, included_in)) = Reports::<T>::get(&member.account) {
            ensure!(
                report.made_at >= included_in && report.sighting != previous,
                InvalidTransaction::Stale
            );
        }
        let (mut valid, refund) = admit((b"report", member.account))?;
        // So that a later report takes the place of an earlier one in the pool.
        valid.priority = valid.priority.saturating_add(report.made_at.into());
        Ok((valid, refund))
    }

    pub(crate) fn do_report_anchor(report: Report, signature: &Signature) -> DispatchResult {
        let member = Self::running_signer(report.digest(Self::genesis_hash()), signature)
            .map_err(|_| Error::<T>::BadSignature)?;
        // The next report must be made after this block, which allows one a block at most.
        let block = Self::block_number();
        Reports::<T>::insert(member.account, (report.sighting, block));
        NeedsTally::<T>::put(true);
        Ok(())
    }

    pub(crate) fn tally() -> Weight {
        if !NeedsTally::<T>::take() {
            return Weight::zero();
        }
        let members = Self::running_members();
        let total = total_weight(&members);
        let (sealed, false_ones): (Vec<_>, Vec<_>) = members
            .iter()
            .filter_map(|member| Some((Reports::<T>::get(&member.account)?.0, member.weight)))
            .partition(|(seen, _)| Digests::<T>::get(seen.number) == Some(seen.digest));

        let false_claims = false_ones.iter().map(|(_, weight)| ((), *weight));
        Self::set_diverged(highest_reached(false_claims, quorum(total)).is_some());

        // Over two thirds and not a mere quorum, since validators share RPC providers.
        let numbers = sealed.iter().map(|(seen, weight)| (seen.number, *weight));
        if let Some(number) = highest_reached(numbers, supermajority(total)) {
            // Reports of this weight lie on either side, so honest ones do: no minority can move
            // the time. That of a later header errs on the safe side.
            let reached = sealed.iter().filter(|(seen, _)| seen.number >= number);
            let times = reached.map(|(seen, weight)| (seen.published_at, *weight));
            let exact = sealed.iter().filter(|(seen, _)| seen.number == number);
            if let Some(published_at) = highest_reached(times, quorum(total)) {
                Self::observe(
                    Observation { number, published_at },
                    agreed_relayer(exact, quorum(total)),
                );
            }
        }
        T::WeightInfo::tally(members.len() as u32)
    }

    fn observe(observation: Observation, relayer: Option<&AccountId>) {
        let Observation { number, published_at } = observation;
        let held = Held::<T>::get();
        let Some(position) = held.iter().position(|entry| entry.number == number) else { return };
        if position == 0 && Observed::<T>::exists() {
            return;
        }
        Observed::<T>::put(observation);
        Self::deposit_event(Event::Observed { number, published_at });

        let (superseded, remaining) = held.split_at(position);
        let (Some(previous), Some(entry)) = (superseded.last(), remaining.first()) else { return };
        let voters = Self::take_attendance(number, Self::members(previous.number));
        T::Membership::on_observed(entry.era, &voters, relayer);
        for settled in superseded.iter().chain([entry]) {
            Votes::<T>::remove(settled.number);
        }
        Self::begin_maturing(entry, published_at);
        Held::<T>::put(BoundedVec::truncate_from(remaining.to_vec()));
        Running::<T>::mutate(|running| running.awaits_observation &= running.number != number);
    }

    fn set_diverged(is_diverged: bool) {
        if is_diverged {
            log::error!(target: LOG_TARGET, "the contract holds a header that the chain never sealed: releases have stopped");
        }
        if is_diverged != Diverged::<T>::get() {
            Diverged::<T>::put(is_diverged);
            Self::deposit_event(if is_diverged { Event::Diverged } else { Event::Reconciled });
        }
    }

    pub(crate) fn do_name_anchor(anchor: AnchorId) -> DispatchResult {
        ensure!(anchor.chain_id != 0 && !anchor.address.is_zero(), Error::<T>::BadAnchor);
        match Anchor::<T>::get() {
            None => Self::adopt(anchor),
            Some(current) if current == anchor => {
                Successor::<T>::take().ok_or(Error::<T>::AnchorUnchanged)?;
                Self::deposit_event(Event::SuccessorWithdrawn);
            }
            Some(_) => {
                let delay = Parameters::<T>::get().replacement_delay;
                let takes_over_at = Self::now().saturating_add(delay.into());
                Successor::<T>::put((anchor, takes_over_at));
                Self::deposit_event(Event::SuccessorNamed { anchor, takes_over_at });
            }
        }
        Ok(())
    }

    pub(crate) fn let_successor_take_over() -> Weight {
        let successor =
            Successor::<T>::get().filter(|(_, takes_over_at)| Self::now() >= *takes_over_at);
        let Some((anchor, _)) = successor else { return Weight::zero() };
        Successor::<T>::kill();
        let members = Self::running_members();
        for member in &members {
            Reports::<T>::remove(&member.account);
        }
        NeedsTally::<T>::put(true);
        Self::adopt(anchor);
        T::WeightInfo::tally(members.len() as u32)
    }

    fn adopt(anchor: AnchorId) {
        Anchor::<T>::put(anchor);
        Self::deposit_event(Event::AnchorNamed { anchor });
    }
}
