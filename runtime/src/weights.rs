//! The cost of our pallets' work. `scripts/weights` generates this file; `docs/performance.md` has the method.

use frame_support::weights::{constants::ParityDbWeight, Weight};

pub struct Weights;

/// Picoseconds, reads and writes, `count` times over.
fn cost(count: u32, time: u64, reads: u64, writes: u64) -> Weight {
    let once = Weight::from_parts(time, 0)
        .saturating_add(ParityDbWeight::get().reads_writes(reads, writes));
    once.saturating_mul(count.into())
}

impl pallet_bms_session::WeightInfo for Weights {
    fn set_keys() -> Weight {
        cost(1, 1061774000, 5, 5)
    }
    fn note_author() -> Weight {
        cost(1, 1274513000, 14, 11)
    }
    fn report_equivocation() -> Weight {
        cost(1, 1755054000, 13, 8)
    }
}

impl pallet_bms_staking::WeightInfo for Weights {
    fn bond() -> Weight {
        cost(1, 658599000, 5, 7)
    }
    fn bond_extra() -> Weight {
        cost(1, 2075295000, 12, 24)
    }
    fn unbond() -> Weight {
        cost(1, 1379540000, 15, 25)
    }
    fn withdraw_unbonded() -> Weight {
        cost(1, 1325098000, 10, 25)
    }
    fn validate(count: u32) -> Weight {
        cost(1, 1358659000, 18, 28).saturating_add(cost(count, 42945681, 2, 0))
    }
    fn nominate() -> Weight {
        cost(1, 1136065000, 12, 23)
    }
    fn chill() -> Weight {
        cost(1, 1494854000, 10, 23)
    }
    fn set_payee() -> Weight {
        cost(1, 153811000, 1, 1)
    }
    fn rebond() -> Weight {
        cost(1, 915684000, 9, 21)
    }
    fn claim_rewards() -> Weight {
        cost(1, 1563397000, 13, 25)
    }
    fn idle() -> Weight {
        cost(1, 53350000, 6, 0)
    }
    fn close_era(count: u32) -> Weight {
        cost(1, 4803257882, 140, 2).saturating_add(cost(count, 42109993, 2, 0))
    }
    fn slash(count: u32) -> Weight {
        cost(1, 1143649119, 21, 14).saturating_add(cost(count, 999166880, 8, 20))
    }
    fn release(count: u32) -> Weight {
        cost(1, 77722270, 6, 5).saturating_add(cost(count, 218652729, 1, 4))
    }
}

impl pallet_bms_anchor::WeightInfo for Weights {
    fn vote() -> Weight {
        cost(1, 499860000, 2, 1)
    }
    fn authorize_vote() -> Weight {
        cost(1, 1000211000, 11, 0)
    }
    fn confirm_hand_over() -> Weight {
        cost(1, 475403000, 4, 2)
    }
    fn authorize_confirm_hand_over() -> Weight {
        cost(1, 620921000, 4, 0)
    }
    fn report_anchor() -> Weight {
        cost(1, 782905000, 3, 2)
    }
    fn authorize_report_anchor() -> Weight {
        cost(1, 680782000, 5, 0)
    }
    fn report_answer() -> Weight {
        cost(1, 3216553000, 7, 3)
    }
    fn authorize_report_answer() -> Weight {
        cost(1, 1468795000, 7, 0)
    }
    fn report_false_vote() -> Weight {
        cost(1, 1539340000, 15, 8)
    }
    fn set_addresses() -> Weight {
        cost(1, 609244000, 2, 2)
    }
    fn name_anchor() -> Weight {
        cost(1, 848051000, 3, 1)
    }
    fn force_hand_over() -> Weight {
        cost(1, 67615194000, 263, 516)
    }
    fn idle() -> Weight {
        cost(1, 1364349000, 18, 1)
    }
    fn tally(count: u32) -> Weight {
        cost(1, 293134952, 194, 188).saturating_add(cost(count, 266411011, 2, 2))
    }
    fn release(count: u32) -> Weight {
        cost(1, 521052800, 26, 7).saturating_add(cost(count, 224133200, 1, 4))
    }
    fn prune(count: u32) -> Weight {
        cost(1, 270706294, 15, 3).saturating_add(cost(count, 96815705, 2, 2))
    }
    fn seal(count: u32) -> Weight {
        cost(1, 710805311, 15, 6).saturating_add(cost(count, 41183688, 1, 0))
    }
    fn plan(count: u32) -> Weight {
        cost(1, 564622052, 25, 2).saturating_add(cost(count, 66163947, 2, 0))
    }
    fn enact(count: u32) -> Weight {
        cost(1, 1613842669, 156, 13).saturating_add(cost(count, 248327165, 3, 2))
    }
}

impl pallet_bms_members::WeightInfo for Weights {
    fn join() -> Weight {
        cost(1, 1427828000, 8, 1)
    }
    fn leave() -> Weight {
        cost(1, 837421000, 4, 1)
    }
    fn set_admission() -> Weight {
        cost(1, 510518000, 1, 1)
    }
    fn set_listed() -> Weight {
        cost(1, 403487000, 1, 1)
    }
    fn idle() -> Weight {
        cost(1, 234059000, 2, 0)
    }
    fn serve_request() -> Weight {
        cost(1, 42163266000, 137, 5)
    }
}

// Estimates on the high side, from the cost of `vote` and `seal`, until the script replaces them.
impl pallet_bms_registry::WeightInfo for Weights {
    fn create() -> Weight {
        cost(1, 50000000000, 6, 4)
    }
    fn publish(count: u32) -> Weight {
        cost(1, 5000000000, 4, 3).saturating_add(cost(count, 1000000000, 0, 0))
    }
}
