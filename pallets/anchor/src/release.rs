//! From an observation to the release of an era. Time alone releases nothing: it starts to count
//! only here.

use crate::{
    Anchors, Config, Configurations, Diverged, Event, Headers, HeldEntry, LiableKey, Maturing,
    MaturingEntry, OldestLiable, OldestStored, Pallet, Parameters, RetiredKeys, Running, Successor,
    Votes, WeightInfo, MAX_BACKLOG,
};
use bms_primitives::{seams::Membership, BlockNumber, ConfigurationNumber, Timestamp};
use frame_support::pallet_prelude::*;

impl<T: Config> Pallet<T> {
    /// Until when a client may trust what the contract held before a publication.
    pub(crate) fn trusted_until(published_at: Timestamp) -> Timestamp {
        let parameters = Parameters::<T>::get();
        published_at
            .saturating_add(parameters.max_age.into())
            .saturating_add(parameters.clock_skew.into())
    }

    pub(crate) fn begin_maturing(observed: &HeldEntry, published_at: Timestamp) {
        let HeldEntry { number, era, .. } = *observed;
        let trusted_until = Self::trusted_until(published_at);
        Maturing::<T>::mutate(|maturing| {
            // A later configuration releases all that an earlier one would, only later.
            if maturing.is_full() {
                maturing.pop();
            }
            maturing.force_push(MaturingEntry { number, era, trusted_until, window_end: None });
        });
    }

    pub(crate) fn release(block: BlockNumber) -> Weight {
        let mut maturing = Maturing::<T>::get();
        if maturing.is_empty() {
            return Weight::zero();
        }
        let (now, parameters) = (Self::now(), Parameters::<T>::get());
        let is_diverged = Diverged::<T>::get();
        for entry in maturing.iter_mut() {
            if is_diverged {
                // Evidence of a takeover gets a whole window after it is over.
                entry.window_end = None;
            } else if entry.window_end.is_none() && now > entry.trusted_until {
                entry.window_end = Some((
                    now.saturating_add(parameters.evidence_window.into()),
                    block.saturating_add(parameters.evidence_blocks),
                ));
            }
        }

        let is_ripe = |entry: &&MaturingEntry| {
            entry.window_end.is_some_and(|(time, height)| now >= time && block >= height)
        };
        let Some(&MaturingEntry { number, era, .. }) = maturing.iter().rfind(is_ripe) else {
            Maturing::<T>::put(maturing);
            return Weight::zero();
        };
        maturing.retain(|entry| entry.number > number);
        Maturing::<T>::put(maturing);
        OldestLiable::<T>::put(number);
        Self::deposit_event(Event::Released { number, era });
        T::Membership::on_released(era);
        T::WeightInfo::release(Self::running_members().len() as u32)
    }

    /// The oldest configuration that an anchor may hold, as far as the chain waits for it.
    fn oldest_held() -> ConfigurationNumber {
        let held =
            Anchors::<T>::get().into_iter().map(|anchor| anchor.observed.map(|seen| seen.number));
        // Nobody reports on a successor, so it may hold any.
        let slowest = held.min().flatten().filter(|_| !Successor::<T>::exists());
        slowest.unwrap_or(0).max(Running::<T>::get().number.saturating_sub(MAX_BACKLOG))
    }

    /// Forgets one configuration that nobody is liable for, and that no anchor needs.
    pub(crate) fn prune() -> Weight {
        let number = OldestStored::<T>::get();
        if number >= OldestLiable::<T>::get() || number >= Self::oldest_held() {
            return Weight::zero();
        }
        let members = Self::members(number);
        for key in members.iter().flat_map(LiableKey::all_of) {
            if RetiredKeys::<T>::get(key) == Some(number) {
                RetiredKeys::<T>::remove(key);
            }
        }
        Configurations::<T>::remove(number);
        Headers::<T>::remove(number);
        Votes::<T>::remove(number);
        OldestStored::<T>::put(number.saturating_add(1));
        T::WeightInfo::prune(members.len() as u32)
    }
}
