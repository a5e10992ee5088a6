//! The BMS node: Aura and GRANDPA by stake, and a client of its own anchor contract.

mod anchoring;
mod catch_up;
mod chain_spec;
mod cli;
mod command;
mod consensus;
mod metrics;
mod rotate_keys;
mod rpc;
mod service;
mod signing_record;
mod vote_guard;
mod worker_storage;

use std::process::ExitCode;

/// Runs the `bms-node` command.
pub fn main() -> ExitCode {
    match command::run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
