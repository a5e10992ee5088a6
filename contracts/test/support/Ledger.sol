// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {IPermissionedAnchor} from "../../solidity/IPermissionedAnchor.sol";
import {Fixture} from "./Fixture.sol";
import {Member, Members} from "./Members.sol";
import {VM, Vm} from "./Vm.sol";

/// @dev The arguments of `settle`.
struct Settlement {
    bytes record;
    bytes32 fromMembersHash;
    bytes32 fromMemo;
    bytes32 toMembersHash;
    bytes32[] ids;
}

/// @dev A permissioned anchor, and the ledger of joins and leaves that its chain keeps.
abstract contract Ledger is Fixture {
    using Members for Member[];

    address internal constant PAYER = address(0xa11ce);
    address internal constant SENDER = address(0xb0b);
    bytes32 internal constant ACCOUNT = keccak256("account");
    bytes32 internal constant EMPTY = bytes32(uint256(1) << 48);
    uint256 internal constant HALF = FEE / 2;

    IPermissionedAnchor internal permissioned;
    bytes32 private membersHash;
    bytes32 private memo;

    constructor() {
        _usePermissioned();
    }

    function _open(Member[] memory members) internal {
        (membersHash, memo) = ("first", 0);
        current = members.header(10);
        current.configurationHash = keccak256(abi.encode(membersHash, memo));
        VM.assertEq(_deploy(GENESIS, MAX_AGE, current, members.pack(), ""), OK);
        permissioned = IPermissionedAnchor(address(anchor));
    }

    function _register(address payer) internal returns (bytes32) {
        uint256 fee = permissioned.fee();
        VM.deal(payer, payer.balance + fee);
        VM.prank(payer);
        return permissioned.register{value: fee}(ACCOUNT);
    }

    /// @dev Readies `next` as a header in which the members registered as `ids` joined or left.
    function _enact(bytes32[] memory ids) internal returns (Settlement memory settlement) {
        settlement = Settlement("", membersHash, memo, keccak256(abi.encode(membersHash)), ids);
        membersHash = settlement.toMembersHash;
        for (uint256 i; i < ids.length; ++i) {
            memo = keccak256(abi.encode(memo, ids[i]));
        }
        next = current;
        ++next.number;
        next.configurationHash = keccak256(abi.encode(membersHash, memo));
    }

    /// @dev Publishes `next`, and returns the record that it leaves.
    function _send(address sender, bytes memory proof) internal returns (bytes memory record) {
        VM.recordLogs();
        VM.prank(sender);
        anchor.publish(current, next, proof, "", 0);
        current = next;

        Vm.Log[] memory logs = VM.getRecordedLogs();
        VM.assertEq(logs.length, 2);
        record = abi.decode(logs[0].data, (bytes));
        _assertLog(logs[0], abi.encode(IPermissionedAnchor.Unsettled.selector), abi.encode(record));
    }

    /// @dev Publishes `ids` with the votes of the first three of `_nine`.
    function _publishIds(address sender, bytes32[] memory ids) internal returns (Settlement memory settlement) {
        settlement = _enact(ids);
        settlement.record = _send(sender, _proof(_nine(), 0, 3));
    }

    function _settle(Settlement memory it) internal returns (bytes memory) {
        return _call(
            abi.encodeCall(
                IPermissionedAnchor.settle, (it.record, it.fromMembersHash, it.fromMemo, it.toMembersHash, it.ids)
            )
        );
    }

    function _reclaim(bytes32 id) internal returns (bytes memory) {
        return _call(abi.encodeCall(IPermissionedAnchor.reclaim, (id)));
    }

    function _withdraw(address recipient, address to) internal returns (bytes memory) {
        VM.prank(recipient);
        return _call(abi.encodeCall(IPermissionedAnchor.withdraw, (to)));
    }

    function _withdrawFor(address recipient) internal returns (bytes memory) {
        return _call(abi.encodeCall(IPermissionedAnchor.withdrawFor, (recipient)));
    }

    function _call(bytes memory data) internal returns (bytes memory) {
        (bool succeeded, bytes memory reason) = address(anchor).call(data);
        return succeeded ? OK : reason;
    }

    function _assertOnlyLog(bytes memory topics, bytes memory data) internal {
        Vm.Log[] memory logs = VM.getRecordedLogs();
        VM.assertEq(logs.length, 1);
        _assertLog(logs[0], topics, data);
    }

    function _assertLog(Vm.Log memory log, bytes memory topics, bytes memory data) internal pure {
        VM.assertEq(abi.encodePacked(log.topics), topics);
        VM.assertEq(log.data, data);
    }

    /// @dev In the order of a proof, which is the reverse of the list's.
    function _signers(Member[] memory members, bool[] memory signs) internal pure returns (address[] memory signers) {
        uint256 count;
        for (uint256 i; i < members.length; ++i) {
            if (signs[i]) ++count;
        }
        signers = new address[](count);
        for (uint256 i; i < members.length; ++i) {
            if (signs[i]) signers[--count] = members[i].account;
        }
    }

    /// @dev The subset in `mask`, with the heaviest members added until it is a quorum.
    function _quorum(Member[] memory members, uint256 mask) internal view returns (bool[] memory signs) {
        signs = members.subset(mask);
        for (uint256 i; 3 * members.weigh(signs) < current.totalWeight; ++i) {
            signs[i] = true;
        }
    }

    function _times(uint256 count, bytes32 id) internal pure returns (bytes32[] memory ids) {
        ids = new bytes32[](count);
        for (uint256 i; i < count; ++i) {
            ids[i] = id;
        }
    }

    function _nine() internal pure returns (Member[] memory) {
        return Members.equal(9, 1);
    }
}
