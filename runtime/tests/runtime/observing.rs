//! How reports add up, and what the worker makes of an endpoint.

use crate::world::*;
use anchor::{Call, Sighting};
use bms_primitives::{
    anchors::AnchorId,
    contract,
    hosting::{self, HostedAnchor},
    permissioned::Registration,
    worker,
};
use codec::Encode;
use serde_json::{json, Value};
use sp_core::{
    offchain::{testing::PendingRequest, StorageKind},
    Bytes, U256,
};

fn observed() -> (u32, u64) {
    let observation = Anchor::status().observed.unwrap();
    (observation.number, observation.published_at)
}

/// Has configuration 1 published and final, with nobody having reported it.
fn publish_unseen(world: &mut World) -> Sighting {
    world.misled = (0..4).map(|index| (person(index).account(), world.sighting())).collect();
    assert_ok!(EVE.bond(10));
    assert_ok!(EVE.unbond(10));
    world.run_until("finality", |world| world.sighting().number == 1);
    world.sighting()
}

#[test]
fn an_observation_takes_over_two_thirds_and_never_goes_back() {
    run(|world| {
        let (old, new) = (world.sighting(), publish_unseen(world));
        world.misled.remove(&ALICE.account());
        world.misled.remove(&BOB.account());
        world.run_blocks(5);
        assert_eq!(observed().0, 0);

        world.misled.remove(&DAVE.account());
        world.run_blocks(2);
        assert_eq!(observed(), (1, new.published_at));
        world.misled = (0..4).map(|index| (person(index).account(), old.clone())).collect();
        world.run_blocks(5);
        assert_eq!(observed().0, 1);
    });
}

#[test]
fn no_minority_moves_the_time_of_publication() {
    for false_time in [0, u64::MAX] {
        run(|world| {
            let truth = publish_unseen(world);
            // Dave stays behind, so the two thirds need the liar.
            world.misled.retain(|who, _| *who == DAVE.account());
            world.misled.insert(
                ALICE.account(),
                Sighting {
                    published_at: false_time,
                    relayer: Some(ALICE.account()),
                    ..truth.clone()
                },
            );
            world.run_blocks(3);
            assert_eq!(observed(), (1, truth.published_at));
            assert_eq!(RELAYER.rewards(), FEE * 8 / 10);
        });
    }
}

#[test]
fn releases_stop_while_more_than_f_see_a_false_header_and_nobody_is_slashed() {
    run(|world| {
        assert_ok!(ALICE.unbond(1_000));
        world.run_until("the observation", |_| observed().0 == 1);
        let false_one = Sighting { number: u32::MAX, ..world.sighting() };
        world.misled.insert(BOB.account(), false_one.clone());
        world.run_blocks(3);
        assert!(!Anchor::status().diverged);

        world
            .misled
            .insert(DAVE.account(), Sighting { number: 1, digest: H256::zero(), ..false_one });
        world.run_blocks(60);
        assert_eq!(ALICE.stage(), Stage::Diverged);
        assert!(world.events().contains(&anchor::Event::<Runtime>::Diverged));

        world.misled.clear();
        world.run_until_released();
        assert_eq!(running().members.len(), 4);
    });
}

#[test]
fn replayed_repeated_and_outsiders_reports_are_refused() {
    run(|world| {
        let at_time = |published_at| Sighting { published_at, ..world.sighting() };
        let (first, second) = (at_time(1), at_time(2));
        let early = world.report_by(BOB.vote_address(0), first.clone());
        world.next_quiet_block();
        assert_eq!(include(world.report_by(BOB.vote_address(0), second.clone())), Ok(Ok(())));
        assert_refused_by_pool_and_block(
            world.report_by(BOB.vote_address(0), first.clone()),
            InvalidTransaction::Stale,
        );
        world.next_quiet_block();
        assert_refused_by_pool_and_block(early, InvalidTransaction::Stale);
        assert_refused_by_pool_and_block(
            world.report_by(BOB.vote_address(0), second),
            InvalidTransaction::Stale,
        );

        EVE.load_keys(0);
        assert_refused_by_pool_and_block(
            world.report_by(EVE.vote_address(0), first.clone()),
            InvalidTransaction::BadSigner,
        );
        let signed = |report: anchor::Report| Call::report_anchor {
            signature: DAVE.sign(0, report.digest(world.genesis_hash)),
            report,
        };
        let report = anchor::Report { anchor: ANCHOR, sighting: first, made_at: u32::MAX };
        assert_refused_by_pool_and_block(signed(report.clone()), InvalidTransaction::Future);
        let elsewhere = other_anchor(0);
        let made_at = System::block_number() - 1;
        assert_refused_by_pool_and_block(
            signed(anchor::Report { anchor: elsewhere, made_at, ..report }),
            InvalidTransaction::Stale,
        );
    });
}

