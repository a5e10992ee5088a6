// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {IPermissionedAnchor} from "../solidity/IPermissionedAnchor.sol";
import {Ledger, Settlement} from "./support/Ledger.sol";
import {VM} from "./support/Vm.sol";

contract ReclaimTest is Ledger {
    uint256 private constant DEADLINE = 9000 + 2 * JOIN_WINDOW;

    bytes32 private id;

    function setUp() external {
        _open(_nine());
        VM.warp(9000);
        id = _register(PAYER);
        VM.warp(DEADLINE + 1);
    }

    function testCreditsThePayerWhoeverCalls() external {
        VM.recordLogs();
        VM.assertEq(_reclaim(id), OK);

        _assertOnlyLog(abi.encode(IPermissionedAnchor.Reclaimed.selector, id), abi.encode(PAYER));
        VM.assertEq(permissioned.unpaid(id), 0);
        VM.assertEq(_withdrawFor(PAYER), OK);
        VM.assertEq(PAYER.balance, FEE);
    }

    function testRefusesAnUnknownId() external {
        VM.assertEq(_reclaim(0), abi.encodeWithSelector(IPermissionedAnchor.UnknownRegistration.selector, 0));
    }

    function testRefusesASecondTime() external {
        VM.assertEq(_reclaim(id), OK);
        VM.assertEq(_reclaim(id), abi.encodeWithSelector(IPermissionedAnchor.AlreadyReclaimed.selector, id));
    }

    function testRefusesAFeeThatWasPaidOutInPartOrWhole() external {
        for (uint256 i; i < 2; ++i) {
            VM.assertEq(_settle(_publishIds(SENDER, _times(1, id))), OK);
            VM.assertEq(_reclaim(id), abi.encodeWithSelector(IPermissionedAnchor.AlreadyPaidOut.selector, id));
        }
    }

    function testRefusesUntilTheSecondWindowHasPassed() external {
        VM.warp(DEADLINE);
        VM.assertEq(_reclaim(id), abi.encodeWithSelector(IPermissionedAnchor.TooEarly.selector, DEADLINE));
    }

    function testRefusesAPublishedJoinAheadOfItsSettlement() external {
        _publishIds(SENDER, _times(1, id));
        VM.assertEq(_reclaim(id), abi.encodeWithSelector(IPermissionedAnchor.SettlementPending.selector));
    }

    function testSucceedsOnceOtherJoinsAreSettled() external {
        Settlement memory other = _publishIds(SENDER, _times(1, _register(PAYER)));
        VM.assertEq(bytes4(_reclaim(id)), IPermissionedAnchor.SettlementPending.selector);
        VM.assertEq(_settle(other), OK);
        VM.assertEq(_reclaim(id), OK);
    }
}
