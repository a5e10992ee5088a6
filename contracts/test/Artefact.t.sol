// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {Fixture} from "./support/Fixture.sol";
import {Members} from "./support/Members.sol";
import {VM} from "./support/Vm.sol";

contract ArtefactTest is Fixture {
    function testIsTheCodeUnderTest() external view {
        VM.assertEq(VM.parseJsonBytes(_json(), ".bytecode"), _initcode());
    }

    /// @dev How a validator checks that an address holds this contract for its own chain.
    function testFillingInTheImmutablesGivesTheDeployedCode() external {
        _start(Members.equal(4, 1000));
        bytes32 domainType = keccak256("EIP712Domain(string name,string version,bytes32 salt)");
        bytes32 domain = keccak256(abi.encode(domainType, keccak256("BMS"), keccak256("1"), GENESIS));

        bytes memory code = VM.parseJsonBytes(_json(), ".deployedBytecode");
        _fill(code, ".immutables.genesisHash", GENESIS);
        _fill(code, ".immutables.domainSeparator", domain);
        _fill(code, ".immutables.maxAge", bytes32(uint256(MAX_AGE)));

        VM.assertEq(code, address(anchor).code);
    }

    function _json() private view returns (string memory) {
        return VM.readFile(string.concat("artefact/", contractName, ".json"));
    }

    function _fill(bytes memory code, string memory key, bytes32 value) private view {
        uint256[] memory offsets = VM.parseJsonUintArray(_json(), key);
        for (uint256 i; i < offsets.length; ++i) {
            for (uint256 j; j < 32; ++j) {
                code[offsets[i] + j] = value[j];
            }
        }
    }
}

contract PermissionedArtefactTest is ArtefactTest {
    constructor() {
        _usePermissioned();
    }
}
