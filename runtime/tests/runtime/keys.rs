//! Registering and rotating keys.

use crate::world::*;
use bms_runtime::SessionKeys;
use sp_core::{ecdsa, ed25519, sr25519};

type SessionError = pallet_bms_session::Error<Runtime>;

#[test]
fn borrowed_keys_are_refused() {
    run(|_| {
        let (keys, proof_for_bob) = BOB.keys_for(BOB, 1);
        assert_noop!(
            Session::set_keys(EVE.origin(), keys.clone(), proof_for_bob),
            SessionError::InvalidProof
        );
        assert_noop!(Session::set_keys(BOB.origin(), keys, Vec::new()), SessionError::InvalidProof);
    });
}

#[test]
fn a_second_account_cannot_register_a_key_that_was_ever_in_use() {
    run(|world| {
        let (keys, proof) = BOB.keys_for(EVE, 0);
        assert_noop!(
            Session::set_keys(EVE.origin(), keys.clone(), proof.clone()),
            SessionError::DuplicatedKey
        );
        assert_ok!(BOB.set_keys(1));
        world.run_blocks(60);
        assert_noop!(Session::set_keys(EVE.origin(), keys, proof), SessionError::DuplicatedKey);
    });
}

#[test]
fn zero_and_off_curve_keys_are_refused() {
    run(|_| {
        let (keys, proof) = EVE.keys_for(EVE, 0);
        let mut off_curve = [0xff; 33];
        off_curve[0] = 2;
        for bad in [
            SessionKeys { vote: ecdsa::Public::from(off_curve).into(), ..keys.clone() },
            SessionKeys { vote: ecdsa::Public::from([0; 33]).into(), ..keys.clone() },
            SessionKeys { aura: sr25519::Public::from([0; 32]).into(), ..keys.clone() },
            SessionKeys { grandpa: ed25519::Public::from([0; 32]).into(), ..keys.clone() },
        ] {
            assert_noop!(
                Session::set_keys(EVE.origin(), bad, proof.clone()),
                SessionError::InvalidKey
            );
        }
    });
}

#[test]
fn half_the_weight_rotates_with_a_header_in_flight() {
    run(|world| {
        world.is_relayer_up = false;
        assert_ok!(CHARLIE.unbond(1_000));
        world.run_until("a due header", |_| !Anchor::status().due.is_empty());
        assert_ok!(ALICE.set_keys(1));
        assert_ok!(DAVE.set_keys(1));
        world.run_blocks(20);
        let uses = |who: Person, generation| {
            who.member().unwrap().keys.vote == who.vote_address(generation)
        };
        assert!(uses(ALICE, 1) && uses(DAVE, 0), "only one of them fits");

        // The contract knows Alice by her old key, which goes on voting.
        let votes = Anchor::sealed_header(2).unwrap().votes;
        assert!(votes.iter().any(|(key, _)| *key == ALICE.vote_address(0)));

        world.is_relayer_up = true;
        world.run_until("both rotations to be published", |world| {
            uses(DAVE, 1) && world.ethereum.finalized().0.configuration_hash == running().hash()
        });
        world.run_until_released();
    });
}

#[test]
fn a_rotation_that_cannot_fit_holds_up_no_target() {
    run_with(Rules::devnet(), &[40_000, 30_000, 30_000], |world| {
        assert_ok!(ALICE.set_keys(1));
        world.run_blocks(20);
        assert_eq!(running().number, 0);
        assert_ok!(BOB.unbond(1_000));
        world.run_until_released();
        assert_eq!(ALICE.member().unwrap().keys.vote, ALICE.vote_address(0));
    });
}

#[test]
fn an_old_key_is_slashable_until_no_client_can_trust_it() {
    run(|world| {
        assert_ok!(DAVE.set_keys(1));
        world.run_until("the observation", |_| Anchor::status().observed.unwrap().number == 1);
        assert_ok!(on_a_fork(|| EVE.report(DAVE.false_vote(0, world))));

        world.run_until("the old key to be worthless", |_| Anchor::status().oldest_liable == 1);
        assert_noop!(EVE.report(DAVE.false_vote(0, world)), AnchorError::KeyNotLiable);
        assert_eq!(EVE.send(DAVE.equivocation(0, [1, 2])), Err(AnchorError::KeyNotLiable.into()));
    });
}
