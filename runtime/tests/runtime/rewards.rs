//! Rewards, the anchoring fee, and absence.

use crate::world::*;
use staking::{JailedUntil, RewardDestination, TotalOwed};

#[track_caller]
fn assert_near(found: Balance, expected: Balance) {
    assert!(
        expected > 0 && found.abs_diff(expected) <= expected / 10_000,
        "{found} is not {expected}"
    );
}

/// What each earns in one turn of the slot table, and the number of its slots.
fn earnings<const N: usize>(world: &mut World, people: [Person; N]) -> ([Balance; N], u128) {
    let slots = pallet_aura::Authorities::<Runtime>::get().len();
    let before = people.map(Person::rewards);
    world.run_blocks(slots as u32);
    (std::array::from_fn(|index| people[index].rewards() - before[index]), slots as u128)
}

#[test]
fn rewards_follow_the_inflation_rate_stake_and_commission() {
    run(|world| {
        assert_ok!(BOB.validate(10));
        EVE.back(BOB, 23_000);
        world.run_until_enacted();
        let ([alice, bob, eve], seconds) = earnings(world, [ALICE, BOB, EVE]);

        let total = Balances::total_issuance() / 20 * seconds / (36_525 * 864);
        let pool = total * 50 / 123;
        assert_near(alice, total * 30 / 123);
        assert_near(eve, pool * 9 / 10 * 23 / 50);
        assert_near(bob, pool - eve);
    });
}

#[test]
fn stake_earns_only_once_its_era_is_closed() {
    let mut rules = Rules::devnet();
    rules.staking.min_era_blocks = 40;
    run_with(rules, &STAKES, |world| {
        EVE.back(ALICE, 30_000);
        world.run_until("the era to close", |_| Staking::eras_status().open == 2);
        assert_eq!(EVE.rewards(), 0);
        world.run_until_enacted();
        let ([alice, eve], _) = earnings(world, [ALICE, EVE]);
        assert_near(eve, alice);
    });
}

#[test]
fn rewards_outlive_the_validator_and_the_stake() {
    run(|world| {
        EVE.back(DAVE, 1_000);
        assert_ok!(Staking::set_payee(EVE.origin(), RewardDestination::Account(FERDIE.account())));
        world.run_blocks(20);
        assert_ok!(DAVE.unbond(20_000));
        world.run_until_released();
        assert_ok!(DAVE.withdraw());
        assert_ok!(EVE.unbond(1_000));
        world.run_until_released();
        assert_ok!(EVE.withdraw());

        let earned = EVE.rewards();
        assert!(earned > 0);
        assert_ok!(EVE.claim());
        assert_eq!(FERDIE.free(), FUNDS + earned);
        assert_noop!(EVE.claim(), StakingError::NothingToClaim);
    });
}

#[test]
fn a_claim_goes_where_the_staker_wants_it() {
    run(|world| {
        world.run_blocks(20);
        assert_ok!(Staking::set_payee(BOB.origin(), RewardDestination::Controller));
        let [alice, bob] = [ALICE, BOB].map(Person::rewards);
        assert_ok!(ALICE.claim());
        assert_ok!(BOB.claim());
        assert_eq!((ALICE.free(), ALICE.held()), (FUNDS, 30_000 * TOKEN + alice));
        assert_eq!((BOB.free(), BOB.held()), (FUNDS + bob, 27_000 * TOKEN));
    });
}

#[test]
fn a_reward_too_small_to_open_an_account_is_kept() {
    let mut rules = Rules::devnet();
    rules.staking.inflation = sp_runtime::Perbill::from_parts(100);
    run_with(rules, &STAKES, |world| {
        world.run_blocks(10);
        assert_ok!(Staking::set_payee(BOB.origin(), RewardDestination::Account([9; 32].into())));
        assert_noop!(BOB.claim(), StakingError::RewardBelowMinimum);
    });
}

#[test]
fn rewards_stop_at_the_cap_on_issuance() {
    run(|world| {
        let cap = TOKEN << 31;
        let room = cap - Balances::total_issuance() - TotalOwed::<Runtime>::get();
        assert_ok!(Balances::force_set_balance(
            RuntimeOrigin::root(),
            EVE.account().into(),
            FUNDS + room - TOKEN
        ));
        world.run_blocks(10);
        assert_eq!(Balances::total_issuance() + TotalOwed::<Runtime>::get(), cap);
    });
}

