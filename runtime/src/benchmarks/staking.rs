//! The staking pallet.

use super::population::{account, add_candidates, bond, candidate, nominate, public_keys, signed};
use crate::{AccountId, Runtime, Staking, System, TOKEN};
use alloc::vec::Vec;
use bms_primitives::{
    seams::{Authorship, Membership},
    Member, MAX_MEMBERS, MAX_TARGET_MEMBERS,
};
use frame_benchmarking::v2::*;
use frame_support::{
    assert_ok,
    traits::{fungible::Mutate, Hooks},
};
use pallet_bms_staking::*;
use sp_runtime::{FixedU128, Perbill};

super::suite!();

fn open_next_era() {
    OpenEra::<Runtime>::mutate(|open| open.index += 1);
}

/// As many waiting eras as can be listed.
pub(super) fn fill_exit_eras() {
    let open = OpenEra::<Runtime>::mutate(|open| {
        open.index += 256;
        open.index
    });
    let eras = (open - 256..open).map(|era| ExitEra { era, fees: TOKEN });
    ExitEras::<Runtime>::put(frame_support::BoundedVec::truncate_from(eras.collect()));
}

/// It has every chunk, a record of every move to clean up, and rewards to count. It backs candidate 0.
fn busy_staker(index: u32) -> AccountId {
    let who = account("busy", index);
    add_candidates(MAX_EXITS);
    bond(&who, 10_000 * TOKEN);
    for _ in 0..MAX_CHUNKS {
        assert_ok!(Staking::unbond(signed(&who), 2 * TOKEN));
        open_next_era();
    }
    (0..MAX_EXITS).rev().for_each(|validator| nominate(&who, &candidate(validator)));
    who
}

/// Releases all that there is, and pays the pool of candidate 0.
fn let_time_pass() {
    let era = OpenEra::<Runtime>::get().index;
    open_next_era();
    Staking::on_released(era);
    Staking::on_authored(&candidate(0), FixedU128::from_u32(1));
    fill_exit_eras();
    System::reset_events();
}

fn settled_staker() -> AccountId {
    let who = busy_staker(0);
    let_time_pass();
    who
}

pub(super) fn members(count: u32) -> Vec<Member> {
    use bms_primitives::seams::KeyRegistry;
    add_candidates(count);
    let member = |account| Member {
        keys: crate::Session::keys_of(&account).expect("it has keys"),
        account,
        weight: 3_000,
    };
    (0..count).map(candidate).map(member).collect()
}

#[benchmarks]
mod suite {
    use super::*;

    #[benchmark]
    fn bond() {
        let who = account_of_newcomer();
        #[block]
        {
            assert_ok!(Staking::bond(signed(&who), 10 * TOKEN, RewardDestination::Staked));
        }
    }

    #[benchmark]
    fn bond_extra() {
        let who = settled_staker();
        #[block]
        {
            assert_ok!(Staking::bond_extra(signed(&who), TOKEN));
        }
    }

    #[benchmark]
    fn unbond() {
        let who = settled_staker();
        #[block]
        {
            assert_ok!(Staking::unbond(signed(&who), TOKEN));
        }
    }

    #[benchmark]
    fn withdraw_unbonded() {
        let who = busy_staker(0);
        assert_ok!(Staking::unbond(signed(&who), Staking::staker_status(&who).active));
        let_time_pass();
        #[block]
        {
            assert_ok!(Staking::withdraw_unbonded(signed(&who)));
        }
        assert!(!Ledger::<Runtime>::contains_key(&who));
    }

    #[benchmark]
    fn validate(c: Linear<0, 1_000>) {
        let who = settled_staker();
        pallet_bms_session::NextKeys::<Runtime>::insert(&who, public_keys(&who));
        add_candidates(c);
        // Only a full list is searched, so a shorter one claims to be full.
        if c > 0 {
            CounterForValidators::put(1_000);
        }
        #[block]
        {
            assert_ok!(Staking::validate(signed(&who), Default::default()));
        }
    }

    #[benchmark]
    fn nominate() {
        let who = settled_staker();
        #[block]
        {
            super::nominate(&who, &candidate(1));
        }
    }

    #[benchmark]
    fn chill() {
        let who = settled_staker();
        #[block]
        {
            assert_ok!(Staking::chill(signed(&who)));
        }
    }

    #[benchmark]
    fn set_payee() {
        let who = settled_staker();
        #[block]
        {
            assert_ok!(Staking::set_payee(signed(&who), RewardDestination::Account(candidate(0))));
        }
    }

    #[benchmark]
    fn rebond() {
        let who = settled_staker();
        #[block]
        {
            assert_ok!(Staking::rebond(signed(&who), 50 * TOKEN));
        }
    }

    #[benchmark]
    fn claim_rewards() {
        let who = settled_staker();
        #[block]
        {
            assert_ok!(Staking::claim_rewards(signed(&candidate(0)), who.into()));
        }
    }

    #[benchmark]
    fn idle() {
        OpenEra::<Runtime>::mutate(|open| open.has_changes = false);
        #[block]
        {
            Staking::on_initialize(1);
        }
    }

    #[benchmark]
    fn close_era(c: Linear<MAX_TARGET_MEMBERS, 1_000>) {
        add_candidates(c);
        ValidatorCount::<Runtime>::put(MAX_TARGET_MEMBERS);
        fill_exit_eras();
        System::set_block_number(100);
        #[block]
        {
            Staking::on_initialize(100);
        }
        assert!(!OpenEra::<Runtime>::get().has_changes);
    }

    #[benchmark]
    fn slash(s: Linear<1, { SLASHES_PER_BLOCK - 1 }>) {
        add_candidates(SLASHES_PER_BLOCK + MAX_EXITS);
        let stakers: Vec<_> = (0..s).map(busy_staker).collect();
        let_time_pass();
        // Each has moved on to a validator of its own, whose pool the slash reaches too.
        for (index, who) in (1..).zip(&stakers) {
            let mut position = Positions::<Runtime>::get(who).expect("it is bonded");
            super::nominate(who, &candidate(MAX_EXITS + index));
            // The move has cleaned up its old records, which the slash must find in the worst case.
            Positions::<Runtime>::mutate(who, |moved| {
                let moved = moved.as_mut().expect("it is bonded");
                position.exits.force_push(moved.exits[0].clone());
                moved.exits = position.exits;
            });
        }
        assert_ok!(Staking::on_offence(
            &candidate(0),
            Perbill::from_percent(10),
            Some(candidate(1))
        ));
        System::reset_events();
        #[block]
        {
            Staking::on_initialize(1);
        }
        assert!(System::event_count() > s);
    }

    #[benchmark]
    fn release(m: Linear<1, MAX_MEMBERS>) {
        Staking::on_enacted(&members(m));
        fill_exit_eras();
        #[block]
        {
            Staking::on_released(1);
        }
        assert_eq!(CurrentEra::<Runtime>::get(), Some(1));
    }
}

fn account_of_newcomer() -> AccountId {
    let who = account("newcomer", 0);
    crate::Balances::set_balance(&who, 100 * TOKEN);
    who
}

#[frame_support::storage_alias]
type CounterForValidators = StorageValue<Staking, u32>;
