// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {Header} from "./IAnchor.sol";

/// @title EIP-712 hashing of headers
/// @notice The domain has no chain id and no address: a vote states a fact about the BMS chain, so one signature serves
/// every anchor of that chain.
library HeaderLib {
    bytes32 private constant DOMAIN_TYPEHASH = keccak256("EIP712Domain(string name,string version,bytes32 salt)");
    bytes32 private constant HEADER_TYPEHASH = keccak256(
        "Header(uint32 number,uint32 totalWeight,bytes32 commitment,bytes32 configurationHash,"
        "uint64 checkpointNumber,bytes32 checkpointHash,uint64 setId,bytes32 directoryHash)"
    );

    function domainSeparator(bytes32 genesisHash) internal pure returns (bytes32) {
        return keccak256(abi.encode(DOMAIN_TYPEHASH, keccak256("BMS"), keccak256("1"), genesisHash));
    }

    function digest(Header memory header, bytes32 separator) internal pure returns (bytes32) {
        return keccak256(abi.encodePacked(hex"1901", separator, keccak256(abi.encode(HEADER_TYPEHASH, header))));
    }

    /// @dev `digest` without decoding: a header's eight words of calldata are already its EIP-712 encoding. Padding is
    /// hashed as it comes, so a badly padded header gets a digest that no honest member has signed.
    function calldataDigest(Header calldata header, bytes32 separator) internal pure returns (bytes32 result) {
        bytes32 typehash = HEADER_TYPEHASH;
        assembly ("memory-safe") {
            let buffer := mload(0x40)
            mstore(buffer, typehash)
            calldatacopy(add(buffer, 0x20), header, 0x100)
            mstore(add(buffer, 0x40), keccak256(buffer, 0x120))
            mstore(add(buffer, 0x20), separator)
            mstore(buffer, 0x1901)
            result := keccak256(add(buffer, 0x1e), 0x42)
        }
    }
}
