//! Which votes the chain takes, and what the worker signs.

use crate::world::*;
use anchor::{confirmation_digest, Call, Digests};
use bms_primitives::{worker, Signature};
use sp_core::{offchain::StorageKind, U256};

/// Seals configuration 1 in the open block, with nobody voting. Returns its digest.
fn seal(world: &mut World) -> H256 {
    assert_ok!(ALICE.unbond(1_000));
    while !Digests::<Runtime>::contains_key(1) {
        world.next_quiet_block();
    }
    Digests::<Runtime>::get(1).unwrap()
}

fn finalize_parent() {
    tell_worker_finalized(System::block_number() - 1, System::parent_hash());
}

/// The signatures of the votes that the worker sends.
fn worker_votes(world: &World) -> Vec<Signature> {
    let vote = |call| match call {
        Call::vote { signature, .. } => Some(signature),
        _ => None,
    };
    world.run_worker().into_iter().filter_map(vote).collect()
}

fn flipped(Signature(mut bytes): Signature) -> Signature {
    let order: U256 =
        "fffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141".parse().unwrap();
    let high = order - U256::from_big_endian(&bytes[32..64]);
    bytes[32..64].copy_from_slice(&high.to_big_endian());
    bytes[64] = 27 + 28 - bytes[64];
    Signature(bytes)
}

#[test]
fn duplicate_stale_and_outsiders_votes_are_refused() {
    run(|world| {
        let digest = seal(world);
        let vote = |number, signature| Call::vote { number, signature };
        assert_eq!(include(vote(1, BOB.sign(0, digest))), Ok(Ok(())));

        assert_refused_by_pool_and_block(vote(1, BOB.sign(0, digest)), InvalidTransaction::Stale);
        assert_refused_by_pool_and_block(
            vote(1, EVE.sign(0, digest)),
            InvalidTransaction::BadSigner,
        );
        assert_refused_by_pool_and_block(vote(1, Signature([0; 65])), InvalidTransaction::BadProof);
        assert_refused_by_pool_and_block(vote(2, DAVE.sign(0, digest)), InvalidTransaction::Future);
        assert_refused_by_pool_and_block(
            vote(u32::MAX, DAVE.sign(0, digest)),
            InvalidTransaction::Future,
        );
        assert_noop!(
            Anchor::vote(DAVE.origin(), 1, DAVE.sign(0, digest)),
            sp_runtime::DispatchError::BadOrigin
        );

        world.offline.insert(DAVE.account());
        world.run_until("the observation", |_| Anchor::status().due.is_empty());
        assert_refused_by_pool_and_block(vote(1, DAVE.sign(0, digest)), InvalidTransaction::Stale);
    });
}

#[test]
fn a_flipped_honest_signature_is_neither_a_vote_nor_evidence() {
    run(|world| {
        let signature = flipped(BOB.sign(0, seal(world)));
        assert_refused_by_pool_and_block(
            Call::vote { number: 1, signature },
            InvalidTransaction::BadProof,
        );
        let header = Anchor::sealed_header(1).unwrap().header;
        assert_noop!(EVE.report((header, signature)), AnchorError::HeaderWasSealed);
    });
}

#[test]
fn the_same_keys_under_another_genesis_neither_vote_nor_are_slashed() {
    run(|world| {
        seal(world);
        let (elsewhere, sealed) = (H256::repeat_byte(1), Anchor::sealed_header(1).unwrap().header);
        let signature = BOB.sign(0, sealed.digest(elsewhere));
        assert_refused_by_pool_and_block(
            Call::vote { number: 1, signature },
            InvalidTransaction::BadSigner,
        );

        let (header, _) = BOB.false_vote(0, world);
        assert_noop!(
            EVE.report((header, BOB.sign(0, header.digest(elsewhere)))),
            AnchorError::KeyNotLiable
        );
    });
}

#[test]
fn a_hand_over_is_final_once_a_quorum_confirms_that_very_block() {
    run(|world| {
        seal(world);
        let confirm = |who: Person, block_hash| Call::confirm_hand_over {
            block_hash,
            signature: who.sign(0, confirmation_digest(world.genesis_hash, block_hash)),
        };
        let block = System::parent_hash();
        assert_refused_by_pool_and_block(
            confirm(BOB, H256::repeat_byte(1)),
            InvalidTransaction::Stale,
        );
        assert_refused_by_pool_and_block(confirm(EVE, block), InvalidTransaction::BadSigner);

        assert_eq!(include(confirm(BOB, block)), Ok(Ok(())));
        assert_refused_by_pool_and_block(confirm(BOB, block), InvalidTransaction::Stale);
        assert!(!Anchor::status().hand_over_final);
        assert_eq!(include(confirm(DAVE, block)), Ok(Ok(())));
        assert!(Anchor::status().hand_over_final);
    });
}

#[test]
fn the_worker_signs_only_once_the_sealing_block_is_final() {
    run(|world| {
        seal(world);
        finalize_parent();
        assert_eq!(worker_votes(world), []);
        world.next_quiet_block();
        assert_eq!(worker_votes(world), []);
        finalize_parent();
        assert_eq!(worker_votes(world).len(), 4);
    });
}

#[test]
fn the_worker_signs_nothing_without_word_of_finality() {
    run(|world| {
        seal(world);
        world.next_quiet_block();
        sp_io::offchain::local_storage_clear(StorageKind::PERSISTENT, worker::FINALIZED_HEAD);
        assert_eq!(world.run_worker(), []);
    });
}

#[test]
fn of_two_forks_that_seal_one_number_only_the_final_one_is_signed() {
    run(|world| {
        let start = world.now;
        // The signing record is off the chain, so it outlives each fork as it would a restart.
        let mut fork = |extra_exit: u128, tell_finality: &dyn Fn()| {
            on_a_fork(|| {
                world.now = start;
                assert_ok!(BOB.unbond(extra_exit));
                let digest = seal(world);
                world.next_quiet_block();
                tell_finality();
                (digest, (System::block_number() - 1, System::parent_hash()), worker_votes(world))
            })
        };
        let (winner, (height, hash), unfinalized) = fork(1, &|| {});
        let (loser, _, on_loser) = fork(2, &|| tell_worker_finalized(height, hash));
        assert!(winner != loser && unfinalized.is_empty() && on_loser.is_empty());

        let (_, _, on_winner) = fork(1, &|| tell_worker_finalized(height, hash));
        assert!(on_winner.contains(&BOB.sign(0, winner)));
        // Even a node that is wrong about finality does not sign a second header.
        assert_eq!(fork(2, &finalize_parent).2, []);
        assert_eq!(fork(1, &finalize_parent).2.len(), 4);
    });
}
