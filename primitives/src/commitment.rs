//! The commitment to a configuration's vote keys and weights, and proofs against it.
//!
//! It is a hash chain with the heaviest member outermost. The heaviest members make the smallest
//! quorum, and their proof needs one hash for everybody else.

use crate::{keccak, quorum, total_weight, Address, Member, MemberWeight, Signature};
use alloc::{collections::BTreeMap, vec::Vec};
use sp_core::H256;

/// The commitment to members that are in order.
pub fn commit(members: &[Member]) -> H256 {
    members
        .iter()
        .rev()
        .fold(H256::zero(), |inner, member| link(inner, member.keys.vote, member.weight))
}

/// The commitment to one member, followed by those that `inner` commits to.
pub fn link(inner: H256, vote: Address, weight: MemberWeight) -> H256 {
    keccak(&[inner.as_bytes(), vote.as_bytes(), &weight.to_be_bytes()].concat())
}

/// A member as the contract hashes it: address, then weight.
pub fn pack(member: &Member) -> Vec<u8> {
    [member.keys.vote.as_bytes(), &member.weight.to_be_bytes()].concat()
}

/// The fewest votes that make a quorum, without regard to the order they came in.
///
/// `None` when all the votes together fall short.
pub fn cheapest_quorum(
    members: &[Member],
    votes: &BTreeMap<Address, Signature>,
) -> Option<BTreeMap<Address, Signature>> {
    let mut missing = quorum(total_weight(members));
    let mut chosen = BTreeMap::new();
    // The heaviest voters are both the fewest and the nearest to the head of the chain.
    for member in members {
        let Some(signature) = votes.get(&member.keys.vote) else { continue };
        chosen.insert(member.keys.vote, *signature);
        missing = missing.saturating_sub(member.weight);
        if missing == 0 {
            return Some(chosen);
        }
    }
    None
}

/// The proof that `publish` takes, holding every one of the votes that is a member's.
pub fn prove(members: &[Member], votes: &BTreeMap<Address, Signature>) -> Vec<u8> {
    let last_signer = members.iter().rposition(|member| votes.contains_key(&member.keys.vote));
    let (shown, hidden) = members.split_at(last_signer.map_or(0, |index| index + 1));
    let mut proof = commit(hidden).0.to_vec();
    for member in shown.iter().rev() {
        let (tag, body) = match votes.get(&member.keys.vote) {
            Some(Signature(bytes)) => (bytes[64], &bytes[..64]),
            None => (0, member.keys.vote.as_bytes()),
        };
        proof.push(tag);
        proof.extend(member.weight.to_be_bytes());
        proof.extend(body);
    }
    proof
}

/// The signatures in a proof, as far as it is well formed.
pub fn signatures_in(proof: &[u8]) -> Vec<Signature> {
    let mut signatures = Vec::new();
    let mut rest = proof.get(32..).unwrap_or_default();
    while let Some((&[tag, ..], body)) = rest.split_first_chunk::<5>() {
        let Some((entry, after)) = body.split_at_checked(if tag == 0 { 20 } else { 64 }) else {
            break;
        };
        signatures.extend([entry, &[tag]].concat().try_into().map(Signature));
        rest = after;
    }
    signatures
}
