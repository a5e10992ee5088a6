// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {IPermissionedAnchor} from "../solidity/IPermissionedAnchor.sol";
import {Ledger} from "./support/Ledger.sol";
import {Member, Members} from "./support/Members.sol";
import {VM} from "./support/Vm.sol";

contract RegisterTest is Ledger {
    using Members for Member[];

    function setUp() external {
        _open(_nine());
        VM.warp(9000);
    }

    function testStartsWithItsTermsAndNothingElse() external view {
        VM.assertEq(permissioned.fee(), FEE);
        VM.assertEq(permissioned.joinWindow(), JOIN_WINDOW);
        VM.assertEq(permissioned.registrationCount(), 0);
        VM.assertEq(permissioned.unsettledTop(), EMPTY);
        VM.assertEq(permissioned.unsettledBlock(), 0);
    }

    function testRefusesAZeroFee() external {
        VM.assertEq(_deployWith(0, 1), abi.encodeWithSelector(IPermissionedAnchor.ZeroFee.selector));
    }

    function testRefusesAnOddFee() external {
        VM.assertEq(_deployWith(3, 1), abi.encodeWithSelector(IPermissionedAnchor.OddFee.selector, 3));
    }

    function testRefusesAZeroJoinWindow() external {
        VM.assertEq(_deployWith(2, 0), abi.encodeWithSelector(IPermissionedAnchor.ZeroJoinWindow.selector));
    }

    function testStoresAndAnnouncesEachRegistration() external {
        for (uint64 index; index < 3; ++index) {
            VM.warp(9000 + index);
            uint256 joinBy = 9000 + index + JOIN_WINDOW;
            VM.recordLogs();
            bytes32 id = _register(PAYER);

            VM.assertEq(id, keccak256(abi.encode(block.chainid, anchor, index)));
            _assertOnlyLog(
                abi.encode(IPermissionedAnchor.Registered.selector, id, ACCOUNT), abi.encode(index, PAYER, joinBy)
            );
            VM.assertEq(_at(index), abi.encode(id, ACCOUNT, joinBy));
            VM.assertEq(permissioned.registrationCount(), index + 1);
            VM.assertEq(permissioned.unpaid(id), FEE);
        }
    }

    function testAnIndexNotYetUsedIsAllZero() external {
        _register(PAYER);
        VM.assertEq(_at(1), new bytes(96));
        VM.assertEq(_at(type(uint64).max), new bytes(96));
    }

    function testARegistrationOutlivesItsFee() external {
        (bytes32 paid, bytes32 reclaimed) = (_register(PAYER), _register(PAYER));
        VM.assertEq(_settle(_publishIds(SENDER, _times(2, paid))), OK);
        VM.warp(99_000);
        VM.assertEq(_reclaim(reclaimed), OK);

        VM.assertEq(_at(0), abi.encode(paid, ACCOUNT, 9000 + JOIN_WINDOW));
        VM.assertEq(_at(1), abi.encode(reclaimed, ACCOUNT, 9000 + JOIN_WINDOW));
    }

    function testRefusesAnyOtherAmount(uint128 amount) external {
        if (amount != FEE) _assertWrongFee(amount);
    }

    function testRefusesNothingAndOneWeiOff() external {
        _assertWrongFee(0);
        _assertWrongFee(FEE - 1);
        _assertWrongFee(FEE + 1);
    }

    function testRefusesTheZeroAccount() external {
        VM.assertEq(_try(0, FEE), abi.encodeWithSelector(IPermissionedAnchor.ZeroAccount.selector));
    }

    function testRefusesAPlainTransfer() external {
        (bool accepted,) = address(anchor).call{value: FEE}("");
        VM.assertTrue(!accepted);
    }

    function _assertWrongFee(uint256 amount) private {
        VM.assertEq(_try(ACCOUNT, amount), abi.encodeWithSelector(IPermissionedAnchor.WrongFee.selector, FEE, amount));
    }

    function _try(bytes32 account, uint256 amount) private returns (bytes memory) {
        VM.deal(address(this), amount);
        try permissioned.register{value: amount}(account) {
            return OK;
        } catch (bytes memory reason) {
            return reason;
        }
    }

    function _deployWith(uint256 fee, uint256 joinWindow) private returns (bytes memory) {
        terms = [fee, joinWindow];
        return _deploy(GENESIS, MAX_AGE, current, _nine().pack(), "");
    }

    function _at(uint64 index) private view returns (bytes memory) {
        (bytes32 id, bytes32 account, uint64 joinBy) = permissioned.registrationAt(index);
        return abi.encode(id, account, joinBy);
    }
}
