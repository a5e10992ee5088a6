// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {Header, IAnchor} from "./IAnchor.sol";

/// @title The commitment to a list of members
/// @notice A hash chain: `link[n] = 0`, `link[i] = keccak256(link[i + 1] || address || weight)`, and the commitment is
/// `link[0]`. The heaviest member is outermost, so a proof can leave out everyone lighter than its last signer.
library MembersLib {
    uint256 private constant MEMBER_SIZE = 24;

    /// @dev Reverts unless `members`, packed as `address(20) || weight(4)`, is a sound list and the one in `header`.
    /// Marks each address in transient storage, so a contract can call this once in a transaction.
    function verify(bytes memory members, Header memory header) internal {
        if (members.length == 0) revert IAnchor.NoMembers();
        if (members.length % MEMBER_SIZE != 0) revert IAnchor.TruncatedMembers(members.length);

        bytes32 link;
        uint256 totalWeight;
        for (uint256 offset = members.length; offset != 0;) {
            offset -= MEMBER_SIZE;
            (address member, uint32 weight) = _read(members, offset);
            if (weight == 0) revert IAnchor.ZeroWeight(offset);
            if (member == address(0)) revert IAnchor.ZeroAddress(offset);
            if (_mark(member)) revert IAnchor.RepeatedMember(member);

            totalWeight += weight;
            link = keccak256(abi.encodePacked(link, member, weight));
        }

        if (totalWeight != header.totalWeight) revert IAnchor.WrongTotalWeight(header.totalWeight, totalWeight);
        if (link != header.commitment) revert IAnchor.WrongCommitment(header.commitment, link);
    }

    function _read(bytes memory members, uint256 offset) private pure returns (address member, uint32 weight) {
        assembly ("memory-safe") {
            // The word that ends with this member; the array's length word keeps the read in bounds.
            let word := mload(add(members, add(offset, MEMBER_SIZE)))
            member := shr(96, shl(64, word))
            weight := and(word, 0xffffffff)
        }
    }

    function _mark(address member) private returns (bool wasMarked) {
        assembly ("memory-safe") {
            wasMarked := tload(member)
            tstore(member, true)
        }
    }
}
