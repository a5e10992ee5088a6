// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {IPermissionedAnchor} from "../solidity/IPermissionedAnchor.sol";
import {Ledger, Settlement} from "./support/Ledger.sol";
import {Member, Members} from "./support/Members.sol";
import {Plain} from "./support/Plain.sol";
import {VM} from "./support/Vm.sol";

contract SettleTest is Ledger {
    using Members for Member[];

    // A fifth of `HALF` is 10^17 + 1, which leaves two wei when three voters share it.
    uint256 private constant VOTER_SHARE = 33_333_333_333_333_333;
    uint256 private constant SENDER_SHARE = 400_000_000_000_000_008;

    Plain private plain = new Plain();
    bytes32 private id;

    function setUp() external {
        _open(_nine());
        id = _register(PAYER);
    }

    function testRecordsMatchThePlainVersion(uint256 seed, uint256 mask, address sender, uint48 height) external {
        Member[] memory members = Members.random(seed);
        _open(members);
        VM.roll(height);
        for (uint256 i; i < 2; ++i) {
            _enact(_times(i, id));
            next.number += uint32(Members.draw(mask, i) % 2 ** 30);
            bool[] memory signs = _quorum(members, mask >> 16 * i);
            (bytes memory record, bytes32 top) =
                plain.push(permissioned.unsettledTop(), current, next, sender, _signers(members, signs));
            bytes32 fromHash = current.configurationHash;

            VM.assertEq(_send(sender, members.prove(signs, anchor.digestOf(next))), record);
            VM.assertEq(permissioned.unsettledTop(), top);
            VM.assertEq(permissioned.unsettledBlock(), height);
            VM.assertTrue(permissioned.isNext(record, fromHash, next.configurationHash));
            VM.assertTrue(!permissioned.isNext(record, next.configurationHash, fromHash));
        }
    }

    function testCreditsTheSenderAndTheSigners() external {
        Settlement memory join = _publishIds(SENDER, _times(1, id));
        VM.recordLogs();
        VM.assertEq(_settle(join), OK);

        _assertOnlyLog(
            abi.encode(IPermissionedAnchor.Settled.selector, 11),
            abi.encode(SENDER, SENDER_SHARE, VOTER_SHARE, _signers(_nine(), _nine().range(0, 3)))
        );
        VM.assertEq(permissioned.owed(SENDER), SENDER_SHARE);
        for (uint256 i; i < 9; ++i) {
            VM.assertEq(permissioned.owed(_nine()[i].account), i < 3 ? VOTER_SHARE : 0);
        }
        VM.assertEq(permissioned.unpaid(id), HALF);
    }

    function testASenderWhoSignedGetsBothShares() external {
        address voter = _nine()[1].account;
        VM.assertEq(_settle(_publishIds(voter, _times(1, id))), OK);
        VM.assertEq(permissioned.owed(voter), SENDER_SHARE + VOTER_SHARE);
    }

    function testSharesAddUpForAnyFee(uint128 fee, uint256 seed, uint256 mask, uint8 count) external {
        terms[0] = fee < 2 ? 2 : fee - fee % 2;
        Member[] memory members = Members.random(seed);
        _open(members);
        bytes32[] memory ids = new bytes32[](count % 5);
        for (uint256 i; i < ids.length; ++i) {
            ids[i] = _register(PAYER);
        }
        Settlement memory joins = _enact(ids);
        bool[] memory signs = _quorum(members, mask);
        joins.record = _send(SENDER, members.prove(signs, anchor.digestOf(next)));
        VM.assertEq(_settle(joins), OK);

        uint256 sum = terms[0] / 2 * ids.length;
        uint256 voters = _signers(members, signs).length;
        uint256 each = sum / (5 * voters);
        for (uint256 i; i < members.length; ++i) {
            VM.assertEq(permissioned.owed(members[i].account), signs[i] ? each : 0);
        }
        VM.assertEq(permissioned.owed(SENDER), sum - each * voters);
    }

    function testSettlesNewestFirst() external {
        VM.roll(200);
        Settlement memory join = _publishIds(SENDER, _times(1, id));
        VM.roll(300);
        Settlement memory departure = _publishIds(PAYER, _times(1, id));

        _assertNotNext(join);
        VM.assertEq(permissioned.unsettledBlock(), 300);
        VM.assertEq(_settle(departure), OK);
        _assertNotNext(departure);
        VM.assertEq(permissioned.unsettledBlock(), 200);
        VM.assertEq(_settle(join), OK);

        VM.assertEq(permissioned.unsettledBlock(), 0);
        VM.assertEq(permissioned.unsettledTop(), EMPTY);
        VM.assertEq(permissioned.owed(SENDER), SENDER_SHARE);
        VM.assertEq(permissioned.owed(PAYER), SENDER_SHARE);
    }

    function testAFeeIsPaidOutOnce() external {
        _register(PAYER);
        for (uint256 i; i < 3; ++i) {
            VM.assertEq(_settle(_publishIds(SENDER, _times(1, id))), OK);
        }
        VM.assertEq(permissioned.owed(SENDER), 2 * SENDER_SHARE);
        VM.assertEq(permissioned.unpaid(id), 0);
    }

    function testAFeeIsPaidOutOnceWithinAPublication() external {
        VM.assertEq(_settle(_publishIds(SENDER, _times(3, id))), OK);
        VM.assertEq(permissioned.owed(SENDER) + 3 * permissioned.owed(_nine()[0].account), FEE);
    }

    function testUnknownAndReclaimedIdsGiveNothing() external {
        VM.warp(99_000);
        VM.assertEq(_reclaim(id), OK);
        bytes32[] memory ids = _times(3, id);
        (ids[1], ids[2]) = ("unknown", _register(PAYER));

        VM.assertEq(_settle(_publishIds(SENDER, ids)), OK);
        VM.assertEq(permissioned.owed(SENDER), SENDER_SHARE);
    }

    function testSettlesAPublicationWithoutIds() external {
        VM.assertEq(_settle(_publishIds(SENDER, _times(0, id))), OK);
        VM.assertEq(permissioned.owed(SENDER), 0);
        VM.assertEq(permissioned.unsettledTop(), EMPTY);
    }

    function testRefusesToSettleTwice() external {
        Settlement memory join = _publishIds(SENDER, _times(1, id));
        VM.assertEq(_settle(join), OK);
        VM.assertEq(_settle(join), abi.encodeWithSelector(IPermissionedAnchor.NothingToSettle.selector));
    }

    function testRefusesAChangedRecord(uint256 position, uint8 change) external {
        bytes32 fromHash = current.configurationHash;
        Settlement memory join = _publishIds(SENDER, _times(1, id));
        join.record[position % join.record.length] ^= bytes1(change % 255 + 1);
        VM.assertEq(
            _settle(join),
            abi.encodeWithSelector(IPermissionedAnchor.NotNext.selector, fromHash, current.configurationHash)
        );
    }

    function testRefusesAnAddedSignerOrNoRecord() external {
        Settlement memory join = _publishIds(SENDER, _times(1, id));
        join.record = abi.encodePacked(join.record, PAYER);
        _assertNotNext(join);
        join.record = "";
        _assertNotNext(join);
    }

    function testRefusesOtherIds() external {
        Settlement memory join = _publishIds(SENDER, _times(1, id));
        join.ids = _times(0, id);
        _assertNotNext(join);
        join.ids = _times(2, id);
        _assertNotNext(join);
        join.ids = _times(1, _register(PAYER));
        _assertNotNext(join);
    }

    /// @dev The fold still ends at the published memo, so only the first configuration hash gives it away.
    function testRefusesIdsOfAnEarlierPublication() external {
        VM.assertEq(_settle(_publishIds(SENDER, _times(1, id))), OK);
        Settlement memory idle = _publishIds(SENDER, _times(0, id));
        (idle.fromMemo, idle.ids) = (0, _times(1, id));
        _assertNotNext(idle);
    }

    function _assertNotNext(Settlement memory settlement) private {
        VM.assertEq(bytes4(_settle(settlement)), IPermissionedAnchor.NotNext.selector);
    }
}
