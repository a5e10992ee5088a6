// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {IPermissionedAnchor} from "../../solidity/IPermissionedAnchor.sol";

contract Refuser {
    error Refused();

    receive() external payable {
        revert Refused();
    }
}

/// @dev Asks for its credit again while it is being paid, and ignores a refusal.
contract Reenterer {
    // solhint-disable-next-line no-complex-fallback
    receive() external payable {
        // solhint-disable-next-line no-empty-blocks
        try IPermissionedAnchor(msg.sender).withdraw(address(this)) {} catch {}
    }
}
