//! Slashing, a bounded number of stakers in each block.
//!
//! An offence has no date that can be trusted, since the offender picks what it signs. So all stake
//! that backed the offender in any era that is not released is liable, wherever it is now. No era is
//! released while a slash is unfinished.

use crate::{
    staker::Staker, Backers, Config, Error, Event, MinValidatorBond, Offence, Offences, Offenders,
    Pallet, Parameters, WeightInfo, LOG_TARGET,
};
use alloc::vec::Vec;
use bms_primitives::AccountId;
use frame_support::{pallet_prelude::*, storage::with_storage_layer};
use sp_runtime::{Perbill, Saturating};

/// How many stakers one block slashes.
pub const SLASHES_PER_BLOCK: u32 = 32;

impl<T: Config> Pallet<T> {
    pub(crate) fn record_offence(
        who: &AccountId,
        share: Perbill,
        reporter: Option<AccountId>,
    ) -> DispatchResult {
        ensure!(!Offenders::<T>::contains_key(who), Error::<T>::Offender);
        let (validator, era) = (who.clone(), Self::open_era());
        let offence =
            Offence { validator, share, reporter, era, slashed: Perbill::zero(), pass: None };
        Offences::<T>::try_append(offence).map_err(|()| Error::<T>::TooManyOffences)?;
        Offenders::<T>::insert(who, ());
        Self::remove_candidate(who);
        Self::note_exit(0);
        Ok(())
    }

    /// What every offender's backers lose: `(3x)²`, where `x` is the share of all offenders together.
    ///
    /// An accident costs little, a third of the weight loses everything, and splitting stake among
    /// many validators gains nothing.
    fn slash_fraction(offences: &[Offence]) -> Perbill {
        let share =
            offences.iter().fold(Perbill::zero(), |sum, offence| sum.saturating_add(offence.share));
        let least = Parameters::<T>::get().min_slash.max(Perbill::from_parts(1));
        share.int_mul(3).square().max(least)
    }

    pub(crate) fn is_slashing() -> bool {
        let offences = Offences::<T>::get();
        let fraction = Self::slash_fraction(&offences);
        offences.iter().any(|offence| offence.slashed < fraction)
    }

    /// Carries on with the first offence that is behind. A later offence raises the fraction of the
    /// earlier ones, whose backers are then visited again.
    pub(crate) fn continue_slashing() -> Weight {
        let mut offences = Offences::<T>::get();
        let due = Self::slash_fraction(&offences);
        let Some(offence) = offences.iter_mut().find(|offence| offence.slashed < due) else {
            return Weight::zero();
        };
        let validator = offence.validator.clone();
        let (fraction, backers) = match offence.pass.take() {
            None => (due, Backers::<T>::iter_key_prefix(&validator)),
            Some((fraction, last)) => {
                let after = Backers::<T>::hashed_key_for(&validator, last);
                (fraction, Backers::<T>::iter_key_prefix_from(&validator, after))
            }
        };
        let batch: Vec<_> = backers.take(SLASHES_PER_BLOCK as usize).collect();
        for who in &batch {
            let increase = fraction.saturating_sub(offence.slashed);
            if let Err(error) = with_storage_layer(|| Self::slash_staker(who, offence, increase)) {
                log::error!(target: LOG_TARGET, "cannot slash {who:?}: {error:?}");
            }
        }
        match batch.last().filter(|_| batch.len() == SLASHES_PER_BLOCK as usize) {
            Some(last) => offence.pass = Some((fraction, last.clone())),
            None => {
                offence.slashed = fraction;
                Self::deposit_event(Event::SlashFinished { validator, fraction });
            }
        }
        Offences::<T>::put(offences);
        T::WeightInfo::slash(batch.len() as u32)
    }

    fn slash_staker(who: &AccountId, offence: &Offence, fraction: Perbill) -> DispatchResult {
        let mut staker = Staker::<T>::load(who)?;
        let owed = fraction.mul_floor(staker.liability(&offence.validator));
        let from_active = owed.min(staker.ledger.active);
        staker.deactivate(from_active);
        // Released chunks backed nothing that a client still trusts.
        let unreleased = Self::released_era().saturating_add(1);
        let from_chunks = staker.ledger.take_newest(owed.saturating_sub(from_active), unreleased);

        let amount = from_active.saturating_add(from_chunks);
        staker.burn(amount)?;
        let active = staker.ledger.active;
        staker.save();
        if active == 0 || (active < MinValidatorBond::<T>::get() && Self::can_spare_candidate()) {
            Self::remove_candidate(who);
        }
        if amount > 0 {
            if let Some(reporter) = &offence.reporter {
                Self::award(reporter, Parameters::<T>::get().reporter_share.mul_floor(amount));
            }
            let (staker, validator) = (who.clone(), offence.validator.clone());
            Self::deposit_event(Event::Slashed { staker, validator, amount });
        }
        Ok(())
    }
}