/// Answers the worker's requests to one endpoint.
struct Endpoint<'a>(&'a World, &'static str);

impl Endpoint<'_> {
    fn answers(&self, method: &str, params: Value, result: Value) -> &Self {
        (self.0.expect_request)(PendingRequest {
            method: "POST".into(),
            uri: self.1.into(),
            headers: vec![("Content-Type".into(), "application/json".into())],
            body: json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params })
                .to_string()
                .into(),
            response: Some(json!({ "result": result }).to_string().into()),
            sent: true,
            ..Default::default()
        });
        self
    }

    fn holds(&self, seen: &Sighting) -> &Self {
        let word = |value: u64| U256::from(value).to_big_endian();
        let answer =
            [word(seen.number.into()), seen.digest.0, word(seen.published_at), word(7), word(7)];
        let data = Bytes(contract::selector(contract::LATEST).to_vec());
        self.answers(
            "eth_call",
            json!([{ "to": ANCHOR.address, "data": data }, "finalized"]),
            json!(Bytes(answer.concat())),
        )
    }

    fn has_code(&self, genesis_hash: H256, max_age: u32) -> &Self {
        let artefact: Value =
            serde_json::from_str(include_str!("../../../contracts/artefact/Anchor.json")).unwrap();
        let mut code: Bytes = serde_json::from_value(artefact["deployedBytecode"].clone()).unwrap();
        let domain = contract::domain_separator(genesis_hash);
        for (name, value) in [
            ("genesisHash", genesis_hash.0),
            ("domainSeparator", domain.0),
            ("maxAge", U256::from(max_age).to_big_endian()),
        ] {
            for offset in artefact["immutables"][name].as_array().unwrap() {
                code.0[offset.as_u64().unwrap() as usize..][..32].copy_from_slice(&value);
            }
        }
        self.answers("eth_chainId", json!([]), json!("0x1")).answers(
            "eth_getCode",
            json!([ANCHOR.address, "finalized"]),
            json!(code),
        )
    }

    fn has_no_logs(&self) {
        let topics = [bms_primitives::keccak(contract::PUBLISHED.as_bytes())];
        let filter = json!([{ "address": ANCHOR.address, "topics": topics, "fromBlock": "0x7", "toBlock": "0x7" }]);
        self.answers("eth_getLogs", filter, Value::Null);
    }
}

/// The numbers that the worker reports when it has these endpoints.
fn reported(world: &World, urls: &[&str]) -> Vec<u32> {
    give_worker(worker::ETHEREUM_ENDPOINTS, urls);
    let number = |call| match call {
        Call::report_anchor { report, .. } => Some(report.sighting.number),
        _ => None,
    };
    let mut numbers: Vec<_> = world.run_worker().into_iter().filter_map(number).collect();
    numbers.dedup();
    numbers
}

#[test]
fn the_worker_reports_only_from_the_right_contract_on_the_right_network() {
    run(|world| {
        let seen = publish_unseen(world);
        let endpoint = Endpoint(world, "http://own");
        endpoint.holds(&seen).answers("eth_chainId", json!([]), json!("0x2"));
        assert_eq!(reported(world, &["http://own"]), [0; 0]);
        for (genesis_hash, max_age) in [(H256::zero(), 20), (world.genesis_hash, 21)] {
            endpoint.holds(&seen).has_code(genesis_hash, max_age);
            assert_eq!(reported(world, &["http://own"]), [0; 0]);
        }
        endpoint.holds(&seen).has_code(world.genesis_hash, 20).has_no_logs();
        assert_eq!(reported(world, &["http://own"]), [1]);
    });
}

