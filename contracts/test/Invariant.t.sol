// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {Relayer} from "./support/Relayer.sol";
import {Treasurer} from "./support/Treasurer.sol";

contract InvariantTest {
    Relayer private relayer;

    function setUp() external {
        relayer = new Relayer();
    }

    function targetContracts() external view returns (address[] memory targets) {
        targets = new address[](1);
        targets[0] = address(relayer);
    }

    function invariantHoldsTheLastHeaderThatAQuorumSigned() external view {
        relayer.assertModel();
    }
}

/// @dev Deeper, as a fee takes several steps to go round.
/// forge-config: default.invariant.depth = 96
contract PermissionedInvariantTest {
    Treasurer private treasurer;

    function setUp() external {
        treasurer = new Treasurer();
    }

    function targetContracts() external view returns (address[] memory targets) {
        targets = new address[](1);
        targets[0] = address(treasurer);
    }

    function invariantHoldsExactlyTheEtherThatItOwes() external view {
        treasurer.assertSolvent();
    }
}
