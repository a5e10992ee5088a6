//! Keeps an honest validator from equivocating after it has lost its database.
//!
//! GRANDPA remembers its votes in the database alone. Without them it starts again from the first
//! round of the set, and anybody who kept one of its earlier votes could have it slashed.

mod record;

use crate::signing_record;
use record::{Record, Round, Vote};
use sp_core::{
    crypto::KeyTypeId,
    ecdsa, ed25519,
    sr25519::{self, vrf},
};
use sp_keystore::{Error, Keystore, KeystorePtr};
use std::{
    path::Path,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

const POLL: Duration = Duration::from_millis(200);

/// The keystore as the voter sees it.
pub struct VoteGuard {
    keystore: KeystorePtr,
    record: Mutex<Record>,
}

impl VoteGuard {
    pub fn open(
        keystore: KeystorePtr,
        directory: &Path,
        is_database_new: bool,
    ) -> Result<Arc<Self>, signing_record::Error> {
        let path = directory.join(record::FILE_NAME);
        let mut record = Record::open(&path)?;
        if is_database_new {
            record.set_sitting_out(true).map_err(|error| signing_record::Error::Io(path, error))?;
        }
        Ok(Arc::new(Self { keystore, record: Mutex::new(record) }))
    }

    /// Gives the key back once the voter is in the last round that it voted in, or a later one.
    /// The voter looks for its key when a round begins, so its next vote is in the round after.
    pub async fn rejoin(self: Arc<Self>, current_round: impl Fn() -> Round) {
        let Some(last @ (set_id, round)) = self.record().sitting_out() else { return };
        log::warn!("The database lacks this node's last GRANDPA votes: not voting until round {round} of set {set_id} is over");
        while current_round() < last {
            tokio::time::sleep(POLL).await;
        }
        match self.record().set_sitting_out(false) {
            Ok(()) => log::info!("Voting again from the next round"),
            Err(error) => log::error!("Cannot write the GRANDPA record: {error}"),
        }
    }

    fn record(&self) -> MutexGuard<'_, Record> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

macro_rules! delegate {
    ($(fn $name:ident($($argument:ident: $kind:ty),*) -> $result:ty;)*) => {$(
        fn $name(&self, $($argument: $kind),*) -> $result {
            self.keystore.$name($($argument),*)
        }
    )*};
}

impl Keystore for VoteGuard {
    fn has_keys(&self, keys: &[(Vec<u8>, KeyTypeId)]) -> bool {
        self.record().sitting_out().is_none() && self.keystore.has_keys(keys)
    }

    /// A refusal stops the voter, and with it the node. After a restart it sits the round out.
    fn ed25519_sign(
        &self,
        kind: KeyTypeId,
        key: &ed25519::Public,
        payload: &[u8],
    ) -> Result<Option<ed25519::Signature>, Error> {
        let problem = match Vote::from_payload(payload).map(|vote| self.record().admit(vote)) {
            Some(Ok(true)) => return self.keystore.ed25519_sign(kind, key, payload),
            Some(Ok(false)) => {
                "it may contradict one that the database has lost; start the node again".into()
            }
            Some(Err(error)) => format!("the record cannot be written: {error}"),
            None => "it is not understood".into(),
        };
        log::error!("Not signing a GRANDPA vote: {problem}");
        Err(Error::Other(problem))
    }

    delegate! {
        fn keys(kind: KeyTypeId) -> Result<Vec<Vec<u8>>, Error>;
        fn insert(kind: KeyTypeId, secret: &str, key: &[u8]) -> Result<(), ()>;
        fn ed25519_public_keys(kind: KeyTypeId) -> Vec<ed25519::Public>;
        fn ed25519_generate_new(kind: KeyTypeId, seed: Option<&str>) -> Result<ed25519::Public, Error>;
        fn ecdsa_public_keys(kind: KeyTypeId) -> Vec<ecdsa::Public>;
        fn ecdsa_generate_new(kind: KeyTypeId, seed: Option<&str>) -> Result<ecdsa::Public, Error>;
        fn ecdsa_sign(kind: KeyTypeId, key: &ecdsa::Public, message: &[u8]) -> Result<Option<ecdsa::Signature>, Error>;
        fn ecdsa_sign_prehashed(kind: KeyTypeId, key: &ecdsa::Public, digest: &[u8; 32]) -> Result<Option<ecdsa::Signature>, Error>;
        fn sr25519_public_keys(kind: KeyTypeId) -> Vec<sr25519::Public>;
        fn sr25519_generate_new(kind: KeyTypeId, seed: Option<&str>) -> Result<sr25519::Public, Error>;
        fn sr25519_sign(kind: KeyTypeId, key: &sr25519::Public, message: &[u8]) -> Result<Option<sr25519::Signature>, Error>;
        fn sr25519_vrf_sign(kind: KeyTypeId, key: &sr25519::Public, data: &vrf::VrfSignData) -> Result<Option<vrf::VrfSignature>, Error>;
        fn sr25519_vrf_pre_output(kind: KeyTypeId, key: &sr25519::Public, input: &vrf::VrfInput) -> Result<Option<vrf::VrfPreOutput>, Error>;
    }
}
