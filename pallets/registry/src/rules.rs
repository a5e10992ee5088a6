//! The contract's checks, in its order. `contracts/vectors.json` holds the two together.

use crate::{Config, Error};
use alloc::collections::BTreeSet;
use bms_primitives::{
    commitment::link, hosting::HostedAnchor, keccak, quorum, Address, Header, MemberWeight,
    Signature,
};
use frame_support::ensure;
use sp_core::H256;

pub(crate) const MEMBER_SIZE: usize = 24;
pub(crate) const LINK_SIZE: usize = 32;
const UNSIGNED_SIZE: usize = 25;
pub(crate) const SIGNED_SIZE: usize = 69;

pub(crate) fn check_first<T: Config>(
    anchor: &HostedAnchor,
    members: &[u8],
) -> Result<(), Error<T>> {
    ensure!(!anchor.genesis_hash.is_zero(), Error::<T>::ZeroGenesisHash);
    ensure!(anchor.max_age > 0, Error::<T>::ZeroMaxAge);
    ensure!(!members.is_empty(), Error::<T>::NoMembers);
    let (members, rest) = members.as_chunks::<MEMBER_SIZE>();
    ensure!(rest.is_empty(), Error::<T>::TruncatedMembers);

    let (mut commitment, mut total, mut seen) = (H256::zero(), 0u64, BTreeSet::new());
    for &[ref address @ .., a, b, c, d] in members.iter().rev() {
        let (address, weight) = (Address::from(address), MemberWeight::from_be_bytes([a, b, c, d]));
        ensure!(weight > 0, Error::<T>::ZeroWeight);
        ensure!(!address.is_zero(), Error::<T>::ZeroAddress);
        ensure!(seen.insert(address), Error::<T>::RepeatedMember);
        total = total.saturating_add(weight.into());
        commitment = link(commitment, address, weight);
    }
    ensure!(total == u64::from(anchor.header.total_weight), Error::<T>::WrongTotalWeight);
    ensure!(commitment == anchor.header.commitment, Error::<T>::WrongCommitment);
    ensure!(keccak(&anchor.directory) == anchor.header.directory_hash, Error::<T>::WrongDirectory);
    Ok(())
}

pub(crate) fn check_next<T: Config>(
    anchor: &HostedAnchor,
    next: &Header,
    proof: &[u8],
    directory: &[u8],
) -> Result<(), Error<T>> {
    let current = &anchor.header;
    ensure!(next.number > current.number, Error::<T>::StaleNumber);
    ensure!(next.total_weight > 0, Error::<T>::ZeroTotalWeight);
    ensure!(!next.commitment.is_zero(), Error::<T>::ZeroCommitment);
    if next.directory_hash == current.directory_hash {
        ensure!(directory.is_empty(), Error::<T>::UnexpectedDirectory);
    } else {
        ensure!(keccak(directory) == next.directory_hash, Error::<T>::WrongDirectory);
    }

    let (commitment, signed) = fold(proof, next.digest(anchor.genesis_hash))?;
    ensure!(commitment == current.commitment, Error::<T>::WrongCommitment);
    ensure!(signed >= quorum(current.total_weight), Error::<T>::NoQuorum);
    Ok(())
}

/// The commitment that a proof leads to, and the weight that signed the digest.
fn fold<T: Config>(proof: &[u8], digest: H256) -> Result<(H256, MemberWeight), Error<T>> {
    let (first, mut rest) =
        proof.split_first_chunk::<LINK_SIZE>().ok_or(Error::<T>::TruncatedProof)?;
    let (mut commitment, mut signed): (_, MemberWeight) = (H256(*first), 0);
    while let Some(&tag) = rest.first() {
        ensure!(matches!(tag, 0 | 27 | 28), Error::<T>::UnknownTag);
        let size = if tag == 0 { UNSIGNED_SIZE } else { SIGNED_SIZE };
        let Some((&[_, a, b, c, d, ref body @ ..], after)) = rest.split_at_checked(size) else {
            return Err(Error::<T>::TruncatedProof);
        };
        let weight = MemberWeight::from_be_bytes([a, b, c, d]);
        ensure!(weight > 0, Error::<T>::ZeroWeight);

        let address = match <[u8; 20]>::try_from(body) {
            Ok(address) => Some(Address::from(address))
                .filter(|address| !address.is_zero())
                .ok_or(Error::<T>::ZeroAddress)?,
            Err(_) => {
                signed = signed.saturating_add(weight);
                signer(body, tag, digest)?
            }
        };
        (commitment, rest) = (link(commitment, address, weight), after);
    }
    Ok((commitment, signed))
}

fn signer<T: Config>(r_and_s: &[u8], v: u8, digest: H256) -> Result<Address, Error<T>> {
    let bytes = [r_and_s, &[v]].concat().try_into();
    let signature = Signature(bytes.map_err(|_| Error::<T>::TruncatedProof)?);
    ensure!(signature.has_low_s(), Error::<T>::HighS);
    signature.signer(digest).ok_or(Error::<T>::InvalidSignature)
}
