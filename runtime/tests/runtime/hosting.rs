//! The registry of children's anchors, against the vectors that the contract's tests read too.

use crate::world::*;
use bms_primitives::{hosting, Address, Checkpoint, Header};
use bms_runtime::Registry;
use pallet_bms_registry::{Anchors, Error, KEPT_PROOFS};
use serde_json::Value;
use sp_core::Bytes;
use sp_runtime::{BoundedVec, DispatchError, DispatchResult};

fn vectors(kind: &str) -> Vec<Value> {
    let all: Value = serde_json::from_str(include_str!("../../../contracts/vectors.json")).unwrap();
    let found = all[kind].as_array().unwrap().clone();
    assert!(!found.is_empty());
    found
}

fn bytes<Bound: sp_core::Get<u32>>(value: &Value) -> BoundedVec<u8, Bound> {
    value.as_str().unwrap().parse::<Bytes>().unwrap().0.try_into().unwrap()
}

fn hash(value: &Value) -> H256 {
    value.as_str().unwrap().parse().unwrap()
}

fn header(value: &Value) -> Header {
    let number = |name| value[name].as_u64().unwrap();
    Header {
        number: number("number") as u32,
        total_weight: number("totalWeight") as u32,
        commitment: hash(&value["commitment"]),
        configuration_hash: hash(&value["configurationHash"]),
        checkpoint: Checkpoint {
            number: number("checkpointNumber"),
            hash: hash(&value["checkpointHash"]),
            set_id: number("setId"),
        },
        directory_hash: hash(&value["directoryHash"]),
    }
}

fn create_by(who: Person, case: &Value) -> Result<Address, DispatchError> {
    let pack = |member: &Value| {
        let address: Address = member["address"].as_str().unwrap().parse().unwrap();
        [&address.0[..], &(member["weight"].as_u64().unwrap() as u32).to_be_bytes()].concat()
    };
    let members: Vec<_> = case["members"].as_array().unwrap().iter().flat_map(pack).collect();
    let (genesis_hash, first) = (hash(&case["genesisHash"]), header(&case["current"]));
    Registry::create(
        who.origin(),
        genesis_hash,
        60,
        first,
        members.try_into().unwrap(),
        bytes(&case["directory"]),
    )?;
    Ok(hosting::address(System::block_hash(0), 60, hash(&case["currentDigest"])))
}

fn publish(address: Address, vector: &Value, directory: &str) -> DispatchResult {
    let (next, proof) = (header(&vector["next"]), bytes(&vector["proof"]));
    Registry::publish(
        BOB.origin(),
        address,
        next,
        proof,
        bytes(&vector[directory]),
        Some(RELAYER.account()),
    )
}

#[track_caller]
fn assert_refused(outcome: DispatchResult, vector: &Value) {
    let Err(DispatchError::Module(error)) = outcome else {
        panic!("{}: {outcome:?}", vector["name"])
    };
    assert_eq!(error.message, vector["error"].as_str(), "{}", vector["name"]);
}

#[test]
fn what_the_contract_takes_is_taken() {
    run(|world| {
        for case in vectors("cases") {
            let address = create_by(EVE, &case).unwrap();
            world.next_block();
            assert_ok!(publish(address, &case, "nextDirectory"));

            let anchor = Anchors::<Runtime>::get(address).unwrap();
            assert_eq!(anchor.header.digest(anchor.genesis_hash), hash(&case["nextDigest"]));
            assert_eq!(bms_primitives::keccak(&anchor.directory), anchor.header.directory_hash);
            assert_eq!((anchor.published_at, anchor.relayer), (world.now, Some(RELAYER.account())));
            assert_eq!(
                Registry::recent_proofs(address),
                [(anchor.header, bytes::<sp_core::ConstU32<9_999>>(&case["proof"]).into())]
            );
        }
    });
}

#[test]
fn what_the_contract_refuses_is_refused_for_the_same_reason() {
    run(|_| {
        let cases = vectors("cases");
        for vector in vectors("refusals") {
            on_a_fork(|| {
                let address =
                    create_by(EVE, &cases[vector["case"].as_u64().unwrap() as usize]).unwrap();
                assert_refused(publish(address, &vector, "directory"), &vector);
            });
        }
        for vector in vectors("deploymentRefusals") {
            let (genesis_hash, max_age) =
                (hash(&vector["genesisHash"]), vector["maxAge"].as_u64().unwrap() as u32);
            let (members, directory) = (bytes(&vector["members"]), bytes(&vector["directory"]));
            assert_refused(
                Registry::create(
                    EVE.origin(),
                    genesis_hash,
                    max_age,
                    header(&vector["header"]),
                    members,
                    directory,
                ),
                &vector,
            );
        }
    });
}

#[test]
fn an_anchor_costs_a_deposit_and_cannot_be_created_anew() {
    run(|_| {
        let case = &vectors("cases")[0];
        assert_noop!(publish(Address::zero(), case, "nextDirectory"), Error::<Runtime>::NoAnchor);
        assert!(create_by(person(PEOPLE - 2), case).is_ok());
        assert_eq!(person(PEOPLE - 2).held(), 1_000 * TOKEN);
        assert_noop!(create_by(EVE, case), Error::<Runtime>::AlreadyCreated);
    });
}

#[test]
fn only_the_last_proofs_are_kept() {
    run(|_| {
        let case = &vectors("cases")[0];
        let address = create_by(EVE, case).unwrap();
        let first = Anchors::<Runtime>::get(address).unwrap();
        for _ in 0..=KEPT_PROOFS {
            Anchors::<Runtime>::insert(address, &first);
            assert_ok!(publish(address, case, "nextDirectory"));
        }
        assert_eq!(Registry::recent_proofs(address).len(), KEPT_PROOFS as usize);
    });
}
