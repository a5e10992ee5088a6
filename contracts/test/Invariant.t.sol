// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {Relayer} from "./support/Relayer.sol";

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
