//! A chain with several anchors, and its release rule.

use crate::world::*;
use anchor::Sighting;
use bms_primitives::anchors::AnchorId;

/// Longer than a release takes.
const LONG: u32 = 80;

fn observed() -> Vec<u32> {
    Anchor::status().anchors.iter().map(|anchor| anchor.observed.unwrap().number).collect()
}

#[test]
fn with_two_of_three_one_dead_anchor_stops_nothing_and_two_stop_releases() {
    run_with_anchors(3, 2, |world| {
        world.ethereum.is_down = true;
        assert_ok!(ALICE.unbond(1_000));
        world.run_until_released();
        assert_eq!(observed(), [0, 1, 1]);

        world.others[0].is_down = true;
        assert_ok!(ALICE.unbond(1_000));
        world.run_blocks(LONG);
        assert_eq!(
            (observed(), ALICE.stage()),
            (vec![0, 1, 2], Stage::Publishing { configuration: 2 })
        );

        world.ethereum.is_down = false;
        world.run_until_released();
    });
}

#[test]
fn p_counts_from_the_publication_that_completes_the_rule() {
    run_with_anchors(3, 2, |world| {
        world.others.iter_mut().for_each(|other| other.is_down = true);
        assert_ok!(ALICE.unbond(1_000));
        world.run_blocks(LONG);
        world.others[1].is_down = false;
        world.run_until("the observation", |_| Anchor::status().observed.unwrap().number == 1);
        let (_, published_at) = world.others[1].finalized();
        assert_eq!(ALICE.stage(), Stage::Expiring { configuration: 1, until: published_at + 21 });
    });
}

#[test]
fn one_anchor_with_a_false_header_stops_nothing_and_two_diverge() {
    run_with_anchors(3, 2, |world| {
        let lie = Sighting { number: 1, digest: H256::zero(), ..world.sighting() };
        world.others[0].lie = Some(lie.clone());
        assert_ok!(ALICE.unbond(1_000));
        world.run_until_released();
        let diverged: Vec<_> =
            Anchor::status().anchors.iter().map(|anchor| anchor.diverged).collect();
        assert_eq!(diverged, [false, true, false]);

        assert_ok!(ALICE.unbond(1_000));
        world.run_until("the observation", |_| Anchor::status().observed.unwrap().number == 2);
        world.others[1].lie = Some(lie);
        world.run_blocks(LONG);
        assert_eq!(ALICE.stage(), Stage::Diverged);
    });
}

#[test]
fn an_anchor_that_lies_about_the_time_neither_hastens_nor_stops_a_release() {
    for published_at in [0, u64::MAX] {
        run_with_anchors(3, 2, |world| {
            world.others[1].is_down = true;
            assert_ok!(ALICE.unbond(1_000));
            world.run_until("the seal", |_| !Anchor::status().due.is_empty());
            let digest = anchor::Digests::<Runtime>::get(1).unwrap();
            world.others[0].lie = Some(Sighting { number: 1, digest, published_at, relayer: None });
            world.run_until("both reports", |_| observed() == [1, 1, 0]);

            world.others[1].is_down = false;
            world.run_until_released();
            assert!(
                Anchor::status().observed.unwrap().published_at >= world.ethereum.finalized().1
            );
        });
    }
}

#[test]
fn an_anchor_catches_up_after_all_its_members_have_withdrawn() {
    run_with_anchors(3, 2, |world| {
        world.others[1].is_down = true;
        (4..8).for_each(|index| person(index).stand(25_000));
        world.run_until_enacted();
        for (index, stake) in STAKES.into_iter().enumerate() {
            assert_ok!(person(index).unbond(stake));
        }
        world.run_until_released();
        assert!((0..4).all(|index| person(index).member().is_none()));
        assert_eq!(anchor::OldestStored::<Runtime>::get(), 0);

        world.others[1].is_down = false;
        let newest = observed()[0];
        world.run_until("it to catch up", |_| observed() == [newest; 3]);
        assert!(world.others[1].publications.len() > 2, "it took more than one step");
        world.run_until("the backlog to be dropped", |_| {
            anchor::OldestStored::<Runtime>::get() == newest
        });
    });
}

#[test]
fn a_dead_anchor_holds_only_so_much_history() {
    run_with_anchors(3, 2, |world| {
        world.others[1].is_down = true;
        assert_ok!(ALICE.unbond(1_000));
        world.run_until_released();
        on_a_fork(|| {
            use frame_support::traits::Hooks;
            anchor::Running::<Runtime>::mutate(|running| running.number = anchor::MAX_BACKLOG + 1);
            Anchor::on_initialize(System::block_number());
            assert_eq!(anchor::OldestStored::<Runtime>::get(), 1);
        });
    });
}

#[test]
fn the_relayers_of_the_anchors_that_brought_a_release_share_its_fee() {
    run_with_anchors(2, 2, |world| {
        assert_ok!(EVE.bond(10));
        assert_ok!(EVE.unbond(10));
        world.others[0].is_down = true;
        world.run_until("finality", |world| world.sighting().number == 1);
        world.others[0].lie =
            Some(Sighting { relayer: Some(FERDIE.account()), ..world.sighting() });
        world.others[0].is_down = false;
        world.run_until_released();
        assert_eq!([RELAYER.rewards(), FERDIE.rewards()], [FEE * 4 / 10; 2]);
    });
}

#[test]
fn only_a_sound_rule_is_taken_and_a_change_of_it_waits() {
    run_with_anchors(2, 2, |world| {
        let name = |origin, anchors: &[AnchorId], needed| {
            Anchor::name_anchors(origin, anchors.to_vec().try_into().unwrap(), needed)
        };
        let both = [ANCHOR, other_anchor(0)];
        assert_noop!(name(ALICE.origin(), &both, 1), sp_runtime::DispatchError::BadOrigin);
        for (anchors, needed) in [(&both[..], 0), (&both, 3), (&[ANCHOR, ANCHOR], 2), (&[], 0)] {
            assert_noop!(name(RuntimeOrigin::root(), anchors, needed), AnchorError::BadAnchor);
        }
        assert_noop!(name(RuntimeOrigin::root(), &both, 2), AnchorError::AnchorUnchanged);

        assert_ok!(name(RuntimeOrigin::root(), &both[..1], 1));
        world.run_blocks(25);
        assert_eq!(Anchor::status().needed, 2);
        world.run_until("the takeover", |_| Anchor::status().needed == 1);
        assert_eq!(observed(), [0]);
    });
}
