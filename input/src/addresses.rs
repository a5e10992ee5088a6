//! Addresses and keys as people paste them.

use crate::InputError;
use bms_primitives::{keccak, AccountId, Address};
use sp_core::crypto::{PublicError, Ss58Codec};

/// An Ethereum address. Mixed case must be its EIP-55 checksum.
pub fn ethereum_address(text: &str) -> Result<Address, InputError> {
    let text = without_spaces(text);
    let digits = without_prefix(&text);
    let address = Address::from(hex_bytes::<20>(&text)?);
    let is_mixed = digits != digits.to_lowercase() && digits != digits.to_uppercase();
    if is_mixed && digits != without_prefix(&checksummed(&address)) {
        return Err(InputError::WrongChecksum);
    }
    Ok(address)
}

/// An Ethereum address in the mixed case of EIP-55.
pub fn checksummed(address: &Address) -> String {
    let digits = hex::encode(address);
    let hash = hex::encode(keccak(digits.as_bytes()));
    let cased = digits.chars().zip(hash.chars()).map(|(digit, nibble)| match nibble {
        '0'..='7' => digit,
        _ => digit.to_ascii_uppercase(),
    });
    "0x".chars().chain(cased).collect()
}

/// An account, in SS58 with any network's prefix, or in hex.
pub fn account(text: &str) -> Result<AccountId, InputError> {
    let text = without_spaces(text);
    let digits = without_prefix(&text);
    if digits.len() < text.len()
        || (!digits.is_empty() && digits.chars().all(|digit| digit.is_ascii_hexdigit()))
    {
        return match hex_bytes::<32>(&text) {
            Err(InputError::WrongLength { found: 40, .. }) => Err(InputError::EthereumAddress),
            bytes => bytes.map(AccountId::from),
        };
    }
    match AccountId::from_ss58check_with_version(&text) {
        Ok((account, _)) => Ok(account),
        Err(PublicError::InvalidChecksum) => Err(InputError::WrongChecksum),
        Err(_) => Err(InputError::NotAnAccount),
    }
}

/// Also drops the invisible characters that web pages and editors add.
fn without_spaces(text: &str) -> String {
    text.chars().filter(|c| !c.is_whitespace() && !matches!(c, '\u{200b}' | '\u{feff}')).collect()
}

fn without_prefix(text: &str) -> &str {
    text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")).unwrap_or(text)
}

/// Exactly `N` bytes of hex, in any case, with or without `0x`.
pub fn hex_bytes<const N: usize>(text: &str) -> Result<[u8; N], InputError> {
    let text = without_spaces(text);
    let digits = without_prefix(&text);
    if let Some(other) = digits.chars().find(|digit| !digit.is_ascii_hexdigit()) {
        return Err(InputError::NotHex(other));
    }
    let mut bytes = [0; N];
    hex::decode_to_slice(digits, &mut bytes)
        .map_err(|_| InputError::WrongLength { expected: 2 * N, found: digits.len() })?;
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use sp_keyring::Sr25519Keyring::Alice;

    const CONTRACT: &str = "0x5FbDB2315678afecb367f032d93F642f64180aa3";
    const ALICE: &str = "5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY";

    #[test]
    fn an_ethereum_address_is_read_however_it_is_pasted() {
        let spaced = format!("\u{feff} {} {}\r\n", &CONTRACT[..22], &CONTRACT[22..]);
        for text in
            [CONTRACT, &CONTRACT[2..], &CONTRACT.to_lowercase(), &CONTRACT.to_uppercase(), &spaced]
        {
            assert_eq!(checksummed(&ethereum_address(text).unwrap()), CONTRACT, "{text}");
        }
    }

    #[test]
    fn a_mistyped_ethereum_address_is_named_as_such() {
        assert_eq!(
            ethereum_address(&CONTRACT.replace("aa3", "aa4")),
            Err(InputError::WrongChecksum)
        );
        assert_eq!(
            ethereum_address(&CONTRACT[..41]),
            Err(InputError::WrongLength { expected: 40, found: 39 })
        );
        assert_eq!(ethereum_address(&CONTRACT.replace('0', "O")), Err(InputError::NotHex('O')));
    }

    #[test]
    fn an_account_is_read_however_it_is_pasted() {
        let digits = hex::encode(Alice.public());
        let on_polkadot = Alice.to_account_id().to_ss58check_with_version(0u16.into());
        for text in [
            ALICE,
            &format!(" {ALICE}\n"),
            &on_polkadot,
            &digits,
            &format!("0X{}", digits.to_uppercase()),
        ] {
            assert_eq!(account(text), Ok(Alice.to_account_id()), "{text}");
        }
    }

    #[test]
    fn a_mistyped_account_is_named_as_such() {
        assert_eq!(account(&ALICE.replace("utQY", "utQZ")), Err(InputError::WrongChecksum));
        assert_eq!(account(CONTRACT), Err(InputError::EthereumAddress));
        assert_eq!(account("Alice"), Err(InputError::NotAnAccount));
        assert_eq!(account(""), Err(InputError::NotAnAccount));
    }
}
