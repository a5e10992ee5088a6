// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {IAnchor} from "./IAnchor.sol";
import {MembersLib} from "./MembersLib.sol";

/// @title Proof that a quorum signed a digest
/// @notice A proof is `link[k]` of the members' hash chain, then one entry for each of the members `k - 1` down to 0:
///
///     did not sign   0x00        || weight(4) || address(20)
///     signed         v(27 or 28) || weight(4) || r(32) || s(32)
///
/// Only the true members, in their order, hash to the commitment, so nobody can be counted twice.
library ProofLib {
    uint256 private constant LINK_SIZE = 32;
    uint256 private constant UNSIGNED_SIZE = 25;
    uint256 private constant SIGNED_SIZE = 69;
    /// @dev Half the order of secp256k1. The chain accepts only low-s votes, and the two must agree.
    uint256 private constant MAX_S = 0x7fffffffffffffffffffffffffffffff5d576e7357a4501ddfe92f46681b20a0;

    /// @dev Reverts unless `proof` shows that a quorum of the committed members signed `digest`.
    function verify(bytes calldata proof, bytes32 digest, bytes32 commitment, uint32 totalWeight) internal view {
        (bytes32 link, uint256 signedWeight) = _fold(proof, digest);
        if (link != commitment) revert IAnchor.WrongCommitment(commitment, link);

        uint256 quorum = (uint256(totalWeight) - 1) / 3 + 1;
        if (signedWeight < quorum) revert IAnchor.NoQuorum(quorum, signedWeight);
    }

    function _fold(bytes calldata proof, bytes32 digest) private view returns (bytes32 link, uint256 signedWeight) {
        if (proof.length < LINK_SIZE) revert IAnchor.TruncatedProof(0);
        link = bytes32(_word(proof, 0));

        // Offsets and the sum of 32-bit weights are bounded by the size of calldata.
        unchecked {
            uint256 end;
            for (uint256 offset = LINK_SIZE; offset < proof.length; offset = end) {
                uint256 head = _word(proof, offset);
                uint256 tag = head >> 248;
                uint32 weight = uint32(head >> 216);
                address member;

                if (tag == 0) {
                    end = offset + UNSIGNED_SIZE;
                    if (end > proof.length) revert IAnchor.TruncatedProof(offset);
                    member = address(uint160(head >> 56));
                    if (member == address(0)) revert IAnchor.ZeroAddress(offset);
                } else {
                    // Tags under 27 wrap around.
                    if (tag - 27 > 1) revert IAnchor.UnknownTag(offset, tag);
                    end = offset + SIGNED_SIZE;
                    if (end > proof.length) revert IAnchor.TruncatedProof(offset);
                    uint256 s = _word(proof, offset + 37);
                    if (s > MAX_S) revert IAnchor.HighS(offset);
                    member = _recover(digest, tag, _word(proof, offset + 5), s);
                    if (member == address(0)) revert IAnchor.InvalidSignature(offset);
                    signedWeight += weight;
                }

                if (weight == 0) revert IAnchor.ZeroWeight(offset);
                link = MembersLib.extend(link, member, weight);
            }
        }
    }

    /// @dev May read past the end of `proof`: callers check the length of what they use.
    function _word(bytes calldata proof, uint256 offset) private pure returns (uint256 word) {
        assembly ("memory-safe") {
            word := calldataload(add(proof.offset, offset))
        }
    }

    /// @dev `ecrecover`, but with one buffer for every call.
    function _recover(bytes32 digest, uint256 v, uint256 r, uint256 s) private view returns (address signer) {
        assembly ("memory-safe") {
            let buffer := mload(0x40)
            mstore(buffer, digest)
            mstore(add(buffer, 0x20), v)
            mstore(add(buffer, 0x40), r)
            mstore(add(buffer, 0x60), s)
            // On any failure the precompile writes nothing, and this zero is the result.
            mstore(0, 0)
            pop(staticcall(gas(), 1, buffer, 0x80, 0, 0x20))
            signer := mload(0)
        }
    }
}
