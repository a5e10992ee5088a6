// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {Header} from "./IAnchor.sol";
import {IPermissionedAnchor} from "./IPermissionedAnchor.sol";

/// @title A stack of unsettled publications in one slot
/// @notice The records live in the log, each naming the top that it replaced:
///
///     record   below(32) || fromNumber(4) || toNumber(4) || sender(20) || signers(20 each)
///     top      keccak256(fromHash || toHash || record)[:26] || block(6)
library RecordLib {
    /// @dev Not zero, because filling an empty slot would cost a publication 17,100 gas more. Its block is zero.
    bytes32 internal constant EMPTY = bytes32(uint256(1) << 48);

    uint256 private constant BLOCK_BITS = 48;
    uint256 private constant TO_NUMBER_AT = 36;
    uint256 private constant SENDER_AT = 40;
    uint256 private constant SIGNERS_AT = 60;
    uint256 private constant ADDRESS_SIZE = 20;

    /// @dev Emits the caller's record and returns the new top. Both numbers must be known to fit 32 bits.
    /// The event and the hash share one buffer. The tests hold it to a plain version.
    function push(bytes32 top, Header calldata from, Header calldata to, bytes memory signers)
        internal
        returns (bytes32 newTop)
    {
        bytes32 topic = IPermissionedAnchor.Unsettled.selector;
        (bytes32 fromHash, bytes32 toHash) = (from.configurationHash, to.configurationHash);
        assembly ("memory-safe") {
            // Two words precede the record: first the configuration hashes, then the event's offset and length.
            let buffer := mload(0x40)
            let record := add(buffer, 0x40)
            let size := add(SIGNERS_AT, mload(signers))
            mstore(record, top)
            let numbers := or(shl(32, calldataload(from)), calldataload(to))
            mstore(add(record, 0x20), or(shl(192, numbers), shl(32, caller())))
            mcopy(add(record, SIGNERS_AT), add(signers, 0x20), mload(signers))
            mstore(add(record, size), 0)

            mstore(buffer, fromHash)
            mstore(add(buffer, 0x20), toHash)
            // 48 bits of block numbers outlast a million centuries.
            newTop := or(shl(BLOCK_BITS, shr(BLOCK_BITS, keccak256(buffer, add(size, 0x40)))), number())

            mstore(buffer, 0x20)
            mstore(add(buffer, 0x20), size)
            log1(buffer, and(add(size, 0x5f), not(0x1f)), topic)
        }
    }

    function isTop(bytes32 top, bytes calldata record, bytes32 fromHash, bytes32 toHash) internal pure returns (bool) {
        return keccak256(abi.encodePacked(fromHash, toHash, record)) >> BLOCK_BITS == top >> BLOCK_BITS;
    }

    function blockOf(bytes32 top) internal pure returns (uint64) {
        return uint48(uint256(top));
    }

    /// @dev Only for a record that `isTop`, which is therefore well formed.
    function decode(bytes calldata record)
        internal
        pure
        returns (bytes32 below, uint32 toNumber, address sender, address[] memory signers)
    {
        below = bytes32(record);
        toNumber = uint32(bytes4(record[TO_NUMBER_AT:]));
        sender = address(bytes20(record[SENDER_AT:]));
        signers = new address[]((record.length - SIGNERS_AT) / ADDRESS_SIZE);
        for (uint256 i; i < signers.length; ++i) {
            signers[i] = address(bytes20(record[SIGNERS_AT + ADDRESS_SIZE * i:]));
        }
    }
}
