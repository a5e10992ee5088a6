//! The kind of key that signs headers and reports.

pub use app::Public;

/// Its type in the keystore.
pub const KEY_TYPE: sp_core::crypto::KeyTypeId = sp_core::crypto::KeyTypeId(*b"vote");

mod app {
    use sp_application_crypto::{app_crypto, ecdsa};

    app_crypto!(ecdsa, super::KEY_TYPE);
}
