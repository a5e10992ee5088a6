// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {Header} from "../../solidity/IAnchor.sol";
import {VM} from "./Vm.sol";

struct Member {
    uint256 key;
    address account;
    uint32 weight;
}

/// @dev Builds member lists, and what the chain and a relayer derive from them.
library Members {
    function equal(uint256 size, uint32 weight) internal pure returns (Member[] memory members) {
        members = new Member[](size);
        for (uint256 i; i < size; ++i) {
            members[i] = Member(i + 1, VM.addr(i + 1), weight);
        }
    }

    function zipf(uint256 size, uint32 heaviest) internal pure returns (Member[] memory members) {
        members = equal(size, heaviest);
        for (uint256 i; i < size; ++i) {
            members[i].weight /= uint32(i + 1);
        }
    }

    /// @dev 1 to 12 members, with weights at any scale from single units to a total near the limit.
    function random(uint256 seed) internal pure returns (Member[] memory members) {
        members = new Member[](1 + draw(seed, 0) % 12);
        uint256 weight = 1 << draw(seed, 1) % 29;
        for (uint256 i; i < members.length; ++i) {
            uint256 key = 1 + draw(seed, 2 + i) / 2 ** 8;
            weight -= key % weight / 2;
            members[i] = Member(key, VM.addr(key), uint32(weight));
        }
    }

    function draw(uint256 seed, uint256 index) internal pure returns (uint256) {
        return uint256(keccak256(abi.encode(seed, index)));
    }

    function link(Member[] memory members, uint256 from) internal pure returns (bytes32 result) {
        for (uint256 i = members.length; i > from; --i) {
            result = keccak256(abi.encodePacked(result, members[i - 1].account, members[i - 1].weight));
        }
    }

    function pack(Member[] memory members) internal pure returns (bytes memory packed) {
        packed = new bytes(24 * members.length);
        for (uint256 i; i < members.length; ++i) {
            bytes24 member = bytes24(abi.encodePacked(members[i].account, members[i].weight));
            for (uint256 j; j < 24; ++j) {
                packed[24 * i + j] = member[j];
            }
        }
    }

    /// @dev The total wraps around, so that a test can try an overflow.
    function header(Member[] memory members, uint32 number) internal pure returns (Header memory) {
        return Header({
            number: number,
            totalWeight: uint32(weigh(members, range(members, 0, members.length))),
            commitment: link(members, 0),
            configurationHash: bytes32(draw(number, 0)),
            checkpointNumber: uint64(number) * 1000,
            checkpointHash: bytes32(draw(number, 1)),
            setId: uint64(number) + 1,
            directoryHash: keccak256("")
        });
    }

    function range(Member[] memory members, uint256 from, uint256 to) internal pure returns (bool[] memory signs) {
        signs = new bool[](members.length);
        for (uint256 i = from; i < to; ++i) {
            signs[i] = true;
        }
    }

    function subset(Member[] memory members, uint256 mask) internal pure returns (bool[] memory signs) {
        signs = new bool[](members.length);
        for (uint256 i; i < members.length; ++i) {
            signs[i] = (mask >> i) & 1 == 1;
        }
    }

    function weigh(Member[] memory members, bool[] memory signs) internal pure returns (uint256 weight) {
        for (uint256 i; i < members.length; ++i) {
            if (signs[i]) weight += members[i].weight;
        }
    }

    /// @dev The shortest proof for these signers.
    function prove(Member[] memory members, bool[] memory signs, bytes32 digest)
        internal
        pure
        returns (bytes memory proof)
    {
        uint256 k = members.length;
        while (k > 0 && !signs[k - 1]) --k;

        proof = bytes.concat(link(members, k), _entries(members, signs, digest, 0, k));
    }

    function signed(Member memory member, bytes32 digest) internal pure returns (bytes memory) {
        (uint8 v, bytes32 r, bytes32 s) = VM.sign(member.key, digest);
        return abi.encodePacked(v, member.weight, r, s);
    }

    function unsigned(Member memory member) internal pure returns (bytes memory) {
        return abi.encodePacked(uint8(0), member.weight, member.account);
    }

    /// @dev Joins halves, because appending one entry at a time runs out of memory on large lists.
    function _entries(Member[] memory members, bool[] memory signs, bytes32 digest, uint256 from, uint256 to)
        private
        pure
        returns (bytes memory)
    {
        if (to == from) return "";
        if (to == from + 1) return signs[from] ? signed(members[from], digest) : unsigned(members[from]);

        uint256 middle = (from + to) / 2;
        bytes memory lighter = _entries(members, signs, digest, middle, to);
        return bytes.concat(lighter, _entries(members, signs, digest, from, middle));
    }
}
