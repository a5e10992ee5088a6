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
    let pair = parse_secret(&read_text(path)?);
    Ok(pair.with_context(|| format!("{} holds no secret phrase or URI", path.display()))?.into())
}

/// The phrase or seed may be wrapped and in any case. A derivation path is taken as it is.
fn parse_secret(text: &str) -> Option<sr25519::Pair> {
    let text = Some(text.trim()).filter(|text| !text.is_empty())?;
    let (secret, path) = text.split_at(text.find('/').unwrap_or(text.len()));
    let secret = match bms_input::hex_bytes::<32>(secret) {
        Ok(seed) => format!("0x{}", hex::encode(seed)),
        Err(_) => secret.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase(),
    };
    sr25519::Pair::from_string(&(secret + path), None).ok()
}

#[cfg(test)]
mod tests {
    use super::*;
    use sp_core::crypto::DEV_PHRASE;

    #[test]
    fn a_secret_is_read_however_it_is_laid_out() {
        let public = |text: &str| parse_secret(text).map(|pair| pair.public());
        let seed = bms_runtime::genesis::development_uri("Alice");
        let wrapped = DEV_PHRASE.to_uppercase().replace(' ', "\u{a0}\n") + "//Alice\n";
        for text in [&wrapped, &seed[2..], &seed.replace("0xfac", "0XFAC")] {
            assert_eq!(public(text), public("//Alice"));
        }
        assert!(public("//Alice").is_some() && public("//alice") != public("//Alice"));
        assert_eq!(public(" \n"), None);
    }
}
