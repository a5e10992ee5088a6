// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {Header, IAnchor} from "../../solidity/IAnchor.sol";
import {Member, Members} from "./Members.sol";
import {VM, Vm} from "./Vm.sol";

/// @dev An anchor and the next header to publish on it. Attempts return their revert data, or `OK`.
abstract contract Fixture {
    using Members for Member[];

    bytes32 internal constant GENESIS = keccak256("genesis");
    bytes32 internal constant RELAYER = keccak256("relayer");
    uint32 internal constant MAX_AGE = 1260;
    uint128 internal constant FEE = 1 ether + 14;
    uint32 internal constant JOIN_WINDOW = 3600;
    bytes internal constant OK = "ok";

    string internal contractName = "Anchor";
    /// @dev The constructor's arguments beyond those of `Anchor`.
    uint256[] internal terms;

    IAnchor internal anchor;
    Header internal current;
    Header internal next;

    function _usePermissioned() internal {
        contractName = "PermissionedAnchor";
        terms = [uint256(FEE), JOIN_WINDOW];
    }

    function _initcode() internal view returns (bytes memory) {
        return VM.getCode(string.concat(contractName, ".sol:", contractName));
    }

    function _start(Member[] memory members) internal {
        current = members.header(10);
        next = members.header(11);
        VM.assertEq(_deploy(GENESIS, MAX_AGE, current, members.pack(), ""), OK);
    }

    function _deploy(bytes32 genesis, uint32 maxAge, Header memory header, bytes memory members, bytes memory directory)
        internal
        returns (bytes memory outcome)
    {
        bytes memory arguments = terms.length == 0
            ? abi.encode(genesis, maxAge, header, members, directory)
            : abi.encode(genesis, maxAge, header, members, directory, terms[0], terms[1]);
        bytes memory initcode = bytes.concat(_initcode(), arguments);
        // Forge does not enforce the limit of EIP-3860.
        VM.assertLe(initcode.length, 49_152);

        IAnchor created;
        assembly ("memory-safe") {
            created := create(0, add(initcode, 0x20), mload(initcode))
            outcome := mload(0x40)
            mstore(outcome, returndatasize())
            returndatacopy(add(outcome, 0x20), 0, returndatasize())
            mstore(0x40, add(outcome, add(returndatasize(), 0x40)))
        }
        if (address(created) == address(0)) return outcome;

        anchor = created;
        return OK;
    }

    function _publish(bytes memory proof, bytes memory directory) internal returns (bytes memory) {
        try anchor.publish(current, next, proof, directory, RELAYER) {
            return OK;
        } catch (bytes memory reason) {
            return reason;
        }
    }

    function _publish(bytes memory proof) internal returns (bytes memory) {
        return _publish(proof, "");
    }

    /// @dev Publishes `next` with every member's signature, and readies the header after it.
    function _advance(Member[] memory members, bytes memory directory) internal {
        VM.assertEq(_publish(_proof(members, 0, members.length), directory), OK);
        current = next;
        ++next.number;
    }

    /// @dev A proof of `next`, signed by the members `from` up to but excluding `to`.
    function _proof(Member[] memory members, uint256 from, uint256 to) internal view returns (bytes memory) {
        return members.prove(members.range(from, to), anchor.digestOf(next));
    }

    function _assertLatest(Header memory header, uint256 time, uint256 blockNumber, uint256 directoryBlock)
        internal
        view
    {
        (, bytes memory latest) = address(anchor).staticcall(abi.encodeCall(IAnchor.latest, ()));
        VM.assertEq(latest, abi.encode(header.number, anchor.digestOf(header), time, blockNumber, directoryBlock));
        VM.assertEq(anchor.currentNumber(), header.number);
    }

    function _assertPublished(
        Vm.Log memory log,
        Header memory header,
        bytes32 relayer,
        uint64 previous,
        uint64 dirBlock
    ) internal pure {
        VM.assertEq(abi.encodePacked(log.topics), abi.encode(IAnchor.Published.selector, header.number));
        VM.assertEq(log.data, abi.encode(header, relayer, previous, dirBlock));
    }

    function _assertDirectoryChanged(Vm.Log memory log, bytes memory directory) internal pure {
        VM.assertEq(abi.encodePacked(log.topics), abi.encode(IAnchor.DirectoryChanged.selector, keccak256(directory)));
        VM.assertEq(log.data, abi.encode(directory));
    }
}
