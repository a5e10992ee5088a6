// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {IPermissionedAnchor} from "../solidity/IPermissionedAnchor.sol";
import {Ledger} from "./support/Ledger.sol";
import {Reenterer, Refuser} from "./support/Recipients.sol";
import {VM} from "./support/Vm.sol";

contract WithdrawTest is Ledger {
    address private constant ELSEWHERE = address(0xe15e);

    function setUp() external {
        _open(_nine());
    }

    function testPaysTheCallerWhereItAsks() external {
        uint256 amount = _earn(SENDER);
        VM.recordLogs();
        VM.assertEq(_withdraw(SENDER, ELSEWHERE), OK);

        _assertOnlyLog(abi.encode(IPermissionedAnchor.Withdrawn.selector, SENDER), abi.encode(ELSEWHERE, amount));
        VM.assertEq(ELSEWHERE.balance, amount);
        VM.assertEq(permissioned.owed(SENDER), 0);
    }

    function testAnyoneCanHaveAVoterPaid() external {
        _earn(SENDER);
        address voter = _nine()[0].account;
        uint256 amount = permissioned.owed(voter);
        VM.recordLogs();
        VM.assertEq(_withdrawFor(voter), OK);

        _assertOnlyLog(abi.encode(IPermissionedAnchor.Withdrawn.selector, voter), abi.encode(voter, amount));
        VM.assertEq(voter.balance, amount);
    }

    function testRefusesASecondWithdrawal() external {
        _earn(SENDER);
        VM.assertEq(_withdrawFor(SENDER), OK);
        bytes memory refusal = abi.encodeWithSelector(IPermissionedAnchor.NothingOwed.selector, SENDER);
        VM.assertEq(_withdrawFor(SENDER), refusal);
        VM.assertEq(_withdraw(SENDER, ELSEWHERE), refusal);
    }

    function testRefusesTheZeroAddress() external {
        _earn(SENDER);
        VM.assertEq(_withdraw(SENDER, address(0)), abi.encodeWithSelector(IPermissionedAnchor.ZeroDestination.selector));
    }

    function testARecipientThatRevertsBlocksNothing() external {
        address refuser = address(new Refuser());
        uint256 amount = _earn(refuser);
        VM.assertEq(_withdrawFor(refuser), abi.encodeWithSelector(IPermissionedAnchor.TransferFailed.selector, refuser));

        _earn(SENDER);
        VM.assertEq(_withdrawFor(SENDER), OK);
        VM.assertEq(_withdrawFor(_nine()[0].account), OK);
        VM.assertEq(_withdraw(refuser, ELSEWHERE), OK);
        VM.assertEq(ELSEWHERE.balance, amount);
    }

    function testARecipientThatReentersIsPaidOnce() external {
        address reenterer = address(new Reenterer());
        uint256 amount = _earn(reenterer);
        _earn(SENDER);

        VM.assertEq(_withdrawFor(reenterer), OK);
        VM.assertEq(reenterer.balance, amount);
        VM.assertEq(_withdrawFor(SENDER), OK);
    }

    function _earn(address sender) private returns (uint256) {
        VM.assertEq(_settle(_publishIds(sender, _times(1, _register(PAYER)))), OK);
        return permissioned.owed(sender);
    }
}