fn without_inflation() -> Rules {
    let mut rules = Rules::devnet();
    rules.staking.inflation = sp_runtime::Perbill::zero();
    rules
}

#[test]
fn the_fee_pays_the_relayer_and_those_who_voted() {
    run_with(without_inflation(), &STAKES, |world| {
        world.offline.insert(DAVE.account());
        assert_ok!(EVE.bond(10));
        assert_ok!(EVE.unbond(10));
        world.run_until_released();
        let share = |weight: u128| FEE / 5 * weight / 80;
        assert_eq!(
            [RELAYER, ALICE, BOB, CHARLIE, DAVE].map(Person::rewards),
            [FEE * 4 / 5, share(30), share(27), share(23), 0]
        );
    });
}

#[test]
fn churning_stake_never_earns_more_than_it_pays() {
    run_with(without_inflation(), &[10_000], |world| {
        let wealth = || {
            [ALICE, RELAYER]
                .iter()
                .map(|who| who.free() + who.held() + who.rewards())
                .sum::<Balance>()
        };
        let before = wealth();
        for _ in 0..20 {
            assert_ok!(ALICE.unbond(1_000));
            assert_ok!(Staking::rebond(ALICE.origin(), 1_000 * TOKEN - FEE));
            world.run_blocks(3);
        }
        world.run_until_released();
        assert_eq!(wealth(), before, "even the only voter and relayer only breaks even");
    });
}

#[test]
fn a_validator_that_stops_authoring_is_jailed_without_a_slash_and_can_return() {
    run_with(Rules { absence_slots: 5, ..Rules::devnet() }, &STAKES, |world| {
        EVE.back(DAVE, 1_000);
        world.offline.insert(DAVE.account());
        let earned = DAVE.rewards();
        world.run_until("the jailing", |_| DAVE.weight() == 0);
        assert_eq!((DAVE.held(), DAVE.rewards()), (20_000 * TOKEN, earned));
        assert_noop!(DAVE.validate(0), StakingError::StillJailed);

        world.offline.clear();
        world.run_blocks(30);
        assert_ok!(DAVE.validate(0));
        world.run_until_enacted();
        assert_eq!(DAVE.weight(), 21_000);
    });
}

#[test]
fn a_validator_that_stops_voting_is_jailed() {
    run_with(Rules { absence_slots: u32::MAX, ..Rules::devnet() }, &STAKES, |world| {
        world.offline.insert(DAVE.account());
        for missed in 1..=5 {
            assert!(!JailedUntil::<Runtime>::contains_key(DAVE.account()));
            assert_ok!(ALICE.unbond(1));
            world.run_until("the observation", |_| {
                Anchor::status().observed.unwrap().number == missed
            });
        }
        assert_eq!(JailedUntil::<Runtime>::iter_keys().collect::<Vec<_>>(), [DAVE.account()]);
    });
}

#[test]
fn nobody_is_jailed_for_an_outage_of_ethereum_the_relayers_or_the_whole_chain() {
    run_with(Rules { absence_slots: 5, ..Rules::devnet() }, &STAKES, |world| {
        for (is_ethereum_down, is_relayer_up) in [(true, true), (false, false)] {
            (world.ethereum.is_down, world.is_relayer_up) = (is_ethereum_down, is_relayer_up);
            for _ in 0..40 {
                assert_ok!(ALICE.unbond(1));
                world.next_block();
            }
            world.now += 100_000;
        }
        world.is_relayer_up = true;
        world.run_until_released();
        assert_eq!(JailedUntil::<Runtime>::iter().count(), 0);
    });
}

#[test]
fn jailing_keeps_the_minimum_of_validators() {
    let mut rules = Rules { absence_slots: 2, ..Rules::devnet() };
    rules.staking.min_validators = 4;
    run_with(rules, &STAKES, |world| {
        world.offline.insert(DAVE.account());
        world.run_blocks(40);
        assert_eq!(DAVE.weight(), 20_000);
    });
}
