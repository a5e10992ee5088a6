//! The key that pays for gas. No flag carries it, and no message quotes it.

use alloy::signers::local::PrivateKeySigner;
use anyhow::{anyhow, Context};
use bms_input::file::read_text;
use std::{env, path::Path};

/// The key in a keystore if one is named, else that in the variable `{prefix}_KEY`.
///
/// The keystore's password is in a file if one is named, else in `{prefix}_PASSWORD`.
pub fn load(
    keystore: Option<&Path>,
    password_file: Option<&Path>,
    prefix: &str,
) -> anyhow::Result<PrivateKeySigner> {
    let Some(keystore) = keystore else {
        let text = env::var(format!("{prefix}_KEY"))
            .ok()
            .with_context(|| format!("no Ethereum key: name a --keystore, or set {prefix}_KEY"))?;
        let key = bms_input::hex_bytes::<32>(&text)
            .ok()
            .and_then(|bytes| PrivateKeySigner::from_slice(&bytes).ok());
        return key.with_context(|| format!("{prefix}_KEY is not a private key of 64 hex digits"));
    };
    let password = match password_file {
        Some(path) => read_text(path)?.trim_end_matches('\n').to_owned(),
        None => env::var(format!("{prefix}_PASSWORD")).ok().with_context(|| {
            format!(
                "no password for the keystore: name a --password-file, or set {prefix}_PASSWORD"
            )
        })?,
    };
    // Names a file that is missing or far too large, which the library does not.
    read_text(keystore)?;
    PrivateKeySigner::decrypt_keystore(keystore, password).map_err(|_| {
        anyhow!(
            "cannot open {}: the password is wrong, or it is not an Ethereum keystore",
            keystore.display()
        )
    })
}
