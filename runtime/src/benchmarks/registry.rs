//! The registry pallet.

use super::population::{candidate, signed};
use crate::{Balances, Registry, TOKEN};
use alloc::{format, vec, vec::Vec};
use bms_primitives::{
    address_of, commitment, directory::Directory, hosting, keccak, vote_key::KEY_TYPE, Header,
    Keys, Member, MAX_MEMBERS,
};
use frame_benchmarking::v2::*;
use frame_support::{assert_ok, traits::fungible::Mutate, BoundedVec};
use sp_core::{ecdsa, H256};

super::suite!();

const CHILD: H256 = H256::repeat_byte(1);

/// Members whose keys are in the keystore, and their header, with the longest directory.
fn child(count: u32) -> (Vec<ecdsa::Public>, Vec<Member>, Header) {
    Balances::set_balance(&candidate(0), 10_000 * TOKEN);
    // From seeds, since the keystore would stretch a phrase anew for each signature.
    let generate = |index: u32| {
        sp_io::crypto::ecdsa_generate(KEY_TYPE, Some(format!("0x{index:064x}").into()))
    };
    let keys: Vec<_> = (1..=count).map(generate).collect();
    let member = |key| {
        let vote = address_of(key).expect("it is on the curve");
        Member {
            account: candidate(0),
            keys: Keys { aura: [0; 32], grandpa: [0; 32], vote },
            weight: 1,
        }
    };
    let members: Vec<_> = keys.iter().map(member).collect();
    let (commitment, directory_hash) = (commitment::commit(&members), keccak(&directory(0)));
    (
        keys,
        members,
        Header { total_weight: count, commitment, directory_hash, ..Default::default() },
    )
}

fn directory(byte: u8) -> Directory {
    Directory::truncate_from(vec![byte; Directory::bound()])
}

fn host(members: &[Member], header: Header) {
    let packed = BoundedVec::truncate_from(members.iter().flat_map(commitment::pack).collect());
    assert_ok!(Registry::create(signed(&candidate(0)), CHILD, 1, header, packed, directory(0)));
}

#[benchmarks]
mod suite {
    use super::*;

    #[benchmark]
    fn create() {
        let (_, members, header) = child(MAX_MEMBERS);
        #[block]
        {
            host(&members, header);
        }
    }

    #[benchmark]
    fn publish(s: Linear<1, MAX_MEMBERS>) {
        let (keys, members, header) = child(s);
        host(&members, header);
        let address = hosting::address(crate::System::block_hash(0), 1, header.digest(CHILD));
        let next = Header { number: 1, directory_hash: keccak(&directory(1)), ..header };
        let sign = |key| {
            sp_io::crypto::ecdsa_sign_prehashed(KEY_TYPE, key, &next.digest(CHILD).0)
                .expect("it is in the keystore")
                .into()
        };
        let votes =
            members.iter().map(|member| member.keys.vote).zip(keys.iter().map(sign)).collect();
        let proof = BoundedVec::truncate_from(commitment::prove(&members, &votes));
        #[block]
        {
            assert_ok!(Registry::publish(
                signed(&candidate(0)),
                address,
                next,
                proof,
                directory(1),
                None
            ));
        }
    }
}
