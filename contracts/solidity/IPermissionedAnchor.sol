// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

import {IAnchor} from "./IAnchor.sol";

/// @title The anchor of a chain whose members pay a fee to join
/// @notice Half of a fee pays for the publication of the join, and half for that of the leave.
/// @dev A header's `configurationHash` is `keccak256(membersHash || memo)`. The memo is the head of a ledger: it starts
/// at zero and becomes `keccak256(memo || id)` whenever the member with registration `id` joins or leaves. The votes
/// thus cover who is to be paid for, and `publish` only leaves a record for `settle`.
///
/// Beyond the assumptions of `IAnchor`, pay-outs and refunds assume that every published memo extends the one before,
/// and that the logs of unsettled publications stay available. Publications assume neither.
interface IPermissionedAnchor is IAnchor {
    /// @notice A fee was paid.
    /// @param id The registration, unique across contracts and networks.
    /// @param account The BMS account that may join.
    /// @param index The registration's position, from zero.
    /// @param payer Who paid, and gets the fee back if it is reclaimed.
    /// @param joinBy The last time at which the chain admits the account, in seconds.
    event Registered(bytes32 indexed id, bytes32 indexed account, uint64 index, address payer, uint64 joinBy);

    /// @notice A publication went on top of the stack of unsettled ones.
    /// @param record `below(32) || fromNumber(4) || toNumber(4) || sender(20) || signers(20 each)`, where `below` is
    /// the previous `unsettledTop` and the signers are in the order of the proof.
    event Unsettled(bytes record);

    /// @notice A publication was paid for.
    /// @param number The number of the header that it published.
    /// @param sender Who sent it.
    /// @param senderAmount The sender's credit, in wei.
    /// @param voterAmount The credit of each voter, in wei.
    /// @param voters The signers of its proof.
    event Settled(uint32 indexed number, address sender, uint256 senderAmount, uint256 voterAmount, address[] voters);

    /// @notice A credit was paid.
    /// @param recipient Whose credit it was.
    /// @param to Where it went.
    /// @param amount The amount, in wei.
    event Withdrawn(address indexed recipient, address to, uint256 amount);

    /// @notice An unused fee was credited to its payer.
    /// @param id The registration.
    /// @param payer The payer.
    event Reclaimed(bytes32 indexed id, address payer);

    /// @notice The fee is zero.
    error ZeroFee();
    /// @notice The fee has no exact half.
    error OddFee(uint256 fee);
    /// @notice The join window is zero.
    error ZeroJoinWindow();

    /// @notice The ether sent is not exactly the fee.
    error WrongFee(uint256 expected, uint256 actual);
    /// @notice The account to register is zero.
    error ZeroAccount();

    /// @notice Every publication is settled.
    error NothingToSettle();
    /// @notice The record and the rebuilt configuration hashes are not those of the newest unsettled publication.
    error NotNext(bytes32 fromHash, bytes32 toHash);

    /// @notice The recipient has no credit.
    error NothingOwed(address recipient);
    /// @notice The ether would go to the zero address.
    error ZeroDestination();
    /// @notice The destination refused the ether.
    error TransferFailed(address to);

    /// @notice No registration here has this id.
    error UnknownRegistration(bytes32 id);
    /// @notice The fee was reclaimed before.
    error AlreadyReclaimed(bytes32 id);
    /// @notice Some of the fee was paid out, so its account joined.
    error AlreadyPaidOut(bytes32 id);
    /// @notice The fee can be reclaimed only after this time.
    error TooEarly(uint256 reclaimableAfter);
    /// @notice A publication is unsettled, and it could hold the join.
    error SettlementPending();

    /// @notice Pays the fee, exactly, for an account to join. Whether it may is the chain's decision.
    /// @param account The BMS account.
    /// @return id `keccak256(abi.encode(block.chainid, address(this), index))`.
    function register(bytes32 account) external payable returns (bytes32 id);

    /// @notice Credits the sender and signers of the newest unsettled publication. Anyone may call it.
    /// @dev Each id gives half the fee while any is unpaid, and otherwise nothing. The signers share a fifth of the sum
    /// evenly, and the sender gets the rest.
    /// @param record The publication's record, from `Unsettled`.
    /// @param fromMembersHash The members' hash of the configuration that it replaced.
    /// @param fromMemo The memo of that configuration.
    /// @param toMembersHash The members' hash of the configuration that it published.
    /// @param ids The entries of the ledger between the two, oldest first.
    function settle(
        bytes calldata record,
        bytes32 fromMembersHash,
        bytes32 fromMemo,
        bytes32 toMembersHash,
        bytes32[] calldata ids
    ) external;

    /// @notice Pays the caller's whole credit.
    /// @param to Where to send it.
    function withdraw(address to) external;

    /// @notice Pays a recipient's whole credit to that recipient. Anyone may call it, as vote keys hold no ether.
    /// @param recipient The recipient.
    function withdrawFor(address recipient) external;

    /// @notice Credits a fee of which nothing was paid out to its payer. Anyone may call it.
    /// @dev It waits for a second window after `joinBy`, in which a late join can be published, and for every
    /// publication to be settled.
    /// @param id The registration.
    function reclaim(bytes32 id) external;

    /// @notice The price of a registration.
    /// @return The fee in wei.
    function fee() external view returns (uint128);

    /// @notice How long a registration admits its account.
    /// @return The time in seconds.
    function joinWindow() external view returns (uint32);

    /// @notice How many registrations there have been.
    /// @return The count, which is also the next index.
    function registrationCount() external view returns (uint64);

    /// @notice A registration, even if it was paid out or reclaimed. All zero if there is none yet.
    /// @param index Its position.
    /// @return id Its id.
    /// @return account The BMS account that may join.
    /// @return joinBy The last time at which the chain admits the account.
    function registrationAt(uint64 index) external view returns (bytes32 id, bytes32 account, uint64 joinBy);

    /// @notice The part of a fee that is not yet credited to anyone.
    /// @param id The registration.
    /// @return The amount in wei.
    function unpaid(bytes32 id) external view returns (uint256);

    /// @notice A credit that awaits withdrawal.
    /// @param recipient Whose it is.
    /// @return The amount in wei.
    function owed(address recipient) external view returns (uint256);

    /// @notice Where to find the record to settle next.
    /// @return The block of its `Unsettled`, or zero if every publication is settled.
    function unsettledBlock() external view returns (uint64);

    /// @notice The top of the stack of unsettled publications.
    /// @return The first 26 bytes of `keccak256(fromHash || toHash || record)`, then the block in 6. `1 << 48` if empty.
    function unsettledTop() external view returns (bytes32);

    /// @notice Whether a publication is the one to settle next.
    /// @param record Its record.
    /// @param fromHash The `configurationHash` that it replaced.
    /// @param toHash The `configurationHash` that it published.
    /// @return True if it is the top of the stack.
    function isNext(bytes calldata record, bytes32 fromHash, bytes32 toHash) external view returns (bool);
}
