//! Rewards for blocks and for publications.
//!
//! A reward raises its pool's index, the sum of all rewards for each unit of stake. A staker's part
//! is its stake times the rise since it last looked. So nothing is done for each staker until it
//! calls, and nothing expires. Tokens are minted only by a claim.

use crate::{
    staker::Staker, Activation, Activations, Balance, Config, Error, Event, ExitEras, Ledger,
    Pallet, Parameters, Payee, Pool, Pools, Position, Positions, RewardDestination, StakingLedger,
    TotalOwed, Unclaimed,
};
use bms_primitives::{
    seams::{Authorship, Membership},
    total_weight, AccountId, EraIndex, Member,
};
use frame_support::{
    pallet_prelude::*,
    traits::fungible::{Inspect, Mutate},
};
use sp_core::U256;
use sp_runtime::{
    helpers_128bit::multiply_by_rational_with_rounding, FixedPointNumber, FixedU128, Rounding,
    Saturating,
};

/// The binary places of a reward index.
const INDEX_PLACES: usize = 96;
const MILLIS_PER_YEAR: u128 = 36_525 * 24 * 60 * 60 * 10;

/// `amount * part / whole`, rounded down, and nothing of an empty whole.
fn portion(amount: Balance, part: u128, whole: u128) -> Balance {
    multiply_by_rational_with_rounding(amount, part, whole, Rounding::Down).unwrap_or(0)
}

fn earned(stake: Balance, since: U256, pool: &Pool) -> Balance {
    let scaled = pool.reward_index.saturating_sub(since).saturating_mul(stake.into());
    (scaled >> INDEX_PLACES).try_into().unwrap_or(0)
}

impl<T: Config> Authorship for Pallet<T> {
    fn on_authored(who: &AccountId, worth: FixedU128) {
        if !Pools::<T>::contains_key(who) {
            return;
        }
        let issuance = T::Currency::total_issuance();
        let yearly = Parameters::<T>::get().inflation.mul_floor(issuance);
        let for_slot = portion(yearly, T::BlockTime::get().into(), MILLIS_PER_YEAR);
        let room =
            Self::issuance_cap().saturating_sub(issuance).saturating_sub(TotalOwed::<T>::get());
        let reward = worth.saturating_mul_int(for_slot).min(room);

        let commission = Self::update_pool(who, |pool| {
            let commission = pool.commission.mul_floor(reward);
            let shared = reward.saturating_sub(commission);
            let earning = pool.total.saturating_sub(pool.joining.amount);
            let rise = (U256::from(shared) << INDEX_PLACES).checked_div(earning.into())?;
            pool.reward_index = pool.reward_index.saturating_add(rise);
            TotalOwed::<T>::mutate(|owed| owed.saturating_accrue(shared));
            Some(commission)
        });
        Self::award(who, commission.unwrap_or(0));
    }

    fn on_absence(who: &AccountId) {
        <Self as Membership>::on_absence(who);
    }
}

impl<T: Config> Pallet<T> {
    /// Changes a pool, after letting the stake that joined in a closed era begin to earn.
    ///
    /// The index moves only in here, so it still is what it was when that era closed.
    pub(crate) fn update_pool<R>(validator: &AccountId, change: impl FnOnce(&mut Pool) -> R) -> R {
        Pools::<T>::mutate(validator, |pool| {
            if pool.joining.amount > 0 && pool.joining.era < Self::open_era() {
                let remaining = core::mem::take(&mut pool.joining.amount);
                let activation = Activation { reward_index: pool.reward_index, remaining };
                Activations::<T>::insert((validator, pool.joining.era), activation);
            }
            change(pool)
        })
    }

    /// What a position has earned since its rewards were last counted.
    fn uncounted_rewards(active: Balance, position: &Position) -> Balance {
        let Some(validator) = &position.validator else { return 0 };
        let (pool, joining) = (Pools::<T>::get(validator), position.joining);
        let activation = Activations::<T>::get((validator, joining.era));
        let by_joining =
            activation.map_or(0, |since| earned(joining.amount, since.reward_index, &pool));
        earned(active.saturating_sub(joining.amount), position.reward_index, &pool)
            .saturating_add(by_joining)
    }

