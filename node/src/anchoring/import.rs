//! Keeps a forged history out of the database, where its finality could never be undone.

use super::{trust::POLL, Trust, LOG_TARGET};
use bms_runtime::OpaqueBlock;
use sc_consensus::{BlockCheckParams, BlockImport, BlockImportParams, ImportResult};

/// While there is no trust, imports only the blocks on the way to the contract's checkpoint.
pub struct GuardedImport<Inner> {
    inner: Inner,
    trust: Trust,
}

impl<Inner> GuardedImport<Inner> {
    pub fn new(inner: Inner, trust: Trust) -> Self {
        Self { inner, trust }
    }
}

#[async_trait::async_trait]
impl<Inner: BlockImport<OpaqueBlock> + Sync> BlockImport<OpaqueBlock> for GuardedImport<Inner> {
    type Error = Inner::Error;

    async fn check_block(
        &self,
        block: BlockCheckParams<OpaqueBlock>,
    ) -> Result<ImportResult, Self::Error> {
        self.inner.check_block(block).await
    }

    async fn import_block(
        &self,
        mut block: BlockImportParams<OpaqueBlock>,
    ) -> Result<ImportResult, Self::Error> {
        let (number, hash) = (block.header.number, block.post_hash());
        // A block that cannot be judged yet waits. Refusing it would ban an honest peer.
        while !self.trust.holds() {
            let (expected, first) = {
                let path = &self.trust.state().path;
                (path.hash(number), path.first)
            };
            if expected == Some(hash) {
                break;
            }
            if expected.is_some() || number < first {
                log::warn!(target: LOG_TARGET, "Refused block {number} ({hash}): it does not lead to the contract's checkpoint");
                return Ok(ImportResult::KnownBad);
            }
            tokio::time::sleep(POLL).await;
        }
        // After a fast sync, Substrate would fill in the older blocks without checking them.
        block.create_gap = false;
        self.inner.import_block(block).await
    }
}
