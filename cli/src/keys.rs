//! Keys that commands are given. No flag carries one, and no message quotes one.

use alloy::signers::local::PrivateKeySigner;
use anyhow::Context;
use bms_input::file::read_text;
use bms_relayer::transactions::Key;
use sp_core::{sr25519, Pair};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Keystore {
    /// The Ethereum keystore that pays. Without one, the key is read from BMS_DEPLOYER_KEY, or for
    /// `bms member` from BMS_MEMBER_KEY.
    #[arg(long, value_name = "FILE")]
    keystore: Option<PathBuf>,
    /// A file with the keystore's password. Without one, it is read from BMS_DEPLOYER_PASSWORD, or
    /// from BMS_MEMBER_PASSWORD.
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,
}

impl Keystore {
    /// `prefix` is that of the variables.
    pub fn open(&self, prefix: &str) -> anyhow::Result<PrivateKeySigner> {
        bms_relayer::key::load(self.keystore.as_deref(), self.password_file.as_deref(), prefix)
    }
}

/// The sr25519 key in a file with a secret phrase or URI.
pub fn account_key(path: &Path) -> anyhow::Result<Key> {
    let text = read_text(path)?;
    let pair =
        sr25519::Pair::from_string(text.trim(), None).ok().filter(|_| !text.trim().is_empty());
    Ok(pair.with_context(|| format!("{} holds no secret phrase or URI", path.display()))?.into())
}
