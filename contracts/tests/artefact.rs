//! The `no_std` reading of the contract in `bms-primitives`, against the artefact and alloy.

use alloy::{
    primitives::B256,
    sol_types::{eip712_domain, SolCall, SolEvent},
};
use bms_contracts::{publication, Anchor, PermissionedAnchor, Signed};
use bms_primitives::{
    contract::{self, Immutables, Latest, Published},
    keccak,
    permissioned::{self, Registration},
    Address, Checkpoint, Header, Keys, Member, Signature,
};
use sp_core::H256;

const GENESIS: H256 = H256::repeat_byte(9);

fn header() -> Header {
    Header {
        number: u32::MAX,
        total_weight: u32::MAX - 1,
        commitment: H256::repeat_byte(1),
        configuration_hash: H256::repeat_byte(2),
        checkpoint: Checkpoint {
            number: u64::MAX,
            hash: H256::repeat_byte(3),
            set_id: u64::MAX - 1,
        },
        directory_hash: keccak(b"wss://node.example"),
    }
}

fn deployed_code(is_permissioned: bool) -> Vec<u8> {
    let (artefact, blank) = match is_permissioned {
        false => (include_str!("../artefact/Anchor.json"), &Anchor::DEPLOYED_BYTECODE),
        true => (
            include_str!("../artefact/PermissionedAnchor.json"),
            &PermissionedAnchor::DEPLOYED_BYTECODE,
        ),
    };
    let artefact: serde_json::Value = serde_json::from_str(artefact).unwrap();
    let domain = eip712_domain! { name: "BMS", version: "1", salt: GENESIS.0.into(), };
    let mut code = blank.to_vec();
    for (name, value) in [
        ("genesisHash", GENESIS.0.into()),
        ("domainSeparator", domain.separator()),
        ("maxAge", B256::with_last_byte(60)),
    ] {
        for offset in artefact["immutables"][name].as_array().unwrap() {
            code[offset.as_u64().unwrap() as usize..][..32].copy_from_slice(&value.0);
        }
    }
    code
}

#[test]
fn the_artefacts_are_known_builds() {
    for (is_permissioned, blank) in
        [(false, &Anchor::DEPLOYED_BYTECODE), (true, &PermissionedAnchor::DEPLOYED_BYTECODE)]
    {
        assert_eq!(
            contract::recognize(&deployed_code(is_permissioned)),
            Some(Immutables { genesis_hash: GENESIS, max_age: 60, is_permissioned }),
            "add hash {:?} and the artefact's offsets to `BUILDS` in primitives/src/contract.rs",
            keccak(blank),
        );
    }
}

#[test]
fn a_registration_is_asked_for_and_read_as_the_abi_says() {
    use PermissionedAnchor::{registrationAtCall, registrationAtReturn};
    assert_eq!(Registration::question(7), registrationAtCall { index: 7 }.abi_encode());
    let answer = registrationAtReturn { id: [1; 32].into(), account: [2; 32].into(), joinBy: 3 };
    assert_eq!(
        Registration::decode_answer(&registrationAtCall::abi_encode_returns(&answer)),
        Some(Registration { id: [1; 32].into(), account: [2; 32].into(), join_by: 3 })
    );
}

#[test]
fn code_that_differs_in_any_byte_is_not_the_same_anchor() {
    let code = deployed_code(false);
    let original = contract::recognize(&code);
    for position in 0..code.len() {
        let mut changed = code.clone();
        changed[position] ^= 1;
        assert_ne!(contract::recognize(&changed), original, "byte {position}");
    }
    assert_eq!(contract::recognize(&code[..100]), None);
}

#[test]
fn the_signatures_are_the_abis() {
    assert_eq!(contract::LATEST, Anchor::latestCall::SIGNATURE);
    assert_eq!(contract::PUBLISH, Anchor::publishCall::SIGNATURE);
    assert_eq!(contract::PUBLISHED, Anchor::Published::SIGNATURE);
    assert_eq!(contract::DIRECTORY_CHANGED, Anchor::DirectoryChanged::SIGNATURE);
    assert_eq!(permissioned::REGISTRATION_AT, PermissionedAnchor::registrationAtCall::SIGNATURE);
}

#[test]
fn the_largest_values_decode_and_larger_ones_do_not() {
    let event = Anchor::Published {
        number: u32::MAX,
        header: (&header()).into(),
        relayer: [7; 32].into(),
        previousBlock: 5,
        directoryBlock: 6,
    };
    let expected = Published { header: header(), relayer: Some([7; 32].into()), previous_block: 5 };
    assert_eq!(Published::decode(&event.encode_data()), Some(expected));

    let answer = Anchor::latestReturn {
        number: u32::MAX,
        digest: [1; 32].into(),
        publishedAt: u64::MAX,
        publishedBlock: 3,
        directoryBlock: 4,
    };
    let mut encoded = Anchor::latestCall::abi_encode_returns(&answer);
    let expected = Latest {
        number: u32::MAX,
        digest: [1; 32].into(),
        published_at: u64::MAX,
        published_block: 3,
        directory_block: 4,
    };
    assert_eq!(Latest::decode(&encoded), Some(expected));
    encoded[27] = 1;
    assert_eq!(Latest::decode(&encoded), None);

    let event = Anchor::DirectoryChanged { directoryHash: B256::ZERO, directory: b"abc".into() };
    assert_eq!(contract::directory_in_log(&event.encode_data()), Some(&b"abc"[..]));
}

#[test]
fn votes_are_found_in_a_call_even_when_it_is_passed_on() {
    let vote = Address::repeat_byte(1);
    let member = Member {
        account: [0; 32].into(),
        keys: Keys { aura: [0; 32], grandpa: [0; 32], vote },
        weight: 1,
    };
    let votes = [(vote, Signature([27; 65]))].into();
    let next = Signed { header: &header(), directory: b"wss://node.example", votes: &votes };
    let call = publication(&Header::default(), &[member], next, None).unwrap().abi_encode();

    assert_eq!(contract::votes_in_transaction(&call), [Signature([27; 65])]);
    assert_eq!(
        contract::votes_in_transaction(&[&[1, 2, 3], &call[..]].concat()),
        [Signature([27; 65])]
    );
    assert_eq!(contract::votes_in_transaction(&call[..600]), []);
}
