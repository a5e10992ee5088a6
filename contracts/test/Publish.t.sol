// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {IAnchor} from "../solidity/IAnchor.sol";
import {Fixture} from "./support/Fixture.sol";
import {Member, Members} from "./support/Members.sol";
import {VM, Vm} from "./support/Vm.sol";

contract PublishTest is Fixture {
    using Members for Member[];

    function setUp() external {
        VM.roll(100);
        _start(_four());
        VM.roll(200);
        VM.warp(9000);
    }

    function testStoresAndAnnouncesTheNextHeader() external {
        VM.recordLogs();
        VM.assertEq(_publish(_quorum()), OK);

        Vm.Log[] memory logs = VM.getRecordedLogs();
        VM.assertEq(logs.length, 1);
        _assertPublished(logs[0], next, RELAYER, 100, 100);
        _assertLatest(next, 9000, 200, 100);
    }

    function testAnnouncesAChangedDirectory() external {
        next.directoryHash = keccak256("peers");
        VM.recordLogs();
        VM.assertEq(_publish(_quorum(), "peers"), OK);

        Vm.Log[] memory logs = VM.getRecordedLogs();
        VM.assertEq(logs.length, 2);
        _assertDirectoryChanged(logs[0], "peers");
        _assertPublished(logs[1], next, RELAYER, 100, 200);
        _assertLatest(next, 9000, 200, 200);
    }

    function testAcceptsTheLongestDirectoryAndThenNone() external {
        next.directoryHash = keccak256(new bytes(8192));
        _advance(_four(), new bytes(8192));
        next.directoryHash = keccak256("");
        VM.roll(300);
        _advance(_four(), "");
        _assertLatest(current, 9000, 300, 300);
    }

    function testASecondPublicationInABlockNamesThatBlock() external {
        _advance(_four(), "");
        VM.recordLogs();
        _advance(_four(), "");
        _assertPublished(VM.getRecordedLogs()[0], current, RELAYER, 200, 100);
    }

    function testSkipsToTheLargestNumberAndStopsThere() external {
        next.number = type(uint32).max;
        VM.assertEq(_publish(_quorum()), OK);
        _assertLatest(next, 9000, 200, 100);

        current = next;
        next.number = 0;
        VM.assertEq(_publish(_quorum()), abi.encodeWithSelector(IAnchor.StaleNumber.selector, type(uint32).max, 0));
    }

    function testRefusesAnEqualNumber() external {
        next.number = 10;
        VM.assertEq(_publish(_quorum()), abi.encodeWithSelector(IAnchor.StaleNumber.selector, 10, 10));
    }

    function testRefusesALowerNumber() external {
        next.number = 9;
        VM.assertEq(_publish(_quorum()), abi.encodeWithSelector(IAnchor.StaleNumber.selector, 10, 9));
    }

    function testTellsALateRelayerThatItIsLate() external {
        VM.assertEq(_publish(_quorum()), OK);
        VM.assertEq(_publish(_quorum()), abi.encodeWithSelector(IAnchor.StaleNumber.selector, 11, 11));
    }

    function testRefusesAnotherCurrentHeader() external {
        bytes32 stored = anchor.digestOf(current);
        current.totalWeight = 1;
        VM.assertEq(
            _publish(_proof(_four(), 0, 1)),
            abi.encodeWithSelector(IAnchor.WrongCurrentHeader.selector, stored, anchor.digestOf(current))
        );
    }

    function testRefusesZeroTotalWeight() external {
        next.totalWeight = 0;
        VM.assertEq(_publish(_quorum()), abi.encodeWithSelector(IAnchor.ZeroTotalWeight.selector));
    }

    function testRefusesZeroCommitment() external {
        next.commitment = 0;
        VM.assertEq(_publish(_quorum()), abi.encodeWithSelector(IAnchor.ZeroCommitment.selector));
    }

    function testRefusesAChangeWithoutItsDirectory() external {
        next.directoryHash = keccak256("peers");
        VM.assertEq(
            _publish(_quorum()),
            abi.encodeWithSelector(IAnchor.WrongDirectory.selector, keccak256("peers"), keccak256(""))
        );
    }

    function testRefusesADirectoryWithoutAChange() external {
        VM.assertEq(_publish(_quorum(), "peers"), abi.encodeWithSelector(IAnchor.UnexpectedDirectory.selector));
    }

    function testRefusesTooLongADirectory() external {
        next.directoryHash = keccak256(new bytes(8193));
        VM.assertEq(
            _publish(_quorum(), new bytes(8193)), abi.encodeWithSelector(IAnchor.DirectoryTooLong.selector, 8193)
        );
    }

    function testRefusesBadPaddingEvenWhenItIsSigned() external {
        uint8[4] memory narrowFields = [0, 1, 4, 6];
        for (uint256 i; i < narrowFields.length; ++i) {
            bytes memory header = abi.encode(next);
            header[32 * uint256(narrowFields[i])] = 0x01;
            (, bytes memory digest) = address(anchor).staticcall(bytes.concat(IAnchor.digestOf.selector, header));
            bytes memory proof = _four().prove(_four().range(0, 2), bytes32(digest));
            bytes memory data = abi.encodeCall(IAnchor.publish, (current, next, proof, "", RELAYER));
            data[4 + 256 + 32 * uint256(narrowFields[i])] = 0x01;

            (bool published, bytes memory reason) = address(anchor).call(data);
            VM.assertTrue(!published);
            VM.assertEq(reason, "");
        }
    }

    function testOnlyCurrentMembersCount() external {
        Member[] memory successors = Members.random(1);
        next = successors.header(11);
        VM.assertEq(
            _publish(_proof(successors, 0, successors.length)),
            abi.encodeWithSelector(IAnchor.WrongCommitment.selector, current.commitment, next.commitment)
        );

        _advance(_four(), "");
        VM.assertEq(
            _publish(_quorum()),
            abi.encodeWithSelector(IAnchor.WrongCommitment.selector, current.commitment, _four().link(0))
        );
        _advance(successors, "");
    }

    function testTheQuorumIsThatOfTheCurrentHeader() external {
        next = Members.equal(1, 1).header(11);
        VM.assertEq(_publish(_proof(_four(), 0, 1)), abi.encodeWithSelector(IAnchor.NoQuorum.selector, 1334, 1000));
    }

    function testVotesCoverEveryField() external {
        bytes memory proof = _quorum();
        for (uint256 field; field < 8; ++field) {
            next = _four().header(11);
            if (field == 0) ++next.number;
            if (field == 1) ++next.totalWeight;
            if (field == 2) next.commitment = "other";
            if (field == 3) next.configurationHash = "other";
            if (field == 4) ++next.checkpointNumber;
            if (field == 5) next.checkpointHash = "other";
            if (field == 6) ++next.setId;
            if (field == 7) next.directoryHash = keccak256("other");
            VM.assertEq(bytes4(_publish(proof, bytes(field == 7 ? "other" : ""))), IAnchor.WrongCommitment.selector);
        }
    }

    function testRefusesVotesForAnotherGenesis() external {
        bytes memory proof = _quorum();
        VM.assertEq(_deploy("other", MAX_AGE, current, _four().pack(), ""), OK);
        VM.assertEq(bytes4(_publish(proof)), IAnchor.WrongCommitment.selector);
    }

    function testOneVoteServesEveryAnchorOfAChain() external {
        bytes memory proof = _quorum();
        VM.assertEq(_publish(proof), OK);
        VM.chainId(5);
        _start(_four());
        VM.assertEq(_publish(proof), OK);
    }

    function _quorum() private view returns (bytes memory) {
        return _proof(_four(), 0, 2);
    }

    function _four() private pure returns (Member[] memory) {
        return Members.equal(4, 1000);
    }
}