#[test]
fn the_worker_reports_what_most_of_its_endpoints_have_reached() {
    run(|world| {
        let (old, new) = (world.sighting(), publish_unseen(world));
        let [first, second, third] =
            ["http://a", "http://b", "http://c"].map(|url| Endpoint(world, url));
        let shows_new = |endpoint: &Endpoint| {
            endpoint.holds(&new).has_code(world.genesis_hash, 20).has_no_logs()
        };

        shows_new(&first);
        second.holds(&old);
        assert_eq!(reported(world, &["http://a", "http://b"]), [0; 0]);
        shows_new(&first);
        second.holds(&old);
        shows_new(&third);
        assert_eq!(reported(world, &["http://a", "http://b", "http://c"]), [1]);
    });
}

fn give_worker(key: &[u8], value: impl Encode) {
    sp_io::offchain::local_storage_set(StorageKind::PERSISTENT, key, &value.encode());
}

#[test]
fn with_several_anchors_the_worker_asks_each_endpoint_about_its_own() {
    run_with_anchors(2, 2, |world| {
        let (old, new) = (world.sighting(), publish_unseen(world));
        let [first, second] = ["http://second", "http://first"].map(|url| Endpoint(world, url));
        first.answers("eth_chainId", json!([]), json!("0x2"));
        second.answers("eth_chainId", json!([]), json!("0x1"));
        second.holds(&new).has_code(world.genesis_hash, 20).has_no_logs();
        first.holds(&old);
        give_worker(worker::ETHEREUM_ENDPOINTS, ["http://second", "http://first"].as_slice());
        let calls = world.run_worker();
        let is_on_first = |call: &Call<Runtime>| matches!(call, Call::report_anchor { report, .. } if report.anchor == ANCHOR);
        assert!(calls.len() == 4 && calls.iter().all(is_on_first), "{calls:?}");
    });
}

#[test]
fn the_worker_reports_a_parents_anchor_only_if_it_is_this_chains() {
    run_unanchored(Rules::devnet(), &STAKES, |world| {
        let id = AnchorId { chain_id: hosting::chain_id(H256::zero()), ..ANCHOR };
        assert_ok!(Anchor::name_anchor(RuntimeOrigin::root(), id.chain_id, id.address));
        let (genesis_hash, header) = (world.genesis_hash, world.ethereum.latest());
        let hosted = HostedAnchor {
            genesis_hash,
            max_age: 20,
            header,
            published_at: 1,
            relayer: None,
            directory: Default::default(),
        };
        for (shown, expected) in [
            ((ANCHOR, hosted.clone()), &[][..]),
            ((id, HostedAnchor { max_age: 21, ..hosted.clone() }), &[]),
            ((id, HostedAnchor { genesis_hash: H256::zero(), ..hosted.clone() }), &[]),
            ((id, hosted), &[0]),
        ] {
            give_worker(worker::HOSTED_ANCHOR, shown);
            assert_eq!(reported(world, &[]), expected);
        }
    });
}

#[test]
fn the_worker_confirms_a_registration_that_most_endpoints_show_final() {
    run_with(permissioned_rules(), &STAKES, |world| {
        let paid = as_answer(&Registration {
            id: H256::repeat_byte(1),
            account: EVE.account(),
            join_by: 9,
        });
        let confirmations = |answers: &[&[u8]]| {
            let urls = &["http://a", "http://b", "http://c"][..answers.len()];
            urls.iter().for_each(|url| _ = Endpoint(world, url).holds(&world.sighting()));
            for (url, answer) in urls.iter().zip(answers) {
                let call = json!([{ "to": ANCHOR.address, "data": Bytes(Registration::question(0)) }, "finalized"]);
                Endpoint(world, url).answers("eth_call", call, json!(Bytes(answer.to_vec())));
            }
            give_worker(worker::ETHEREUM_ENDPOINTS, urls);
            world
                .run_worker()
                .iter()
                .filter(|call| matches!(call, Call::report_answer { .. }))
                .count()
        };
        let none = &[0; 96][..];
        assert_eq!(confirmations(&[none]), 0);
        assert_eq!(confirmations(&[&paid, none]), 0);
        assert_eq!(confirmations(&[&paid, none, &paid]), 4);
    });
}
