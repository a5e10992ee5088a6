//! The pallets, tested through the whole runtime. `world` checks their invariants after each test.

mod anchoring;
mod compatibility;
mod keys;
mod observing;
mod rewards;
mod simulation;
mod slashing;
mod staking;
mod voting;
mod weights;
mod world;
