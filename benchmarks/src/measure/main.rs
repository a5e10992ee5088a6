//! Measures gas from receipts on an anvil of its own, and prints JSON for `scripts/bench`.

mod anvil;
mod gas;
mod paper;
#[allow(dead_code, unused_imports, reason = "the runtime's tests use the rest")]
#[path = "../../../runtime/tests/runtime/world/mod.rs"]
mod world;

use std::process::ExitCode;

fn main() -> ExitCode {
    let measure = match std::env::args().nth(1).as_deref() {
        Some("gas") => gas::measure,
        Some("paper") => paper::measure,
        _ => {
            eprintln!("usage: bms-measure gas | paper");
            return ExitCode::from(2);
        }
    };
    println!("{}", measure(&anvil::Anvil::start()));
    ExitCode::SUCCESS
}
