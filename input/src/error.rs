//! What can be wrong with a value.

/// Why text is not what was asked for.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs)]
#[non_exhaustive]
pub enum InputError {
    #[error("expected {expected} hex digits, found {found}")]
    WrongLength { expected: usize, found: usize },
    #[error("'{0}' is not a hex digit")]
    NotHex(char),
    #[error("the checksum is wrong, so a character is mistyped")]
    WrongChecksum,
    #[error("this is an Ethereum address, and a BMS account is wanted")]
    EthereumAddress,
    #[error("neither an SS58 address nor 64 hex digits")]
    NotAnAccount,
    #[error("expected a URL that starts with {0}")]
    NotAUrl(&'static str),
    #[error("expected a number and a unit, such as `{0}`")]
    NotAnAmount(String),
    #[error("a comma can mean thousands or decimals; write 1000, 1_000 or 1.5")]
    AmbiguousComma,
    #[error("it has more decimal places than the unit allows")]
    TooPrecise,
    #[error("it is too large")]
    TooLarge,
    #[error("expected a duration with a unit, such as `500ms`, `30s` or `6m 24s`")]
    NotADuration,
    #[error("it must be {0}")]
    Unfit(&'static str),
}
