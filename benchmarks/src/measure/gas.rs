//! The gas of the staking chain's contract, for calls that the relayer's own code builds.

use crate::anvil::{Anvil, GAS_CAP};
use alloy::primitives::Address;
use bms_contracts::{publication, Deployment, Signed};
use bms_primitives::{
    address_of, commitment, keccak, quorum, total_weight, Checkpoint, Header, Keys, Member,
    MAX_MEMBERS,
};
use codec::Encode;
use serde_json::{json, Value};
use sp_core::{ecdsa, Pair, H256};
use std::cmp::Reverse;

const SIZES: [u32; 7] = [4, 10, 25, 45, 100, 300, 1_000];
const DISTRIBUTIONS: [&str; 2] = ["equal", "zipf"];
const GENESIS: H256 = H256::repeat_byte(0x6e);

pub fn measure(anvil: &Anvil) -> Value {
    let (mut rows, mut worst, mut directory, mut deployment) = (vec![], vec![], vec![], vec![]);
    for distribution in DISTRIBUTIONS {
        for members in SIZES {
            let mut chain = Chain::deploy(anvil, members, distribution);
            // The first publication after a deployment is not the steady state.
            chain.publish(Voters::All, &[]);
            let (signers, gas) = chain.publish(Voters::All, &[]);
            let floor = 26_000 + 4_024 * signers;
            rows.push(json!({ "members": members, "distribution": distribution, "signers": signers, "gas": gas, "floor": floor }));
            if distribution == "equal" {
                deployment.push(json!({ "members": members, "gas": chain.deployment_gas }));
            }
        }
        for members in [100, MAX_MEMBERS, 1_000] {
            let (signers, gas) =
                Chain::deploy(anvil, members, distribution).publish(Voters::Lightest, &[]);
            worst.push(json!({ "members": members, "distribution": distribution, "signers": signers, "gas": gas }));
        }
    }
    // Four and sixteen members with addresses of the usual length, and the longest that the chain makes.
    for (members, bytes) in [(4, 480), (100, 1_920), (100, 6_431)] {
        let (_, gas) =
            Chain::deploy(anvil, members, "equal").publish(Voters::All, &vec![b'a'; bytes]);
        directory.push(json!({ "members": members, "bytes": bytes, "gas": gas }));
    }
    json!({ "rows": rows, "worst": worst, "directory": directory, "deployment": deployment, "cap": GAS_CAP })
}

enum Voters {
    All,
    /// The lightest that make a quorum.
    Lightest,
}

struct Chain<'a> {
    anvil: &'a Anvil,
    contract: Address,
    deployment_gas: u64,
    members: Vec<Member>,
    keys: Vec<ecdsa::Pair>,
    current: Header,
}

/// No field is padded with zeros that a real chain would not have.
fn header(number: u32, members: &[Member], directory: &[u8]) -> Header {
    let noise = |field: &str| keccak(&(field, number).encode());
    Header {
        number,
        total_weight: total_weight(members),
        commitment: commitment::commit(members),
        configuration_hash: noise("configuration"),
        checkpoint: Checkpoint {
            number: 12_345_678,
            hash: noise("checkpoint"),
            set_id: number.into(),
        },
        directory_hash: keccak(directory),
    }
}

impl<'a> Chain<'a> {
    fn deploy(anvil: &'a Anvil, count: u32, distribution: &str) -> Self {
        let member = |rank: u32| {
            let key = ecdsa::Pair::from_seed(&keccak(&rank.encode()).0);
            let keys = Keys {
                aura: [0; 32],
                grandpa: [0; 32],
                vote: address_of(&key.public()).expect("a key"),
            };
            let weight = if distribution == "zipf" { 123_456_789 / rank } else { 1_234_567 };
            (Member { account: [0; 32].into(), keys, weight }, key)
        };
        let mut all: Vec<_> = (1..=count).map(member).collect();
        all.sort_by_key(|(member, _)| (Reverse(member.weight), member.keys.vote));
        let (members, keys): (Vec<_>, _) = all.into_iter().unzip();

        let current = header(12_345, &members, &[]);
        let first = Deployment {
            genesis_hash: GENESIS,
            max_age: 1_260,
            header: &current,
            members: &members,
            directory: &[],
        };
        let (contract, deployment_gas) = anvil.deploy(first.code(None));
        Self { anvil, contract, deployment_gas, members, keys, current }
    }

    /// Returns the signers and the gas.
    fn publish(&mut self, voters: Voters, directory: &[u8]) -> (u64, u64) {
        let next = header(self.current.number + 1, &self.members, directory);
        let mut missing = match voters {
            Voters::All => u32::MAX,
            Voters::Lightest => quorum(self.current.total_weight),
        };
        let voting = self.members.iter().zip(&self.keys).rev().take_while(|(member, _)| {
            let is_needed = missing > 0;
            missing = missing.saturating_sub(member.weight);
            is_needed
        });
        let digest = next.digest(GENESIS);
        let votes = voting
            .map(|(member, key)| (member.keys.vote, key.sign_prehashed(&digest.0).into()))
            .collect();

        let signed = Signed { header: &next, directory, votes: &votes };
        let call = publication(&self.current, &self.members, signed, Some(&[0xab; 32].into()))
            .expect("a quorum");
        self.current = next;
        (
            commitment::signatures_in(&call.proof).len() as u64,
            self.anvil.send(self.contract, &call, 0).gas_used,
        )
    }
}
