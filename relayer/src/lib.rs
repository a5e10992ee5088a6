//! Carries signed headers from the chain to the anchor contract.
//!
//! Each round starts from the state of both chains and stores nothing, so a restart or a second
//! relayer is harmless. Nobody believes a relayer: it can delay a publication, and no more.

pub mod chain;
mod check;
pub mod config;
mod endpoints;
mod error;
pub mod ethereum;
mod evidence;
pub mod key;
mod monitor;
mod relay;
pub mod sender;

pub use check::check;
pub use error::Error;
pub use relay::run;
