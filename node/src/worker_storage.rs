//! The off-chain worker's local storage.
//!
//! It is kept apart from the database's, which unsafe RPC can read and write. So RPC can neither
//! learn an API key, nor fake finality, nor clear the signing record.

use crate::{anchoring::Trust, service::Client, signing_record::SigningRecord};
use bms_primitives::worker;
use codec::Encode;
use sp_blockchain::HeaderBackend;
use sp_core::offchain::{storage::InMemOffchainStorage, OffchainStorage};
use std::sync::{Arc, Mutex};
use url::Url;

#[derive(Clone)]
pub struct WorkerStorage {
    client: Arc<Client>,
    trust: Trust,
    endpoints: Vec<String>,
    record: Arc<Mutex<SigningRecord>>,
    /// For everything else, such as locks, which must not outlive the process.
    scratch: Arc<Mutex<InMemOffchainStorage>>,
}

impl WorkerStorage {
    pub fn new(
        client: Arc<Client>,
        trust: Trust,
        endpoints: &[Url],
        record: SigningRecord,
    ) -> Self {
        let endpoints = endpoints.iter().map(Url::to_string).collect();
        Self {
            client,
            trust,
            endpoints,
            record: Arc::new(Mutex::new(record)),
            scratch: Default::default(),
        }
    }
}

impl OffchainStorage for WorkerStorage {
    fn get(&self, prefix: &[u8], key: &[u8]) -> Option<Vec<u8>> {
        if key == worker::FINALIZED_HEAD {
            let info = self.client.info();
            return self
                .trust
                .holds()
                .then(|| (info.finalized_number, info.finalized_hash).encode());
        }
        if key == worker::ETHEREUM_ENDPOINTS {
            return Some(self.endpoints.encode());
        }
        if key == worker::HOSTED_ANCHOR {
            return Some(self.trust.hosted_anchor()?.encode());
        }
        match worker::signed_number(key) {
            Some(number) => Some(self.record.lock().ok()?.get(number)?.encode()),
            None => self.scratch.lock().ok()?.get(prefix, key),
        }
    }

    fn compare_and_set(
        &mut self,
        prefix: &[u8],
        key: &[u8],
        old: Option<&[u8]>,
        new: &[u8],
    ) -> bool {
        match (worker::signed_number(key), old, <[u8; 32]>::try_from(new)) {
            (None, ..) => self
                .scratch
                .lock()
                .is_ok_and(|mut scratch| scratch.compare_and_set(prefix, key, old, new)),
            (Some(number), None, Ok(digest)) => {
                self.record.lock().is_ok_and(|mut record| record.insert(number, digest.into()))
            }
            _ => false,
        }
    }

    fn set(&mut self, prefix: &[u8], key: &[u8], value: &[u8]) {
        if let Ok(mut scratch) = self.scratch.lock() {
            scratch.set(prefix, key, value);
        }
    }

    fn remove(&mut self, prefix: &[u8], key: &[u8]) {
        if let Ok(mut scratch) = self.scratch.lock() {
            scratch.remove(prefix, key);
        }
    }
}