    /// Moves what a position has earned to [`Unclaimed`].
    pub(crate) fn count_rewards(ledger: &StakingLedger, position: &mut Position) {
        let Some(validator) = &position.validator else { return };
        let reward_index = Self::update_pool(validator, |pool| pool.reward_index);
        Self::credit(&ledger.stash, Self::uncounted_rewards(ledger.active, position));
        position.reward_index = reward_index;

        if position.joining.amount > 0 && position.joining.era < Self::open_era() {
            let seen = core::mem::take(&mut position.joining.amount);
            Activations::<T>::mutate_exists((validator, position.joining.era), |stored| {
                stored.take_if(|activation| {
                    activation.remaining.saturating_reduce(seen);
                    activation.remaining == 0
                })
            });
        }
    }

    /// What a claim would pay now.
    pub fn pending_rewards(who: &AccountId) -> Balance {
        let staked = Ledger::<T>::get(who).zip(Positions::<T>::get(who));
        let uncounted =
            staked.map_or(0, |(ledger, at)| Self::uncounted_rewards(ledger.active, &at));
        Unclaimed::<T>::get(who).saturating_add(uncounted)
    }

    /// Owes an account a new reward.
    pub(crate) fn award(who: &AccountId, amount: Balance) {
        TotalOwed::<T>::mutate(|owed| owed.saturating_accrue(amount));
        Self::credit(who, amount);
    }

    fn credit(who: &AccountId, amount: Balance) {
        if amount > 0 {
            Unclaimed::<T>::mutate(who, |unclaimed| unclaimed.saturating_accrue(amount));
        }
    }

    /// Shares out the fees of the eras up to `era`. What has no recipient stays burnt.
    pub(crate) fn share_fees(era: EraIndex, voters: &[Member], relayers: &[AccountId]) {
        let amount = ExitEras::<T>::mutate(|eras| {
            let published = eras.iter_mut().filter(|waiting| waiting.era <= era);
            published.fold(0, |sum: Balance, waiting| {
                sum.saturating_add(core::mem::take(&mut waiting.fees))
            })
        });
        if amount == 0 {
            return;
        }
        let for_relayers = Parameters::<T>::get().relayer_share.mul_floor(amount);
        for relayer in relayers {
            Self::award(relayer, portion(for_relayers, 1, relayers.len() as u128));
        }
        let (for_voters, total) = (amount.saturating_sub(for_relayers), total_weight(voters));
        for voter in voters {
            Self::award(&voter.account, portion(for_voters, voter.weight.into(), total.into()));
        }
        Self::deposit_event(Event::FeesShared { amount, relayers: relayers.to_vec() });
    }

    pub(crate) fn do_claim_rewards(who: AccountId) -> DispatchResult {
        let mut staker = Staker::<T>::load(&who).ok();
        let amount = Unclaimed::<T>::take(&who);
        ensure!(amount > 0, Error::<T>::NothingToClaim);
        TotalOwed::<T>::mutate(|owed| owed.saturating_reduce(amount));

        let is_bonded = staker.as_ref().is_some_and(|staker| staker.ledger.active > 0);
        let dest = match Payee::<T>::get(&who) {
            Some(RewardDestination::Staked) if is_bonded => RewardDestination::Staked,
            Some(account @ RewardDestination::Account(_)) => account,
            _ => RewardDestination::Stash,
        };
        let recipient =
            if let RewardDestination::Account(account) = &dest { account } else { &who };
        T::Currency::mint_into(recipient, amount).map_err(|_| Error::<T>::RewardBelowMinimum)?;

        if let (RewardDestination::Staked, Some(staker)) = (&dest, &mut staker) {
            staker.bond(amount)?;
        }
        match staker {
            Some(staker) => staker.save(),
            None => Payee::<T>::remove(&who),
        }
        Self::deposit_event(Event::Rewarded { stash: who, dest, amount });
        Ok(())
    }
}
