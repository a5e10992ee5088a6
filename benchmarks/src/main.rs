//! Runs the runtime's `frame-benchmarking` suites in Wasm.
//!
//! `bms-weights generate` prints `runtime/src/weights.rs`, and `bms-weights scale` compares the
//! cost of staking with few and with many stakers.

mod generate;
#[path = "../../runtime/src/benchmarks/population.rs"]
mod population;
mod runner;
mod scale;

use bms_runtime as runtime;
use std::process::ExitCode;

fn main() -> ExitCode {
    match std::env::args().nth(1).as_deref() {
        Some("generate") => {
            print!("{}", generate::weights_file(&std::env::args().skip(2).collect::<Vec<_>>()))
        }
        Some("scale") => scale::compare(),
        _ => {
            eprintln!("usage: bms-weights generate [FILTER...] | scale");
            return ExitCode::from(2);
        }
    }
    ExitCode::SUCCESS
}
