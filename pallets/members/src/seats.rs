//! What the anchor tells this pallet, and the ledger that follows from it.

use crate::{
    Admission, Config, Event, Ledger, LedgerHead, NextRegistration, Offenders, Pallet, Policy,
    Registrations, Seat, Seats, Statements,
};
use alloc::{collections::BTreeSet, vec::Vec};
use bms_primitives::{
    anchors::AnchorId,
    permissioned::{extend_memo, Registration, Settlement, Statement},
    seams::Membership,
    AccountId, Configuration, ConfigurationNumber, EraIndex, Member,
};
use frame_support::pallet_prelude::*;
use sp_core::H256;
use sp_runtime::Perbill;

impl<T: Config> Membership for Pallet<T> {
    fn on_released(_: EraIndex) {}

    fn is_candidate(who: &AccountId) -> bool {
        Registrations::<T>::contains_key(who)
            || Seats::<T>::get().iter().any(|seat| seat.account == *who)
    }

    fn on_enacted(members: &[Member]) {
        let running: BTreeSet<_> = members.iter().map(|member| &member.account).collect();
        let mut seats = Seats::<T>::get();
        for seat in seats.iter_mut() {
            if seat.is_running != running.contains(&seat.account) {
                seat.is_running = !seat.is_running;
                Self::note_change(seat);
            }
        }
        seats.retain(|seat| seat.is_running || seat.is_wanted);
        Seats::<T>::put(seats);
    }

    fn memo_for(configuration: &Configuration) -> H256 {
        let (entries, memo) = LedgerHead::<T>::get();
        let members_hash = configuration.members_hash();
        Statements::<T>::insert(configuration.number, Statement { members_hash, memo, entries });
        memo
    }

    fn question(anchor: AnchorId) -> Option<Vec<u8>> {
        Some(Registration::question(NextRegistration::<T>::get(anchor)))
    }

    fn on_answer(anchor: AnchorId, answer: &[u8]) {
        let Some(registration) = Registration::decode_answer(answer) else { return };
        NextRegistration::<T>::mutate(anchor, |next| *next = next.saturating_add(1));
        let Registration { id, account: who, join_by } = registration.clone();
        Registrations::<T>::insert(&who, registration);
        Self::deposit_event(Event::RegistrationConfirmed { who, id, join_by });
    }

    fn is_closed() -> bool {
        Policy::<T>::get() == Some(Admission::Closed)
    }

    fn is_offender(who: &AccountId) -> bool {
        Offenders::<T>::contains_key(who)
    }

    fn on_offence(who: &AccountId, _: Perbill, _: Option<AccountId>) -> DispatchResult {
        Offenders::<T>::insert(who, ());
        Self::on_forced_out(who);
        Ok(())
    }

    fn on_forced_out(who: &AccountId) {
        Seats::<T>::mutate(|seats| {
            Self::vacate(seats.as_mut(), who);
            seats.retain(|seat| seat.is_running || seat.is_wanted);
        });
    }
}

impl<T: Config> Pallet<T> {
    fn note_change(seat: &Seat) {
        if let Some(id) = seat.registration {
            let (entries, memo) = LedgerHead::<T>::get();
            Ledger::<T>::insert(entries, id);
            LedgerHead::<T>::put((entries.saturating_add(1), extend_memo(memo, id)));
        }
        let who = seat.account.clone();
        Self::deposit_event(if seat.is_running {
            Event::Joined { who }
        } else {
            Event::Left { who }
        });
    }

    /// Checks the seats against the ledger: a member that paid has one entry, and a former one two.
    #[cfg(any(feature = "std", feature = "try-runtime"))]
    pub fn do_try_state() -> DispatchResult {
        let (entries, memo) = LedgerHead::<T>::get();
        let ids: Vec<_> = (0..entries).filter_map(Ledger::<T>::get).collect();
        ensure!(
            ids.iter().fold(H256::zero(), |memo, id| extend_memo(memo, *id)) == memo,
            "wrong memo"
        );
        let running: Vec<_> = Seats::<T>::get()
            .into_iter()
            .filter(|seat| seat.is_running)
            .filter_map(|seat| seat.registration)
            .collect();
        let is_right = |id: &H256| {
            ids.iter().filter(|other| *other == id).count()
                == if running.contains(id) { 1 } else { 2 }
        };
        ensure!(ids.iter().chain(&running).all(is_right), "a fee is not paid out exactly once");
        Ok(())
    }

    /// See [`MembersApi::settlement`](crate::MembersApi::settlement).
    pub fn settlement(from: ConfigurationNumber, to: ConfigurationNumber) -> Option<Settlement> {
        let (from, to) = (Statements::<T>::get(from)?, Statements::<T>::get(to)?);
        let ids = (from.entries..to.entries).map(Ledger::<T>::get).collect::<Option<_>>()?;
        Some(Settlement { from, to, ids })
    }
}
