// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {Header, IAnchor} from "../solidity/IAnchor.sol";
import {Fixture} from "./support/Fixture.sol";
import {Member, Members} from "./support/Members.sol";
import {VM} from "./support/Vm.sol";

/// @dev The Rust tests read the same file.
contract VectorsTest is Fixture {
    using Members for Member[];

    string private json = VM.readFile("vectors.json");
    mapping(string name => bytes4) private selectors;

    constructor() {
        selectors["StaleNumber"] = IAnchor.StaleNumber.selector;
        selectors["ZeroTotalWeight"] = IAnchor.ZeroTotalWeight.selector;
        selectors["ZeroCommitment"] = IAnchor.ZeroCommitment.selector;
        selectors["WrongDirectory"] = IAnchor.WrongDirectory.selector;
        selectors["UnexpectedDirectory"] = IAnchor.UnexpectedDirectory.selector;
        selectors["TruncatedProof"] = IAnchor.TruncatedProof.selector;
        selectors["UnknownTag"] = IAnchor.UnknownTag.selector;
        selectors["ZeroWeight"] = IAnchor.ZeroWeight.selector;
        selectors["ZeroAddress"] = IAnchor.ZeroAddress.selector;
        selectors["HighS"] = IAnchor.HighS.selector;
        selectors["InvalidSignature"] = IAnchor.InvalidSignature.selector;
        selectors["WrongCommitment"] = IAnchor.WrongCommitment.selector;
        selectors["NoQuorum"] = IAnchor.NoQuorum.selector;
        selectors["ZeroGenesisHash"] = IAnchor.ZeroGenesisHash.selector;
        selectors["ZeroMaxAge"] = IAnchor.ZeroMaxAge.selector;
        selectors["NoMembers"] = IAnchor.NoMembers.selector;
        selectors["TruncatedMembers"] = IAnchor.TruncatedMembers.selector;
        selectors["RepeatedMember"] = IAnchor.RepeatedMember.selector;
        selectors["WrongTotalWeight"] = IAnchor.WrongTotalWeight.selector;
    }

    function testEveryVectorPublishes() external {
        uint256 count = _count(".cases");
        VM.assertLe(5, count);
        for (uint256 i; i < count; ++i) {
            _check(_item(".cases", i, ""));
        }
    }

    function testEveryRefusalIsRefused() external {
        uint256 count = _count(".refusals");
        VM.assertLe(25, count);
        for (uint256 i; i < count; ++i) {
            string memory path = _item(".refusals", i, "");
            _deployCase(_item(".cases", _uint(path, ".case"), ""));
            next = _header(string.concat(path, ".next"));
            _assertError(path, _publish(_bytes(path, ".proof"), _bytes(path, ".directory")));
        }
    }

    function testEveryDeploymentRefusalIsRefused() external {
        uint256 count = _count(".deploymentRefusals");
        VM.assertLe(11, count);
        for (uint256 i; i < count; ++i) {
            string memory path = _item(".deploymentRefusals", i, "");
            bytes memory outcome = _deploy(
                _hash(path, ".genesisHash"),
                uint32(_uint(path, ".maxAge")),
                _header(string.concat(path, ".header")),
                _bytes(path, ".members"),
                _bytes(path, ".directory")
            );
            _assertError(path, outcome);
        }
    }

    function _assertError(string memory path, bytes memory outcome) private view {
        bytes4 expected = selectors[VM.parseJsonString(json, string.concat(path, ".error"))];
        VM.assertTrue(expected != 0);
        VM.assertEq(bytes4(outcome), expected, VM.parseJsonString(json, string.concat(path, ".name")));
    }

    function _deployCase(string memory path) private returns (Member[] memory members) {
        members = _members(string.concat(path, ".members"));
        current = _header(string.concat(path, ".current"));
        VM.assertEq(
            _deploy(_hash(path, ".genesisHash"), MAX_AGE, current, members.pack(), _bytes(path, ".directory")), OK
        );
    }

    function _check(string memory path) private {
        Member[] memory members = _deployCase(path);
        next = _header(string.concat(path, ".next"));

        VM.assertEq(anchor.digestOf(current), _hash(path, ".currentDigest"));
        VM.assertEq(anchor.digestOf(next), _hash(path, ".nextDigest"));
        _checkSignatures(string.concat(path, ".signatures"), members);
        VM.assertEq(_publish(_bytes(path, ".proof"), _bytes(path, ".nextDirectory")), OK);
        _assertLatest(next, block.timestamp, block.number, block.number);
    }

    function _checkSignatures(string memory path, Member[] memory members) private view {
        for (uint256 i; i < _count(path); ++i) {
            bytes memory signature = VM.parseJsonBytes(json, _item(path, i, ".signature"));
            (bytes32 r, bytes32 s) = abi.decode(signature, (bytes32, bytes32));
            address signer = ecrecover(anchor.digestOf(next), uint8(signature[64]), r, s);
            VM.assertTrue(signer == members[VM.parseJsonUint(json, _item(path, i, ".index"))].account);
        }
    }

    function _members(string memory path) private view returns (Member[] memory members) {
        members = new Member[](_count(path));
        for (uint256 i; i < members.length; ++i) {
            members[i].account = VM.parseJsonAddress(json, _item(path, i, ".address"));
            members[i].weight = uint32(VM.parseJsonUint(json, _item(path, i, ".weight")));
        }
    }

    function _header(string memory path) private view returns (Header memory header) {
        header.number = uint32(_uint(path, ".number"));
        header.totalWeight = uint32(_uint(path, ".totalWeight"));
        header.commitment = _hash(path, ".commitment");
        header.configurationHash = _hash(path, ".configurationHash");
        header.checkpointNumber = uint64(_uint(path, ".checkpointNumber"));
        header.checkpointHash = _hash(path, ".checkpointHash");
        header.setId = uint64(_uint(path, ".setId"));
        header.directoryHash = _hash(path, ".directoryHash");
    }

    function _count(string memory path) private view returns (uint256 count) {
        while (VM.keyExistsJson(json, _item(path, count, ""))) ++count;
    }

    function _uint(string memory path, string memory field) private view returns (uint256) {
        return VM.parseJsonUint(json, string.concat(path, field));
    }

    function _hash(string memory path, string memory field) private view returns (bytes32) {
        return VM.parseJsonBytes32(json, string.concat(path, field));
    }

    function _bytes(string memory path, string memory field) private view returns (bytes memory) {
        return VM.parseJsonBytes(json, string.concat(path, field));
    }

    function _item(string memory path, uint256 index, string memory field) private pure returns (string memory) {
        return string.concat(path, "[", VM.toString(index), "]", field);
    }
}

contract PermissionedVectorsTest is VectorsTest {
    constructor() {
        _usePermissioned();
    }
}
