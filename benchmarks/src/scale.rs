//! Whether the cost of staking depends on the number of stakers.

use crate::{
    population::{account, add_candidates, bond, candidate, nominate},
    runner::{genesis, Cost, Runner},
};
use bms_runtime::TOKEN;
use frame_support::weights::constants::ParityDbWeight;
use sp_runtime::Storage;
use sp_state_machine::BasicExternalities;

const SIZES: [u32; 2] = [10_000, 100_000];
const CANDIDATES: u32 = 1_000;
const REPEATS: u32 = 5;

/// A tenth of the stakers back candidate 0, which the `slash` benchmark slashes.
fn state_with(stakers: u32) -> Storage {
    let mut storage = genesis();
    BasicExternalities::execute_with_storage(&mut storage, || {
        add_candidates(CANDIDATES);
        for index in 0..stakers {
            let who = account("staker", index);
            bond(&who, 10 * TOKEN);
            nominate(&who, &candidate(if index % 10 == 0 { 0 } else { index % (CANDIDATES - 1) }));
        }
    });
    storage
}

pub fn compare() {
    let columns = SIZES.map(|stakers| {
        eprintln!("With {stakers} stakers:");
        let runner = Runner::new(state_with(stakers));
        let staking = runner
            .list()
            .into_iter()
            .find(|list| list.pallet == b"pallet_bms_staking")
            .expect("it is listed");
        let costs = staking.benchmarks.iter().map(|benchmark| {
            let name = String::from_utf8_lossy(&benchmark.name).into_owned();
            // The offender's own backers fill the block's batch.
            let value = if name == "slash" { 1 } else { CANDIDATES };
            (name, runner.measure(&staking.pallet, benchmark, &[value], REPEATS))
        });
        costs.collect::<Vec<_>>()
    });

    println!("| Work | Weight with {} stakers | With {} | Change | Reads, writes |\n|---|--:|--:|--:|--:|", SIZES[0], SIZES[1]);
    for ((name, few), (_, many)) in columns[0].iter().zip(&columns[1]) {
        let (before, after) = (milliseconds(few), milliseconds(many));
        let counts = |cost: &Cost| format!("{}, {}", cost.reads.base, cost.writes.base);
        let counts = if counts(few) == counts(many) {
            counts(few)
        } else {
            format!("{} and {}", counts(few), counts(many))
        };
        println!(
            "| {name} | {before:.2} ms | {after:.2} ms | {:+.1}% | {counts} |",
            (after / before - 1.0) * 100.0
        );
    }
}

fn milliseconds(cost: &Cost) -> f64 {
    let database =
        ParityDbWeight::get().reads_writes(cost.reads.base as u64, cost.writes.base as u64);
    (cost.time.base as f64 + database.ref_time() as f64) / 1e9
}
