//! The encodings, against the vectors that the contract's tests read too.

use bms_primitives::{
    address_of, commitment,
    directory::{self, Addresses},
    keccak, Address, Checkpoint, Header, Keys, Member, Signature,
};
use serde::de::DeserializeOwned;
use serde_json::Value;
use sp_core::{ecdsa, Bytes, Pair, H256, U256};
use std::collections::BTreeMap;

fn field<T: DeserializeOwned>(value: &Value, name: &str) -> T {
    serde_json::from_value(value[name].clone()).unwrap()
}

fn header(value: &Value) -> Header {
    Header {
        number: field(value, "number"),
        total_weight: field(value, "totalWeight"),
        commitment: field(value, "commitment"),
        configuration_hash: field(value, "configurationHash"),
        checkpoint: Checkpoint {
            number: field(value, "checkpointNumber"),
            hash: field(value, "checkpointHash"),
            set_id: field(value, "setId"),
        },
        directory_hash: field(value, "directoryHash"),
    }
}

fn member(vote: Address, weight: u32) -> Member {
    Member { account: [0; 32].into(), keys: Keys { aura: [0; 32], grandpa: [0; 32], vote }, weight }
}

#[test]
fn the_shared_vectors_hold() {
    let vectors = serde_json::from_str(include_str!("../../contracts/vectors.json")).unwrap();
    let cases: Vec<Value> = field(&vectors, "cases");
    assert!(!cases.is_empty());
    for case in cases {
        let genesis_hash = field(&case, "genesisHash");
        let (current, next) = (header(&case["current"]), header(&case["next"]));
        let members: Vec<_> = field::<Vec<Value>>(&case, "members")
            .iter()
            .map(|entry| member(field(entry, "address"), field(entry, "weight")))
            .collect();
        assert_eq!(commitment::commit(&members), current.commitment);
        assert_eq!(keccak(&field::<Bytes>(&case, "directory")), current.directory_hash);
        assert_eq!(current.digest(genesis_hash), field(&case, "currentDigest"));
        assert_eq!(next.digest(genesis_hash), field(&case, "nextDigest"));

        let mut votes = BTreeMap::new();
        for vote in field::<Vec<Value>>(&case, "signatures") {
            let signature = Signature(field::<Bytes>(&vote, "signature").0.try_into().unwrap());
            let voter = members[field::<usize>(&vote, "index")].keys.vote;
            assert_eq!(signature.signer(next.digest(genesis_hash)), Some(voter));
            votes.insert(voter, signature);
        }
        let proof = commitment::prove(&members, &votes);
        assert_eq!(proof, field::<Bytes>(&case, "proof").0, "{}", case["name"]);

        let found = commitment::signatures_in(&proof);
        assert!(found.len() == votes.len() && votes.values().all(|vote| found.contains(vote)));
    }
}

#[test]
fn a_signature_has_one_form() {
    let (key, digest) = (ecdsa::Pair::from_seed(&[1; 32]), H256::repeat_byte(7));
    let signature = Signature::from(key.sign_prehashed(&digest.0));
    assert_eq!(signature.signer(digest), Some(address_of(&key.public()).unwrap()));

    let mut low_v = signature;
    low_v.0[64] -= 27;
    assert_eq!(low_v.signer(digest), None);

    let order: U256 =
        "fffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141".parse().unwrap();
    let mut flipped = signature;
    let high_s = order - U256::from_big_endian(&signature.0[32..64]);
    flipped.0[32..64].copy_from_slice(&high_s.to_big_endian());
    flipped.0[64] = 27 + 28 - signature.0[64];
    assert!(sp_io::crypto::secp256k1_ecdsa_recover(&flipped.0, &digest.0).is_ok());
    assert_eq!(flipped.signer(digest), None);
}

#[test]
fn keys_off_the_curve_have_no_address() {
    let mut off_curve = [0xff; 33];
    off_curve[0] = 2;
    assert_eq!(address_of(&off_curve.into()), None);
    assert_eq!(address_of(&[0; 33].into()), None);
}

#[test]
fn the_cheapest_quorum_is_the_heaviest_voters() {
    let address = |id: u8| Address::repeat_byte(id);
    let members =
        [(1, 30), (2, 25), (3, 20), (4, 15), (5, 10)].map(|(id, w)| member(address(id), w));
    let quorum_of = |ids: &[u8]| {
        let votes = ids.iter().map(|id| (address(*id), Signature([*id; 65]))).collect();
        let chosen = commitment::cheapest_quorum(&members, &votes)?;
        Some(chosen.into_keys().map(|address| address.0[0]).collect::<Vec<_>>())
    };
    assert_eq!(quorum_of(&[5, 4, 3, 2, 1]), Some(vec![1, 2]));
    assert_eq!(quorum_of(&[5, 4, 3]), Some(vec![3, 4]));
    assert_eq!(quorum_of(&[5, 3, 9]), None);
}

#[test]
fn a_full_directory_fits_and_reads_back() {
    let entry = |id: usize| Addresses {
        peer: format!("/dns/{id:0>189}/p2p/x").into_bytes().try_into().unwrap(),
        rpc: format!("wss://{id:0>194}").into_bytes().try_into().unwrap(),
    };
    let encoded = directory::encode((0..20).map(entry));
    assert_eq!(encoded, directory::encode((0..16).rev().map(entry)));
    for (id, (peer, rpc)) in
        directory::peer_addresses(&encoded).zip(directory::rpc_addresses(&encoded)).enumerate()
    {
        assert_eq!((peer.as_bytes(), rpc.as_bytes()), (&entry(id).peer[..], &entry(id).rpc[..]));
    }
    assert_eq!(directory::rpc_addresses(&encoded).count(), 16);
}

#[test]
fn readers_skip_lines_that_they_do_not_understand() {
    let text = b"file:///x\n\xff\nws://a b\nwss://node.example\n/ip4/127.0.0.1\n";
    assert_eq!(directory::rpc_addresses(text).collect::<Vec<_>>(), ["wss://node.example"]);
    assert_eq!(directory::peer_addresses(text).count(), 0);
}
