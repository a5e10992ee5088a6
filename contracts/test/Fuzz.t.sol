// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {Header, IAnchor} from "../solidity/IAnchor.sol";
import {Fixture} from "./support/Fixture.sol";
import {Member, Members} from "./support/Members.sol";
import {Plain} from "./support/Plain.sol";
import {VM} from "./support/Vm.sol";

contract FuzzTest is Fixture {
    using Members for Member[];

    Plain private plain = new Plain();

    function testDigestsMatchThePlainVersion(bytes32 genesis, Header memory header, uint256 seed) external {
        if (genesis == 0) genesis = GENESIS;
        Member[] memory members = Members.random(seed);
        Header memory first = members.header(header.number);
        VM.assertEq(_deploy(genesis, MAX_AGE, first, members.pack(), ""), OK);

        (, bytes32 stored,,,) = anchor.latest();
        VM.assertEq(stored, plain.digestOf(genesis, first));
        VM.assertEq(anchor.digestOf(header), plain.digestOf(genesis, header));
    }

    function testPublishesExactlyWhenAThirdSigns(uint256 seed, uint256 mask) external {
        (Member[] memory members, bytes memory proof) = _randomProof(seed, mask);
        bool enough = 3 * members.weigh(members.subset(mask)) >= current.totalWeight;
        VM.assertEq(bytes4(_publishAndCompare(proof)), enough ? bytes4(OK) : IAnchor.NoQuorum.selector);
    }

    function testAChangedByteIsRefused(uint256 seed, uint256 mask, uint256 position, uint8 change) external {
        (, bytes memory proof) = _randomProof(seed, mask);
        proof[position % proof.length] ^= bytes1(change % 255 + 1);
        VM.assertTrue(bytes4(_publishAndCompare(proof)) != bytes4(OK));
    }

    function testZeroedBytesMatchThePlainVersion(uint256 seed, uint256 mask, uint256 position, uint8 count) external {
        (, bytes memory proof) = _randomProof(seed, mask);
        position %= proof.length;
        for (uint256 i = position; i < proof.length && i <= position + count % 40; ++i) {
            proof[i] = 0;
        }
        _publishAndCompare(proof);
    }

    function testSplicedProofsMatchThePlainVersion(uint256 seed, uint256 mask, uint256 keep, bytes memory tail)
        external
    {
        (, bytes memory proof) = _randomProof(seed, mask);
        keep %= proof.length + 1;
        assembly ("memory-safe") {
            mstore(proof, keep)
        }
        _publishAndCompare(bytes.concat(proof, tail));
    }

    function testArbitraryEntriesMatchThePlainVersion(uint8 kind, uint32 weight, bytes32 r, bytes32 s) external {
        _start(Members.equal(4, 1000));
        uint8 tag = [0, 27, 28, kind][kind % 4];
        _publishAndCompare(abi.encodePacked(current.commitment, tag, weight, r, s));
    }

    function _randomProof(uint256 seed, uint256 mask) private returns (Member[] memory members, bytes memory proof) {
        members = Members.random(seed);
        _start(members);
        proof = members.prove(members.subset(mask), anchor.digestOf(next));
    }

    function _publishAndCompare(bytes memory proof) private returns (bytes memory outcome) {
        outcome = _publish(proof);
        try plain.verify(proof, plain.digestOf(GENESIS, next), current) {
            VM.assertEq(outcome, OK);
        } catch (bytes memory reason) {
            VM.assertEq(outcome, reason);
        }
    }
}

contract PermissionedFuzzTest is FuzzTest {
    constructor() {
        _usePermissioned();
    }
}
