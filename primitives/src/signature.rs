//! Signatures in the one form that both the chain and the contract accept.

use crate::{keccak, Address};
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use k256::elliptic_curve::sec1::ToEncodedPoint;
use scale_info::TypeInfo;
use sp_core::{ecdsa, H256};

/// Half the order of secp256k1, rounded down.
const HIGHEST_S: [u8; 32] =
    sp_core::hex2array!("7fffffffffffffffffffffffffffffff5d576e7357a4501ddfe92f46681b20a0");

/// `r`, `s` and `v`, where `s` is low and `v` is 27 or 28.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Encode,
    Decode,
    DecodeWithMemTracking,
    MaxEncodedLen,
    TypeInfo,
)]
pub struct Signature(pub [u8; 65]);

impl Signature {
    /// Who signed the digest, unless the signature is invalid or in another form.
    pub fn signer(&self, digest: H256) -> Option<Address> {
        // The host function is more lenient than the contract.
        if !matches!(self.0[64], 27 | 28) || !self.has_low_s() {
            return None;
        }
        let point = sp_io::crypto::secp256k1_ecdsa_recover(&self.0, &digest.0).ok()?;
        Some(keccak(&point).into())
    }

    /// Whether `s` is the lower of its two forms.
    pub fn has_low_s(&self) -> bool {
        self.0[32..64] <= HIGHEST_S[..]
    }
}

impl From<ecdsa::Signature> for Signature {
    /// Substrate's signers make `v` 0 or 1.
    fn from(signature: ecdsa::Signature) -> Self {
        let mut bytes = signature.0;
        bytes[64] = bytes[64].saturating_add(27);
        Self(bytes)
    }
}

/// The address of a compressed public key, unless it is off the curve.
pub fn address_of(key: &ecdsa::Public) -> Option<Address> {
    let point = k256::PublicKey::from_sec1_bytes(&key.0).ok()?.to_encoded_point(false);
    Some(keccak(point.as_bytes().get(1..)?).into())
}
