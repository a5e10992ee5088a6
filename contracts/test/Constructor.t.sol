// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {Header, IAnchor} from "../solidity/IAnchor.sol";
import {Fixture} from "./support/Fixture.sol";
import {Member, Members} from "./support/Members.sol";
import {VM, Vm} from "./support/Vm.sol";

contract ConstructorTest is Fixture {
    using Members for Member[];

    function testStoresAndAnnouncesTheFirstHeader() external {
        Member[] memory members = Members.zipf(4, 12_000);
        Header memory header = members.header(0);
        header.directoryHash = keccak256("peers");
        VM.roll(77);
        VM.warp(9000);
        VM.recordLogs();

        VM.assertEq(_deploy(GENESIS, MAX_AGE, header, members.pack(), "peers"), OK);

        Vm.Log[] memory logs = VM.getRecordedLogs();
        VM.assertEq(logs.length, 2);
        _assertDirectoryChanged(logs[0], "peers");
        _assertPublished(logs[1], header, 0, 0, 77);
        _assertLatest(header, 9000, 77, 77);
        VM.assertEq(anchor.genesisHash(), GENESIS);
        VM.assertEq(anchor.maxAge(), MAX_AGE);
    }

    function testAcceptsAThousandMembersWithTheLongestDirectory() external {
        VM.assertEq(_deployWith(Members.equal(1000, 1000), new bytes(8192)), OK);
    }

    function testRefusesZeroGenesisHash() external {
        Member[] memory members = Members.equal(4, 1000);
        VM.assertEq(
            _deploy(0, 1, members.header(0), members.pack(), ""),
            abi.encodeWithSelector(IAnchor.ZeroGenesisHash.selector)
        );
    }

    function testRefusesZeroMaxAge() external {
        Member[] memory members = Members.equal(4, 1000);
        VM.assertEq(
            _deploy(GENESIS, 0, members.header(0), members.pack(), ""),
            abi.encodeWithSelector(IAnchor.ZeroMaxAge.selector)
        );
    }

    function testRefusesNoMembers() external {
        VM.assertEq(_deployWith(new Member[](0), ""), abi.encodeWithSelector(IAnchor.NoMembers.selector));
    }

    function testRefusesAPartOfAMember() external {
        Member[] memory members = Members.equal(4, 1000);
        VM.assertEq(
            _deploy(GENESIS, MAX_AGE, members.header(0), bytes.concat(hex"01", members.pack()), ""),
            abi.encodeWithSelector(IAnchor.TruncatedMembers.selector, 97)
        );
    }

    function testRefusesZeroWeight() external {
        Member[] memory members = Members.equal(4, 1000);
        members[3].weight = 0;
        VM.assertEq(_deployWith(members, ""), abi.encodeWithSelector(IAnchor.ZeroWeight.selector, 72));
    }

    function testRefusesZeroAddress() external {
        Member[] memory members = Members.equal(4, 1000);
        members[1].account = address(0);
        VM.assertEq(_deployWith(members, ""), abi.encodeWithSelector(IAnchor.ZeroAddress.selector, 24));
    }

    function testRefusesARepeatedAddress() external {
        Member[] memory members = Members.zipf(4, 12_000);
        members[3].account = members[0].account;
        VM.assertEq(
            _deployWith(members, ""), abi.encodeWithSelector(IAnchor.RepeatedMember.selector, members[0].account)
        );
    }

    function testRefusesATotalThatOverflows() external {
        Member[] memory members = Members.equal(3, 2 ** 31);
        VM.assertEq(
            _deployWith(members, ""), abi.encodeWithSelector(IAnchor.WrongTotalWeight.selector, 2 ** 31, 3 * 2 ** 31)
        );
    }

    function testRefusesAnotherTotal() external {
        Member[] memory members = Members.equal(4, 1000);
        Header memory header = members.header(0);
        header.totalWeight = 4001;
        VM.assertEq(
            _deploy(GENESIS, MAX_AGE, header, members.pack(), ""),
            abi.encodeWithSelector(IAnchor.WrongTotalWeight.selector, 4001, 4000)
        );
    }

    function testRefusesMembersInAnotherOrder() external {
        Member[] memory members = Members.equal(4, 1000);
        Header memory header = members.header(0);
        (members[1], members[2]) = (members[2], members[1]);
        VM.assertEq(
            _deploy(GENESIS, MAX_AGE, header, members.pack(), ""),
            abi.encodeWithSelector(IAnchor.WrongCommitment.selector, header.commitment, members.link(0))
        );
    }

    function testRefusesAnotherDirectory() external {
        Member[] memory members = Members.equal(4, 1000);
        VM.assertEq(
            _deploy(GENESIS, MAX_AGE, members.header(0), members.pack(), "peers"),
            abi.encodeWithSelector(IAnchor.WrongDirectory.selector, keccak256(""), keccak256("peers"))
        );
    }

    function testRefusesTooLongADirectory() external {
        VM.assertEq(
            _deployWith(Members.equal(4, 1000), new bytes(8193)),
            abi.encodeWithSelector(IAnchor.DirectoryTooLong.selector, 8193)
        );
    }

    function _deployWith(Member[] memory members, bytes memory directory) private returns (bytes memory) {
        Header memory header = members.header(0);
        header.directoryHash = keccak256(directory);
        return _deploy(GENESIS, MAX_AGE, header, members.pack(), directory);
    }
}
