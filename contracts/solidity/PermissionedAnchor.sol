// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {Anchor} from "./Anchor.sol";
import {Header} from "./IAnchor.sol";
import {IPermissionedAnchor} from "./IPermissionedAnchor.sol";
import {ProofLib} from "./ProofLib.sol";
import {RecordLib} from "./RecordLib.sol";

/// @title The anchor of a permissioned BMS chain
/// @notice Immutable and without an owner. `IPermissionedAnchor` has the documentation.
contract PermissionedAnchor is Anchor, IPermissionedAnchor {
    struct Registration {
        bytes32 account;
        address payer;
        uint64 joinBy;
        uint8 unpaidHalves;
        bool isReclaimed;
    }

    uint256 private constant VOTERS_PERCENT = 20;

    // The terms are not immutables, so that a validator recognizes both anchors by the same three.
    /// @inheritdoc IPermissionedAnchor
    uint128 public fee;
    /// @inheritdoc IPermissionedAnchor
    uint32 public joinWindow;
    /// @inheritdoc IPermissionedAnchor
    uint64 public registrationCount;
    /// @inheritdoc IPermissionedAnchor
    bytes32 public unsettledTop = RecordLib.EMPTY;
    /// @inheritdoc IPermissionedAnchor
    mapping(address recipient => uint256) public owed;

    mapping(bytes32 id => Registration) private _registrations;

    /// @notice Publishes the first header as `Anchor` does, and fixes the terms of registration.
    /// @param genesisHash_ The hash of the BMS chain's genesis block.
    /// @param maxAge_ The greatest age, in seconds, of an Ethereum block on which a client may rely.
    /// @param header The first header.
    /// @param members Its members, as `address(20) || weight(4)`.
    /// @param directory Its directory.
    /// @param fee_ The price of a registration, in wei. Even, as it is paid out in halves.
    /// @param joinWindow_ How long a registration admits its account, in seconds.
    constructor(
        bytes32 genesisHash_,
        uint32 maxAge_,
        Header memory header,
        bytes memory members,
        bytes memory directory,
        uint128 fee_,
        uint32 joinWindow_
    ) Anchor(genesisHash_, maxAge_, header, members, directory) {
        if (fee_ == 0) revert ZeroFee();
        if (fee_ % 2 != 0) revert OddFee(fee_);
        if (joinWindow_ == 0) revert ZeroJoinWindow();

        fee = fee_;
        joinWindow = joinWindow_;
    }

    /// @inheritdoc IPermissionedAnchor
    function register(bytes32 account) external payable returns (bytes32 id) {
        if (msg.value != fee) revert WrongFee(fee, msg.value);
        if (account == 0) revert ZeroAccount();

        uint64 index = registrationCount;
        uint64 joinBy = uint64(block.timestamp) + joinWindow;
        id = _idOf(index);
        registrationCount = index + 1;
        _registrations[id] =
            Registration({account: account, payer: msg.sender, joinBy: joinBy, unpaidHalves: 2, isReclaimed: false});

        emit Registered(id, account, index, msg.sender, joinBy);
    }

    /// @inheritdoc IPermissionedAnchor
    function settle(
        bytes calldata record,
        bytes32 fromMembersHash,
        bytes32 fromMemo,
        bytes32 toMembersHash,
        bytes32[] calldata ids
    ) external {
        if (unsettledTop == RecordLib.EMPTY) revert NothingToSettle();
        bytes32 toMemo = fromMemo;
        for (uint256 i; i < ids.length; ++i) {
            toMemo = keccak256(abi.encode(toMemo, ids[i]));
        }
        bytes32 fromHash = keccak256(abi.encode(fromMembersHash, fromMemo));
        bytes32 toHash = keccak256(abi.encode(toMembersHash, toMemo));
        if (!isNext(record, fromHash, toHash)) revert NotNext(fromHash, toHash);

        (bytes32 below, uint32 number, address sender, address[] memory voters) = RecordLib.decode(record);
        unsettledTop = below;
        (uint256 senderAmount, uint256 voterAmount) = _credit(_takeHalves(ids), sender, voters);

        emit Settled(number, sender, senderAmount, voterAmount, voters);
    }

    /// @inheritdoc IPermissionedAnchor
    function withdraw(address to) external {
        _pay(msg.sender, to);
    }

    /// @inheritdoc IPermissionedAnchor
    function withdrawFor(address recipient) external {
        _pay(recipient, recipient);
    }

    /// @inheritdoc IPermissionedAnchor
    function reclaim(bytes32 id) external {
        Registration storage registration = _registrations[id];
        if (registration.joinBy == 0) revert UnknownRegistration(id);
        if (registration.isReclaimed) revert AlreadyReclaimed(id);
        if (registration.unpaidHalves != 2) revert AlreadyPaidOut(id);
        uint256 reclaimableAfter = uint256(registration.joinBy) + joinWindow;
        if (block.timestamp <= reclaimableAfter) revert TooEarly(reclaimableAfter);
        if (unsettledTop != RecordLib.EMPTY) revert SettlementPending();

        registration.unpaidHalves = 0;
        registration.isReclaimed = true;
        owed[registration.payer] += fee;

        emit Reclaimed(id, registration.payer);
    }

    /// @inheritdoc IPermissionedAnchor
    function registrationAt(uint64 index) external view returns (bytes32 id, bytes32 account, uint64 joinBy) {
        if (index >= registrationCount) return (0, 0, 0);

        id = _idOf(index);
        return (id, _registrations[id].account, _registrations[id].joinBy);
    }

    /// @inheritdoc IPermissionedAnchor
    function unpaid(bytes32 id) external view returns (uint256) {
        return uint256(fee / 2) * _registrations[id].unpaidHalves;
    }

    /// @inheritdoc IPermissionedAnchor
    function unsettledBlock() external view returns (uint64) {
        return RecordLib.blockOf(unsettledTop);
    }

    /// @inheritdoc IPermissionedAnchor
    function isNext(bytes calldata record, bytes32 fromHash, bytes32 toHash) public view returns (bool) {
        return RecordLib.isTop(unsettledTop, record, fromHash, toHash);
    }

    function _accept(Header calldata current, Header calldata next, bytes calldata proof, bytes32 nextDigest)
        internal
        override
    {
        bytes memory signers = ProofLib.verify(proof, nextDigest, current.commitment, current.totalWeight, true);
        unsettledTop = RecordLib.push(unsettledTop, current, next, signers);
    }

    /// @dev An id with nothing unpaid is skipped and not refused, because its record would block those below it.
    function _takeHalves(bytes32[] calldata ids) private returns (uint256 sum) {
        uint256 half = fee / 2;
        for (uint256 i; i < ids.length; ++i) {
            Registration storage registration = _registrations[ids[i]];
            if (registration.unpaidHalves == 0) continue;
            --registration.unpaidHalves;
            sum += half;
        }
    }

    function _credit(uint256 sum, address sender, address[] memory voters)
        private
        returns (uint256 senderAmount, uint256 voterAmount)
    {
        if (sum == 0) return (0, 0);

        // A quorum has at least one signer.
        voterAmount = sum * VOTERS_PERCENT / 100 / voters.length;
        senderAmount = sum - voterAmount * voters.length;
        owed[sender] += senderAmount;
        for (uint256 i; i < voters.length; ++i) {
            owed[voters[i]] += voterAmount;
        }
    }

    function _pay(address recipient, address to) private {
        if (to == address(0)) revert ZeroDestination();
        uint256 amount = owed[recipient];
        if (amount == 0) revert NothingOwed(recipient);

        // Before the call, so that a destination that re-enters finds nothing left.
        owed[recipient] = 0;

        emit Withdrawn(recipient, to, amount);

        (bool isPaid,) = to.call{value: amount}("");
        if (!isPaid) revert TransferFailed(to);
    }

    function _idOf(uint64 index) private view returns (bytes32) {
        return keccak256(abi.encode(block.chainid, address(this), index));
    }
}
