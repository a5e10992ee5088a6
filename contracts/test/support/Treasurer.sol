// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {Ledger, Settlement} from "./Ledger.sol";
import {Member, Members} from "./Members.sol";
import {Reenterer, Refuser} from "./Recipients.sol";
import {VM} from "./Vm.sol";

/// @dev Moves fees in every way, and keeps a model of what is left of each.
contract Treasurer is Ledger {
    using Members for Member[];

    address private refuser = address(new Refuser());
    /// @dev Everyone who can be credited.
    address[] private parties = [refuser, address(new Reenterer()), PAYER, SENDER];
    bytes32[] private ids;
    Settlement[] private stack;
    mapping(bytes32 id => uint256) private left;
    mapping(bytes32 id => uint256) private deadlines;

    constructor() {
        _open(_four());
        for (uint256 i; i < 4; ++i) {
            parties.push(_four()[i].account);
        }
        register(0);
    }

    function wait(uint8 eighths) external {
        VM.roll(block.number + 1);
        VM.warp(block.timestamp + uint256(eighths % 32) * JOIN_WINDOW / 8);
    }

    function publish(uint256 seed, uint8 mask, uint8 sender) external {
        bytes32[] memory entries = new bytes32[](seed % 4);
        for (uint256 i; i < entries.length; ++i) {
            entries[i] = _id(Members.draw(seed, i));
        }
        Settlement memory settlement = _enact(entries);
        settlement.record = _send(_party(sender), _four().prove(_quorum(_four(), mask), anchor.digestOf(next)));
        stack.push(settlement);
    }

    function settle(uint8 count) external {
        for (uint256 i; i <= count % 4 && stack.length != 0; ++i) {
            Settlement memory top = stack[stack.length - 1];
            stack.pop();
            VM.assertEq(_settle(top), OK);
            for (uint256 j; j < top.ids.length; ++j) {
                if (left[top.ids[j]] != 0) left[top.ids[j]] -= HALF;
            }
        }
    }

    function withdraw(uint8 recipientSeed, uint8 toSeed, bool byAnother) external {
        address recipient = _party(recipientSeed);
        address to = byAnother ? recipient : _party(toSeed);
        bool valid = permissioned.owed(recipient) != 0 && to != refuser;
        bytes memory outcome = byAnother ? _withdrawFor(recipient) : _withdraw(recipient, to);
        VM.assertTrue((bytes4(outcome) == bytes4(OK)) == valid);
    }

    function reclaim(uint256 seed) external {
        bytes32 id = _id(seed);
        bool valid = left[id] == FEE && block.timestamp > deadlines[id] && stack.length == 0;
        VM.assertTrue((bytes4(_reclaim(id)) == bytes4(OK)) == valid);
        if (valid) left[id] = 0;
    }

    function assertSolvent() external view {
        uint256 debt;
        for (uint256 i; i < ids.length; ++i) {
            VM.assertEq(permissioned.unpaid(ids[i]), left[ids[i]]);
            debt += left[ids[i]];
        }
        for (uint256 i; i < parties.length; ++i) {
            debt += permissioned.owed(parties[i]);
        }
        VM.assertEq(address(anchor).balance, debt);
        VM.assertTrue((permissioned.unsettledBlock() == 0) == (stack.length == 0));
    }

    function register(uint8 payer) public {
        bytes32 id = _register(_party(payer));
        ids.push(id);
        left[id] = FEE;
        deadlines[id] = block.timestamp + 2 * JOIN_WINDOW;
    }

    /// @dev Now and then one that nobody registered.
    function _id(uint256 seed) private view returns (bytes32) {
        uint256 index = seed % (ids.length + 1);
        return index < ids.length ? ids[index] : bytes32("unknown");
    }

    function _party(uint256 seed) private view returns (address) {
        return parties[seed % parties.length];
    }

    function _four() private pure returns (Member[] memory) {
        return Members.equal(4, 1);
    }
}
