//! Properties of thresholds, the overlap rule and stepping.

use bms_primitives::{
    fault_tolerance,
    overlap::Held,
    quorum,
    stepping::{rotate_keys, step, Step},
    supermajority, total_weight, Address, Configuration, InvalidMembers, Keys, Member,
};
use proptest::{prelude::*, test_runner::RngSeed};
use std::ops::Range;

fn keys(id: u32) -> Keys {
    let bytes = bms_primitives::keccak(&id.to_be_bytes());
    Keys { aura: bytes.0, grandpa: bytes.0, vote: bytes.into() }
}

fn member(id: u32, weight: u32) -> Member {
    Member { account: keys(id).aura.into(), keys: keys(id), weight }
}

fn equal(ids: Range<u32>, weight: u32) -> Vec<Member> {
    ids.map(|id| member(id, weight)).collect()
}

/// Every set on the way to the target, when each is observed before the next.
fn walk(mut running: Vec<Member>, target: &[Member]) -> Vec<Vec<Member>> {
    let mut path = Vec::new();
    loop {
        match step(&running, target, &[Held::new(&running)]) {
            Step::Reached(members) => return [path, vec![members]].concat(),
            Step::Partial(members) => running = members,
            Step::Blocked => panic!("stalled after {} steps", path.len()),
        }
        path.push(running.clone());
        assert!(path.len() < 64, "no end in sight");
    }
}

fn elected() -> impl Strategy<Value = Vec<Member>> {
    let weight = prop_oneof![1_000..2_000u32, 1_000..100_000_000u32];
    prop::collection::btree_map(0..24u32, weight, 1..16)
        .prop_map(|weights| weights.into_iter().map(|(id, weight)| member(id, weight)).collect())
}

#[test]
fn unit_weights_follow_the_papers_rule() {
    for size in 4..=200 {
        let held = Held::new(&equal(0..size, 1));
        for staying in 1..=size {
            let in_paper = staying > fault_tolerance(size) + fault_tolerance(staying);
            assert_eq!(held.allows(&equal(0..staying, 1)), in_paper, "{staying} of {size}");
        }
    }
}

#[test]
fn large_changes_take_few_publications() {
    for (target, publications) in [(0..70, 1), (0..40, 2), (0..10, 4), (100..200, 4)] {
        let path = walk(equal(0..100, 1_000), &equal(target.clone(), 1_000));
        assert_eq!(path.len(), publications, "to {target:?}");
    }
}

#[test]
fn a_broken_overlap_blocks_every_partial_step() {
    let held = [Held::new(&equal(0..9, 1_000))];
    assert_eq!(step(&equal(0..3, 1_000), &equal(1..4, 1_000), &held), Step::Blocked);
}

#[test]
fn members_who_stay_keep_their_running_keys() {
    let running = equal(0..4, 1_000);
    let mut target = running.clone();
    target[0].keys = keys(99);
    let Step::Reached(members) = step(&running, &target, &[Held::new(&running)]) else { panic!() };
    assert!(members.contains(&running[0]));
}

#[test]
fn key_changes_wait_until_they_fit() {
    let mut members = equal(0..4, 1_000);
    let held = [Held::new(&members)];
    let waiting = [0, 1].map(|id| (member(id, 0).account, keys(id + 100)));

    assert!(rotate_keys(&mut members, &waiting, &held));
    assert_eq!((members[0].keys, members[1].keys), (keys(100), keys(1)));
    assert!(!rotate_keys(&mut members, &waiting[1..], &held));

    let held = [Held::new(&members)];
    assert!(rotate_keys(&mut members, &waiting[1..], &held));
    assert_eq!(members[1].keys, keys(101));
}

#[test]
fn sets_that_could_not_reach_a_true_quorum_are_refused() {
    let with_vote = |vote| Member { keys: Keys { vote, ..keys(1) }, ..member(1, 1) };
    for (members, error) in [
        (vec![], InvalidMembers::Empty),
        (equal(0..257, 1), InvalidMembers::TooMany),
        (vec![member(0, 0)], InvalidMembers::ZeroWeight),
        (vec![with_vote(Address::zero())], InvalidMembers::ZeroAddress),
        (vec![member(0, 1), with_vote(keys(0).vote)], InvalidMembers::Repeated),
        (vec![member(0, u32::MAX), member(1, 1)], InvalidMembers::Overflow),
    ] {
        assert_eq!(Configuration::new(0, members), Err(error));
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        cases: 64,
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn thresholds_are_the_least_that_do_their_job(total in prop_oneof![1..10u32, 1..=u32::MAX]) {
        let [total, quorum, most] = [total, quorum(total), supermajority(total)].map(u64::from);
        prop_assert!(3 * quorum >= total && 3 * (quorum - 1) < total);
        prop_assert!(3 * most > 2 * total && 3 * (most - 1) <= 2 * total);
    }

    #[test]
    fn the_order_of_members_does_not_matter(members in elected()) {
        let reversed = members.iter().rev().cloned().collect();
        let configuration = Configuration::new(1, members).unwrap();
        prop_assert!(configuration.members.is_sorted_by(|a, b| a.weight >= b.weight));
        prop_assert_eq!(configuration.hash(), Configuration::new(1, reversed).unwrap().hash());
    }

    #[test]
    fn every_target_is_reached_within_the_rule(start in elected(), target in elected()) {
        let mut previous = start.clone();
        for members in walk(start, &target) {
            prop_assert!(Held::new(&previous).allows(&members));
            previous = members;
        }
        prop_assert_eq!(Configuration::new(0, previous), Configuration::new(0, target));
    }

    #[test]
    fn the_honest_who_stay_are_a_quorum(held in elected(), target in elected(), faulty: u32) {
        let running = walk(held.clone(), &target).remove(0);
        let is_faulty = |member: &&Member| faulty >> (member.keys.aura[0] % 32) & 1 == 1;
        // The faulty may be any members that fit the tolerance of the held configuration.
        let mut room = fault_tolerance(total_weight(&held));
        let mut room_running = fault_tolerance(total_weight(&running));
        let mut honest = 0;
        for member in &held {
            let Some(stays) = running.iter().find(|other| other.keys == member.keys) else { continue };
            if is_faulty(&member) && member.weight <= room && stays.weight <= room_running {
                room -= member.weight;
                room_running -= stays.weight;
            } else {
                honest += member.weight;
            }
        }
        prop_assert!(honest >= quorum(total_weight(&held)));
    }

    #[test]
    fn a_step_satisfies_every_held_configuration(a in elected(), b in elected(), c in elected()) {
        let running = walk(a.clone(), &b).remove(0);
        let held = [Held::new(&a), Held::new(&running)];
        if let Step::Reached(members) | Step::Partial(members) = step(&running, &c, &held) {
            prop_assert!(held.iter().all(|held| held.allows(&members)));
        }
    }
}
