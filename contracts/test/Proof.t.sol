// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {IAnchor} from "../solidity/IAnchor.sol";
import {Fixture} from "./support/Fixture.sol";
import {Member, Members} from "./support/Members.sol";
import {CURVE_ORDER} from "./support/Plain.sol";
import {VM} from "./support/Vm.sol";

contract ProofTest is Fixture {
    using Members for Member;
    using Members for Member[];

    function setUp() external {
        _start(_four());
    }

    function testAcceptsExactlyAQuorum() external {
        for (uint32 total = 4; total < 16; ++total) {
            Member[] memory members = Members.equal(total, 1);
            uint256 quorum = (total + 2) / 3;
            _start(members);
            VM.assertEq(
                _publish(_proof(members, 1, quorum)),
                abi.encodeWithSelector(IAnchor.NoQuorum.selector, quorum, quorum - 1)
            );
            VM.assertEq(_publish(_proof(members, 1, quorum + 1)), OK);
        }
    }

    function testAcceptsTheLargestWeight() external {
        Member[] memory members = Members.equal(1, type(uint32).max);
        _start(members);
        VM.assertEq(_publish(_proof(members, 0, 1)), OK);
    }

    function testAcceptsMoreEntriesThanItNeeds() external {
        Member[] memory m = _four();
        VM.assertEq(_publish(bytes.concat(m.link(3), m[2].unsigned(), _vote(m[1]), _vote(m[0]))), OK);
    }

    function testRefusesNoSignatures() external {
        VM.assertEq(
            _publish(bytes.concat(current.commitment)), abi.encodeWithSelector(IAnchor.NoQuorum.selector, 1334, 0)
        );
    }

    function testRefusesARepeatedSignature() external {
        Member[] memory m = _four();
        bytes memory proof = bytes.concat(m.link(2), _vote(m[0]), _vote(m[0]));
        m[1] = m[0];
        VM.assertEq(
            _publish(proof), abi.encodeWithSelector(IAnchor.WrongCommitment.selector, current.commitment, m.link(0))
        );
    }

    function testRefusesAnInflatedWeight() external {
        Member[] memory m = _four();
        m[0].weight = 2000;
        VM.assertEq(
            _publish(_proof(m, 0, 1)),
            abi.encodeWithSelector(IAnchor.WrongCommitment.selector, current.commitment, m.link(0))
        );
    }

    function testRefusesTheHighFormOfAGoodSignature() external {
        Member[] memory m = _four();
        (uint8 v, bytes32 r, bytes32 s) = VM.sign(m[0].key, anchor.digestOf(next));
        bytes memory flipped = abi.encodePacked(55 - v, m[0].weight, r, CURVE_ORDER - uint256(s));
        VM.assertEq(
            _publish(bytes.concat(m.link(2), _vote(m[1]), flipped)), abi.encodeWithSelector(IAnchor.HighS.selector, 101)
        );
    }

    function testHighSStartsAboveHalfTheOrder() external {
        (, bytes32 r,) = VM.sign(1, 0);
        bytes memory prefix = abi.encodePacked(bytes32(0), uint8(27), uint32(1), r);
        VM.assertEq(bytes4(_publish(abi.encodePacked(prefix, CURVE_ORDER / 2))), IAnchor.WrongCommitment.selector);
        VM.assertEq(
            _publish(abi.encodePacked(prefix, CURVE_ORDER / 2 + 1)), abi.encodeWithSelector(IAnchor.HighS.selector, 32)
        );
    }

    /// @dev After a good entry, whose address a careless buffer would still hold.
    function testRefusesASignatureThatRecoversNobody() external {
        Member[] memory m = _four();
        bytes memory blank = abi.encodePacked(uint8(27), m[0].weight, bytes32(0), bytes32(0));
        VM.assertEq(
            _publish(bytes.concat(m.link(2), _vote(m[1]), blank)),
            abi.encodeWithSelector(IAnchor.InvalidSignature.selector, 101)
        );
    }

    function testRefusesEveryOtherTag() external {
        bytes memory proof = _proof(_four(), 0, 2);
        for (uint256 tag = 1; tag < 256; ++tag) {
            if (tag == 27 || tag == 28) continue;
            proof[32] = bytes1(uint8(tag));
            VM.assertEq(_publish(proof), abi.encodeWithSelector(IAnchor.UnknownTag.selector, 32, tag));
        }
    }

    function testRefusesEveryTruncation() external {
        bytes memory proof = _proof(_four(), 1, 3);
        uint8[5] memory starts = [0, 32, 101, 170, 195];
        bytes memory cut;
        uint256 part;
        for (uint256 length; length < proof.length; ++length) {
            if (length == starts[part + 1]) {
                ++part;
                VM.assertEq(bytes4(_publish(cut)), IAnchor.WrongCommitment.selector);
            } else {
                VM.assertEq(_publish(cut), abi.encodeWithSelector(IAnchor.TruncatedProof.selector, starts[part]));
            }
            cut = bytes.concat(cut, proof[length]);
        }
    }

    function testRefusesATrailingByte() external {
        bytes memory proof = bytes.concat(_proof(_four(), 0, 2), hex"00");
        VM.assertEq(_publish(proof), abi.encodeWithSelector(IAnchor.TruncatedProof.selector, 170));
    }

    function testRefusesZeroWeightEvenIfCommitted() external {
        Member[] memory m = _four();
        m[2].weight = 0;
        next = m.header(11);
        _advance(_four(), "");
        VM.assertEq(_publish(_proof(m, 0, 4)), abi.encodeWithSelector(IAnchor.ZeroWeight.selector, 101));
        VM.assertEq(
            _publish(m.prove(m.subset(0x0b), anchor.digestOf(next))),
            abi.encodeWithSelector(IAnchor.ZeroWeight.selector, 101)
        );
    }

    function testRefusesZeroAddressEvenIfCommitted() external {
        Member[] memory m = _four();
        m[0].account = address(0);
        next = m.header(11);
        _advance(_four(), "");
        VM.assertEq(_publish(_proof(m, 1, 3)), abi.encodeWithSelector(IAnchor.ZeroAddress.selector, 170));
    }

    /// @dev Tries each member's vote in each place of each list. Only its own place may get as far as the quorum.
    function testAVotePassesAtOnePosition() external {
        for (uint256 size = 1; size <= 33; ++size) {
            this.tryEveryPosition(size);
        }
    }

    /// @dev Tries each link with each number of entries. Only the matching number may get as far as the quorum.
    function testALinkPassesAtOneLength() external {
        for (uint256 size = 1; size <= 33; ++size) {
            this.tryEveryLength(size);
        }
    }

    // These two are external so that each size starts with empty memory.
    function tryEveryPosition(uint256 size) external {
        Member[] memory m = Members.equal(size, 1000);
        _start(m);
        bytes[] memory votes = new bytes[](size);
        for (uint256 i; i < size; ++i) {
            votes[i] = _vote(m[i]);
        }

        bytes memory outer;
        for (uint256 place; place < size; ++place) {
            bytes32 link = m.link(place + 1);
            for (uint256 i; i < size; ++i) {
                VM.assertTrue(_isCommitted(m, bytes.concat(link, votes[i], outer)) == (i == place));
            }
            outer = bytes.concat(m[place].unsigned(), outer);
        }
    }

    function tryEveryLength(uint256 size) external {
        Member[] memory m = Members.equal(size, 1000);
        _start(m);

        for (uint256 k; k <= size; ++k) {
            bytes32 link = m.link(k);
            bytes memory entries;
            // One past the end too, where the last member comes twice.
            for (uint256 length; length <= size + 1; ++length) {
                VM.assertTrue(_isCommitted(m, bytes.concat(link, entries)) == (length == k));
                entries = bytes.concat(m[length < size ? length : size - 1].unsigned(), entries);
            }
        }
    }

    function _isCommitted(Member[] memory members, bytes memory proof) private returns (bool) {
        bytes4 outcome = bytes4(_publish(proof));
        if (outcome == IAnchor.WrongCommitment.selector) return false;

        if (outcome == bytes4(OK)) _start(members);
        else VM.assertEq(outcome, IAnchor.NoQuorum.selector);
        return true;
    }

    function _vote(Member memory member) private view returns (bytes memory) {
        return member.signed(anchor.digestOf(next));
    }

    function _four() private pure returns (Member[] memory) {
        return Members.equal(4, 1000);
    }
}
