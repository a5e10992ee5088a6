// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {Header, IAnchor} from "../../solidity/IAnchor.sol";

uint256 constant CURVE_ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141;

/// @dev What the contract's assembly must do, written without any.
contract Plain {
    function digestOf(bytes32 genesisHash, Header calldata header) external pure returns (bytes32) {
        bytes32 domainType = keccak256("EIP712Domain(string name,string version,bytes32 salt)");
        bytes32 headerType = keccak256(
            "Header(uint32 number,uint32 totalWeight,bytes32 commitment,bytes32 configurationHash,"
            "uint64 checkpointNumber,bytes32 checkpointHash,uint64 setId,bytes32 directoryHash)"
        );
        bytes32 domain = keccak256(abi.encode(domainType, keccak256("BMS"), keccak256("1"), genesisHash));
        return keccak256(bytes.concat(hex"1901", domain, keccak256(abi.encode(headerType, header))));
    }

    function verify(bytes calldata proof, bytes32 digest, Header memory current) external pure {
        if (proof.length < 32) revert IAnchor.TruncatedProof(0);
        bytes32 link = bytes32(proof);
        uint256 signedWeight;

        for (uint256 offset = 32; offset < proof.length;) {
            bool signed = proof[offset] != 0;
            (address member, uint32 weight) = _entry(proof[offset:], offset, digest);
            link = keccak256(abi.encodePacked(link, member, weight));
            if (signed) signedWeight += weight;
            offset += signed ? 69 : 25;
        }

        if (link != current.commitment) revert IAnchor.WrongCommitment(current.commitment, link);
        uint256 quorum = (current.totalWeight - 1) / 3 + 1;
        if (signedWeight < quorum) revert IAnchor.NoQuorum(quorum, signedWeight);
    }

    function push(bytes32 top, Header calldata from, Header calldata to, address sender, address[] calldata signers)
        external
        view
        returns (bytes memory record, bytes32 newTop)
    {
        record = abi.encodePacked(top, from.number, to.number, sender);
        for (uint256 i; i < signers.length; ++i) {
            record = abi.encodePacked(record, signers[i]);
        }
        bytes32 hash = keccak256(abi.encodePacked(from.configurationHash, to.configurationHash, record));
        newTop = bytes32(abi.encodePacked(bytes26(hash), uint48(block.number)));
    }

    function _entry(bytes calldata entry, uint256 offset, bytes32 digest)
        private
        pure
        returns (address member, uint32 weight)
    {
        uint8 tag = uint8(entry[0]);
        if (tag != 0 && tag != 27 && tag != 28) revert IAnchor.UnknownTag(offset, tag);
        if (entry.length < (tag == 0 ? 25 : 69)) revert IAnchor.TruncatedProof(offset);
        weight = uint32(bytes4(entry[1:5]));
        if (weight == 0) revert IAnchor.ZeroWeight(offset);

        if (tag == 0) {
            member = address(bytes20(entry[5:25]));
            if (member == address(0)) revert IAnchor.ZeroAddress(offset);
        } else {
            (bytes32 r, bytes32 s) = abi.decode(entry[5:69], (bytes32, bytes32));
            if (uint256(s) > CURVE_ORDER / 2) revert IAnchor.HighS(offset);
            member = ecrecover(digest, tag, r, s);
            if (member == address(0)) revert IAnchor.InvalidSignature(offset);
        }
    }
}
