//! What the pallet stores, and what its calls carry.

use alloc::collections::BTreeMap;
use bms_primitives::{AccountId, BlockNumber, EraIndex};
use frame_support::pallet_prelude::*;
use serde::{Deserialize, Serialize};
use sp_core::U256;
use sp_runtime::Perbill;

/// An amount of the token.
pub type Balance = u128;

/// How many exits a staker can be liable for at once.
pub const MAX_EXITS: u32 = 16;

/// The economics and the limits, fixed at genesis.
#[derive(
    Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo, Serialize, Deserialize,
)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct StakingParameters {
    /// No call may leave fewer candidates, and neither may jailing.
    pub min_validators: u32,
    /// The fewest blocks from the close of one era to that of the next.
    pub min_era_blocks: BlockNumber,
    /// How long an absent validator must stay out.
    pub jail_blocks: BlockNumber,
    /// What is deducted from each unbond to pay for its publication.
    pub anchoring_fee: Balance,
    /// The part of that fee for the relayer. The rest is for the members who voted.
    pub relayer_share: Perbill,
    /// Rewards in a year without empty slots, as a share of the issuance.
    pub inflation: Perbill,
    /// What the smallest offender's backers lose.
    pub min_slash: Perbill,
    /// The part of a slash for whoever reported the offence.
    pub reporter_share: Perbill,
}

impl Default for StakingParameters {
    fn default() -> Self {
        Self {
            min_validators: 4,
            min_era_blocks: 10,
            jail_blocks: 600,
            anchoring_fee: 0,
            relayer_share: Perbill::from_percent(80),
            inflation: Perbill::from_percent(5),
            min_slash: Perbill::from_percent(1),
            reporter_share: Perbill::from_percent(10),
        }
    }
}

/// Where rewards go.
#[derive(
    Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo,
)]
pub enum RewardDestination {
    /// Into the stake, or to the staker's free balance if nothing is bonded any more.
    Staked,
    /// To the staker's free balance.
    Stash,
    /// The same as `Stash`.
    Controller,
    /// To this account.
    Account(AccountId),
    /// Refused. It is here because polkadot-js offers it.
    None,
}

/// A candidate's terms.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    Encode,
    Decode,
    DecodeWithMemTracking,
    MaxEncodedLen,
    TypeInfo,
)]
pub struct ValidatorPrefs {
    /// The part of each reward that it keeps before sharing.
    #[codec(compact)]
    pub commission: Perbill,
    /// Whether it refuses new backers.
    pub blocked: bool,
}

/// Stake that joined a pool in an era. It earns once that era is closed, so that nobody can follow
/// the authors from slot to slot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Joining {
    /// How much.
    pub amount: Balance,
    /// When.
    pub era: EraIndex,
}

/// A staker's place in a pool.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Position {
    /// Whom all of its active stake backs.
    pub validator: Option<AccountId>,
    /// The part of that stake which does not earn yet.
    pub joining: Joining,
    /// The pool's [`reward_index`](Pool::reward_index) when its rewards were last counted.
    pub reward_index: U256,
    /// Kept apart from the chunks, so that a rebond does not erase them.
    pub exits: BoundedVec<Exit, ConstU32<MAX_EXITS>>,
}

/// A staker backed a validator with this much until an era, and is liable until its release.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Exit {
    /// Whom it backed.
    pub validator: AccountId,
    /// All that it backed the validator with before the exit.
    pub backed: Balance,
    /// The era of the exit.
    pub era: EraIndex,
}

/// All the stake behind one account.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Pool {
    /// How much.
    pub total: Balance,
    /// The part of it that does not earn yet.
    pub joining: Joining,
    /// How many stakers.
    pub backers: u32,
    /// The validator's last commission, which holds until it stops authoring.
    pub commission: Perbill,
    /// All rewards so far for each unit of stake, as a fixed-point number.
    pub reward_index: U256,
}

/// Where stake that joined a pool began to earn. It is kept until each of its stakers has seen it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Activation {
    /// The pool's [`reward_index`](Pool::reward_index) then.
    pub reward_index: U256,
    /// The stake whose stakers have yet to see it.
    pub remaining: Balance,
}

/// The era that takes requests.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct OpenEraInfo {
    /// Its number.
    pub index: EraIndex,
    /// The block that closed the era before.
    pub opened_in: BlockNumber,
    /// Whether anything happened that an election must reflect.
    pub has_changes: bool,
}

/// An era whose release somebody waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct ExitEra {
    /// Its number.
    pub era: EraIndex,
    /// Its anchoring fees, until they are shared out.
    pub fees: Balance,
}

/// A proven offence, and how far its slash has come.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Offence {
    /// The offender.
    pub validator: AccountId,
    /// Its share of the weight.
    pub share: Perbill,
    /// Who is rewarded.
    pub reporter: Option<AccountId>,
    /// The era in which it was proven.
    pub era: EraIndex,
    /// What each of its backers has lost.
    pub slashed: Perbill,
    /// The fraction that a pass under way raises that to, and the last staker that it reached.
    pub pass: Option<(Perbill, AccountId)>,
}

/// For polkadot-js.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct ActiveEraInfo {
    /// The newest released era.
    pub index: EraIndex,
    /// Always `None`: an era is a batch, not a span of time.
    pub start: Option<u64>,
}

/// For polkadot-js.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Nominations {
    /// The validator.
    pub targets: BoundedVec<AccountId, ConstU32<1>>,
    /// The era of the nomination.
    pub submitted_in: EraIndex,
}

/// For polkadot-js.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode, TypeInfo)]
pub struct EraRewardPoints {
    /// Always zero.
    pub total: u32,
    /// Always empty.
    pub individual: BTreeMap<AccountId, u32>,
}
