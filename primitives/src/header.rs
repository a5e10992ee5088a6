//! What members sign.

use crate::{commitment, keccak, word, Configuration, ConfigurationNumber, MemberWeight};
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use sp_core::H256;

const DOMAIN_TYPE: &[u8] = b"EIP712Domain(string name,string version,bytes32 salt)";
const HEADER_TYPE: &[u8] = b"Header(uint32 number,uint32 totalWeight,bytes32 commitment,\
    bytes32 configurationHash,uint64 checkpointNumber,bytes32 checkpointHash,uint64 setId,\
    bytes32 directoryHash)";

/// The block that enacted a configuration.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    Encode,
    Decode,
    DecodeWithMemTracking,
    MaxEncodedLen,
    TypeInfo,
)]
pub struct Checkpoint {
    /// The block's height.
    pub number: u64,
    /// The block's hash.
    pub hash: H256,
    /// The GRANDPA set that finalizes the blocks after it.
    pub set_id: u64,
}

/// A configuration as the contract knows it.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    Encode,
    Decode,
    DecodeWithMemTracking,
    MaxEncodedLen,
    TypeInfo,
)]
pub struct Header {
    /// The configuration's number.
    pub number: ConfigurationNumber,
    /// `W`.
    pub total_weight: MemberWeight,
    /// The [`commitment`] to its vote keys and weights.
    pub commitment: H256,
    /// [`Configuration::hash`].
    pub configuration_hash: H256,
    /// Where it was enacted.
    pub checkpoint: Checkpoint,
    /// The hash of the [`directory`](crate::directory).
    pub directory_hash: H256,
}

impl Header {
    /// The header of a configuration.
    pub fn new(configuration: &Configuration, checkpoint: Checkpoint, directory: &[u8]) -> Self {
        Self {
            number: configuration.number,
            total_weight: configuration.total_weight(),
            commitment: commitment::commit(&configuration.members),
            configuration_hash: configuration.hash(),
            checkpoint,
            directory_hash: keccak(directory),
        }
    }

    /// The EIP-712 digest that a vote signs.
    ///
    /// It names the chain but no contract: a vote states a fact about the chain, so one signature
    /// serves every anchor.
    pub fn digest(&self, genesis_hash: H256) -> H256 {
        let fields = [
            keccak(HEADER_TYPE).0,
            word(self.number),
            word(self.total_weight),
            self.commitment.0,
            self.configuration_hash.0,
            word(self.checkpoint.number),
            self.checkpoint.hash.0,
            word(self.checkpoint.set_id),
            self.directory_hash.0,
        ];
        let (domain, message) = (domain_separator(genesis_hash), keccak(fields.as_flattened()));
        keccak(&[&[0x19, 0x01], domain.as_bytes(), message.as_bytes()].concat())
    }
}

/// The EIP-712 domain separator of a chain.
pub fn domain_separator(genesis_hash: H256) -> H256 {
    keccak([keccak(DOMAIN_TYPE).0, keccak(b"BMS").0, keccak(b"1").0, genesis_hash.0].as_flattened())
}
