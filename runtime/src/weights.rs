//! The cost of our pallets' work. These are generous estimates, not measurements.

use frame_support::weights::Weight;

const MILLISECOND: Weight = Weight::from_parts(1_000_000_000, 0);

pub struct Weights;

impl pallet_bms_session::WeightInfo for Weights {
    fn set_keys() -> Weight {
        MILLISECOND * 2
    }
    fn report_equivocation() -> Weight {
        MILLISECOND
    }
    fn note_author() -> Weight {
        MILLISECOND * 2
    }
}

impl pallet_bms_staking::WeightInfo for Weights {
    fn bond() -> Weight {
        MILLISECOND * 2
    }
    fn bond_extra() -> Weight {
        MILLISECOND * 2
    }
    fn unbond() -> Weight {
        MILLISECOND * 2
    }
    fn withdraw_unbonded() -> Weight {
        MILLISECOND * 2
    }
    fn validate(candidates_compared: u32) -> Weight {
        MILLISECOND * 2 + MILLISECOND / 4 * u64::from(candidates_compared)
    }
    fn nominate() -> Weight {
        MILLISECOND * 2
    }
    fn chill() -> Weight {
        MILLISECOND * 2
    }
    fn set_payee() -> Weight {
        MILLISECOND * 2
    }
    fn rebond() -> Weight {
        MILLISECOND * 2
    }
    fn claim_rewards() -> Weight {
        MILLISECOND * 2
    }
    fn idle() -> Weight {
        MILLISECOND * 2
    }
    fn close_era(candidates: u32) -> Weight {
        MILLISECOND * 2 + MILLISECOND / 4 * u64::from(candidates)
    }
    fn slash(stakers: u32) -> Weight {
        MILLISECOND * 2 + MILLISECOND / 4 * u64::from(stakers)
    }
    fn release() -> Weight {
        MILLISECOND * 2
    }
}

impl pallet_bms_anchor::WeightInfo for Weights {
    fn vote() -> Weight {
        MILLISECOND * 2
    }
    fn authorize_vote() -> Weight {
        MILLISECOND * 2
    }
    fn confirm_hand_over() -> Weight {
        MILLISECOND * 2
    }
    fn authorize_confirm_hand_over() -> Weight {
        MILLISECOND * 2
    }
    fn report_anchor() -> Weight {
        MILLISECOND * 2
    }
    fn authorize_report_anchor() -> Weight {
        MILLISECOND * 2
    }
    fn report_false_vote() -> Weight {
        MILLISECOND * 2
    }
    fn set_addresses() -> Weight {
        MILLISECOND * 2
    }
    fn name_anchor() -> Weight {
        MILLISECOND * 2
    }
    fn force_hand_over() -> Weight {
        MILLISECOND * 2
    }
    fn idle() -> Weight {
        MILLISECOND * 2
    }
    fn tally(members: u32) -> Weight {
        MILLISECOND * 2 + MILLISECOND / 4 * u64::from(members)
    }
    fn release() -> Weight {
        MILLISECOND * 2
    }
    fn prune(members: u32) -> Weight {
        MILLISECOND * 2 + MILLISECOND / 4 * u64::from(members)
    }
    fn seal(members: u32) -> Weight {
        MILLISECOND * 2 + MILLISECOND / 4 * u64::from(members)
    }
    fn plan(members: u32) -> Weight {
        MILLISECOND * 2 + MILLISECOND / 4 * u64::from(members)
    }
    fn enact(members: u32) -> Weight {
        MILLISECOND * 2 + MILLISECOND / 4 * u64::from(members)
    }
}
