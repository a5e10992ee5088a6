// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {IAnchor} from "./IAnchor.sol";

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

    /// @dev Reverts unless `proof` shows that a quorum of the committed members signed `digest`. With `collect` it
    /// returns their addresses, packed in the proof's order. Pass a literal, and the compiler drops the other case.
    function verify(bytes calldata proof, bytes32 digest, bytes32 commitment, uint32 totalWeight, bool collect)
        internal
        view
        returns (bytes memory)
    {
        if (proof.length < LINK_SIZE) revert IAnchor.TruncatedProof(0);

        (bytes32 link, uint256 signedWeight, uint256 offset, bytes memory signers) = _fold(proof, digest, collect);
        if (offset != proof.length) _refuseEntry(proof, offset);
        if (link != commitment) revert IAnchor.WrongCommitment(commitment, link);

        uint256 quorum = (uint256(totalWeight) - 1) / 3 + 1;
        if (signedWeight < quorum) revert IAnchor.NoQuorum(quorum, signedWeight);
        return signers;
    }

    /// @dev Hashes entries onto the link until the proof ends or an entry is bad, and returns where it stopped.
    /// The tests hold it to a plain version.
    // solhint-disable-next-line function-max-lines
    function _fold(bytes calldata proof, bytes32 digest, bool collect)
        private
        view
        returns (bytes32 link, uint256 signedWeight, uint256 offset, bytes memory signers)
    {
        assembly ("memory-safe") {
            // `input` is what ecrecover reads: digest, v, r, s. Scratch space holds link || address || weight, written
            // right to left so that each word overwrites the padding of the one before.
            let input := mload(0x40)
            mstore(input, digest)
            link := calldataload(proof.offset)
            let end := add(proof.offset, proof.length)
            let entry := add(proof.offset, LINK_SIZE)
            // The signers follow `input` and a word for their length.
            let signersEnd := add(input, 0xa0)

            for {} lt(entry, end) {} {
                let head := calldataload(entry)
                let weight := and(shr(216, head), 0xffffffff)
                if iszero(weight) { break }
                mstore(24, weight)

                switch byte(0, head)
                case 0 {
                    let member := shr(96, shl(40, head))
                    if or(gt(add(entry, UNSIGNED_SIZE), end), iszero(member)) { break }
                    mstore(20, member)
                    entry := add(entry, UNSIGNED_SIZE)
                }
                default {
                    mstore(add(input, 0x20), byte(0, head))
                    calldatacopy(add(input, 0x40), add(entry, 5), 0x40)
                    // The precompile returns nothing when it fails, as it does for any v but 27 and 28.
                    pop(staticcall(gas(), 1, input, 0x80, 20, 0x20))
                    let isHigh := gt(mload(add(input, 0x60)), MAX_S)
                    if or(or(gt(add(entry, SIGNED_SIZE), end), isHigh), iszero(returndatasize())) { break }
                    signedWeight := add(signedWeight, weight)
                    entry := add(entry, SIGNED_SIZE)
                    if collect {
                        mstore(signersEnd, mload(32))
                        signersEnd := add(signersEnd, 20)
                    }
                }

                mstore(0, link)
                link := keccak256(0, 56)
            }

            offset := sub(entry, proof.offset)
            if collect {
                signers := add(input, 0x80)
                mstore(signers, sub(signersEnd, add(input, 0xa0)))
                mstore(0x40, signersEnd)
            }
        }
    }

    /// @dev Always reverts. Working out the reason here keeps that cost off the proofs that pass.
    function _refuseEntry(bytes calldata proof, uint256 offset) private pure {
        bytes calldata entry = proof[offset:];
        uint8 tag = uint8(entry[0]);

        if (tag != 0 && tag != 27 && tag != 28) revert IAnchor.UnknownTag(offset, tag);
        if (entry.length < (tag == 0 ? UNSIGNED_SIZE : SIGNED_SIZE)) revert IAnchor.TruncatedProof(offset);
        if (bytes4(entry[1:]) == 0) revert IAnchor.ZeroWeight(offset);
        if (tag == 0) revert IAnchor.ZeroAddress(offset);
        if (uint256(bytes32(entry[37:])) > MAX_S) revert IAnchor.HighS(offset);
        revert IAnchor.InvalidSignature(offset);
    }
}
