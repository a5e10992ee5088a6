//! Keeps a forged history out of the database, where its finality could never be undone.

use super::{trust::POLL, Trust, LOG_TARGET};
use bms_primitives::BlockNumber;
use bms_runtime::OpaqueBlock;
use sc_consensus::{
    BlockCheckParams, BlockImport, BlockImportParams, ImportResult, JustificationImport,
};
use sp_core::H256;
use sp_runtime::Justification;
use std::time::{Duration, Instant};

/// How long the import queue is held for a block that cannot be judged yet. Sync asks for a missing
/// justification only once the queue has moved, and that may be all that the trust waits for.
const PATIENCE: Duration = Duration::from_secs(8);

/// While there is no trust, imports and finalizes only the blocks on the way to the checkpoint.
pub struct GuardedImport<Inner> {
    inner: Inner,
    trust: Trust,
}

enum Verdict {
    Admitted,
    Forged,
    Unknown,
}

impl<Inner> GuardedImport<Inner> {
    pub fn new(inner: Inner, trust: Trust) -> Self {
        Self { inner, trust }
    }
}

async fn judge(trust: &Trust, number: BlockNumber, hash: H256) -> Verdict {
    let started = Instant::now();
    while !trust.holds() {
        let (expected, first) = {
            let path = &trust.state().path;
            (path.hash(number), path.first)
        };
        if expected == Some(hash) {
            break;
        }
        if expected.is_some() || number < first {
            log::warn!(target: LOG_TARGET, "Refused block {number} ({hash}): it does not lead to the contract's checkpoint");
            return Verdict::Forged;
        }
        if started.elapsed() > PATIENCE {
            return Verdict::Unknown;
        }
        tokio::time::sleep(POLL).await;
    }
    Verdict::Admitted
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
        // After a fast sync, Substrate would fill in the older blocks without checking them.
        block.create_gap = false;
        match judge(&self.trust, block.header.number, block.post_hash()).await {
            Verdict::Admitted => self.inner.import_block(block).await,
            Verdict::Forged => Ok(ImportResult::KnownBad),
            // The one answer that has sync try again, and blames no peer.
            Verdict::Unknown => Ok(ImportResult::UnknownParent),
        }
    }
}

#[async_trait::async_trait]
impl<Inner> JustificationImport<OpaqueBlock> for GuardedImport<Inner>
where
    Inner: JustificationImport<OpaqueBlock, Error = sp_consensus::Error> + Send,
{
    type Error = sp_consensus::Error;

    async fn on_start(&mut self) -> Vec<(H256, BlockNumber)> {
        self.inner.on_start().await
    }

    async fn import_justification(
        &mut self,
        hash: H256,
        number: BlockNumber,
        justification: Justification,
    ) -> Result<(), Self::Error> {
        match judge(&self.trust, number, hash).await {
            Verdict::Admitted => self.inner.import_justification(hash, number, justification).await,
            _ => {
                Err(Self::Error::ClientImport("the contract does not vouch for this block".into()))
            }
        }
    }
}
