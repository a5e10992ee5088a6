//! Holds the chain against the contract, for as long as the node runs.

use super::{trust::Path, walk::Walk, Error, Peers, Pin, Trust, LOG_TARGET};
use crate::service::Client;
use bms_client::AnchorView;
use bms_primitives::{
    anchors::AnchorId,
    hosting::{self, HostedAnchor},
    BlockNumber, Checkpoint,
};
use bms_runtime::OpaqueBlock;
use futures::StreamExt;
use pallet_bms_anchor::AnchorApi;
use sc_client_api::{BlockchainEvents, Finalizer};
use sp_api::ProvideRuntimeApi;
use sp_blockchain::HeaderBackend;
use sp_consensus_aura::{sr25519::AuthoritySignature, SlotDuration};
use std::{
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

const CATCHING_UP_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
/// Peers keep a state for 256 blocks, so a download that takes much longer will not end.
const STATE_SYNC_SLOTS: u32 = 512;
const LOG_PAUSE: Duration = Duration::from_secs(15);

/// Carries the reason for which the watcher stopped the node out to `main`.
#[derive(Clone, Default)]
pub struct Stop(Arc<Mutex<Option<Error>>>);

impl Stop {
    pub fn take_reason(&self) -> Option<Error> {
        self.0.lock().ok()?.take()
    }
}

pub struct Watcher {
    pin: Pin,
    client: Arc<Client>,
    peers: Peers,
    trust: Trust,
    slot_duration: SlotDuration,
    /// Whether the contract has vouched for the chain, and the trust has not lapsed since.
    is_anchored: bool,
    pause: Duration,
    logged_at: Option<Instant>,
    started: Instant,
    walk: Walk,
}

impl Watcher {
    pub fn new(
        pin: Pin,
        client: Arc<Client>,
        peers: Peers,
        trust: Trust,
        slot_duration: SlotDuration,
    ) -> Self {
        Self {
            pin,
            client,
            peers,
            trust,
            slot_duration,
            is_anchored: false,
            pause: CATCHING_UP_PAUSE,
            logged_at: None,
            started: Instant::now(),
            walk: Walk::default(),
        }
    }

    pub async fn run(mut self, stop: Stop) {
        let finality = follow_finality(self.client.clone(), self.trust.clone(), self.slot_duration);
        tokio::select! {
            reason = self.watch() => {
                // Nothing is signed while the node shuts down.
                *self.trust.state() = Default::default();
                log::error!(target: LOG_TARGET, "Stopping: {reason}");
                if let Ok(mut slot) = stop.0.lock() {
                    *slot = Some(reason);
                }
            }
            () = finality => {}
        }
    }

    async fn watch(&mut self) -> Error {
        loop {
            let outcome = self.check().await;
            if self.is_anchored && !self.trust.holds() {
                self.is_anchored = false;
                log::warn!(target: LOG_TARGET, "Neither finality nor Ethereum is recent: signing is paused until the contract vouches for the chain");
            }
            match outcome {
                Ok(()) => {}
                // Its chain is the true one, so the fault is the endpoint's or the contract's. It
                // must stay up to say so, and to slash those who signed a false header.
                Err(error @ Error::Conflict(_)) if self.is_anchored => {
                    self.log(log::Level::Error, format_args!("The contract has diverged from the chain that this node followed without a gap ({error})"));
                }
                Err(error) if error.is_permanent() && !self.is_anchored => return error,
                Err(error) => self.log(
                    log::Level::Warn,
                    format_args!("Cannot check the chain against the contract: {error}"),
                ),
            }
            tokio::time::sleep(if self.is_anchored { self.pause } else { CATCHING_UP_PAUSE }).await;
        }
    }

    async fn check(&mut self) -> Result<(), Error> {
        let (view, client) = self.pin.read(self.client.info().genesis_hash).await?;
        self.pause = (Duration::from_secs(view.immutables.max_age.into()) / 8).min(LONGEST_PAUSE);
        self.trust.state().hosted = as_hosted(&view);
        let checkpoint = view.header.checkpoint;
        let number =
            BlockNumber::try_from(checkpoint.number).map_err(|_| Error::Conflict(checkpoint))?;
        if !self.is_anchored {
            self.peers.follow(&view.directory);
        }

        self.finalize_if_forced(checkpoint)?;
        let info = self.client.info();
        // A node that is skipping ahead has a genesis block, but no state to run on.
        if info.finalized_state.is_none() {
            self.log(log::Level::Info, format_args!("Downloading the state"));
            let is_late =
                self.started.elapsed() > self.slot_duration.as_duration() * STATE_SYNC_SLOTS;
            return if is_late { Err(Error::StateSyncFailed) } else { Ok(()) };
        }
        if number <= info.finalized_number {
            return self.vouch(&view, number);
        }
        if self.is_anchored {
            return Ok(());
        }
        self.log(
            log::Level::Info,
            format_args!(
                "Syncing to the contract's checkpoint, block {number}: at block {}",
                info.best_number
            ),
        );
        self.walk.extend_path(&self.client, &self.trust, &view, &client).await
    }

    /// Grants trust if the checkpoint is in the finalized chain.
    fn vouch(&mut self, view: &AnchorView, number: BlockNumber) -> Result<(), Error> {
        let checkpoint = view.header.checkpoint;
        // Only a node that skipped ahead lacks a final block, and it did so by proof.
        if self.client.hash(number)?.is_some_and(|hash| hash != checkpoint.hash) {
            return Err(Error::Conflict(checkpoint));
        }
        self.peers.follow(&view.directory);
        let mut state = self.trust.state();
        state.until = state.until.max(view.expires_at());
        state.is_assumed = false;
        state.path = Path::default();
        if !std::mem::replace(&mut self.is_anchored, true) {
            log::info!(target: LOG_TARGET, "The contract vouches for this chain: configuration {}, block {number}", view.header.number);
        }
        Ok(())
    }

    /// No set justifies a forced change, so the contract's word finalizes it.
    fn finalize_if_forced(&self, checkpoint: Checkpoint) -> Result<(), Error> {
        let Some(header) = self.client.header(checkpoint.hash)? else { return Ok(()) };
        let is_forced = sc_consensus_grandpa::find_forced_change::<OpaqueBlock>(&header).is_some();
        if is_forced && !self.trust.holds() && header.number > self.client.info().finalized_number {
            self.client
                .finalize_block(checkpoint.hash, None, true)
                .map_err(|_| Error::Conflict(checkpoint))?;
        }
        Ok(())
    }

    fn log(&mut self, level: log::Level, message: std::fmt::Arguments<'_>) {
        if self.logged_at.is_none_or(|then| then.elapsed() >= LOG_PAUSE) {
            self.logged_at = Some(Instant::now());
            log::log!(target: LOG_TARGET, level, "{message}");
        }
    }
}

fn as_hosted(view: &AnchorView) -> Option<(AnchorId, HostedAnchor)> {
    let hosted = HostedAnchor {
        genesis_hash: view.immutables.genesis_hash,
        max_age: view.immutables.max_age,
        header: view.header,
        published_at: view.published_at,
        relayer: view.relayer.clone(),
        directory: Default::default(),
    };
    Some((view.id.filter(|id| hosting::is_parent(id.chain_id))?, hosted))
}

/// Keeps up the trust of a node that follows finality without a gap, whatever Ethereum does.
///
/// The members after a block ran at its time, so they cannot withdraw until `P` later. The block's
/// own time counts, or a peer could hold the node in the past by feeding it the true chain slowly.
async fn follow_finality(client: Arc<Client>, trust: Trust, slot_duration: SlotDuration) {
    let mut finalized = client.finality_notification_stream();
    let mut max_age = None;
    while let Some(block) = finalized.next().await {
        if !trust.holds() {
            continue;
        }
        max_age = max_age
            .or_else(|| Some(client.runtime_api().status(block.hash).ok()?.parameters.max_age));
        let slot =
            sc_consensus_aura::find_pre_digest::<OpaqueBlock, AuthoritySignature>(&block.header);
        let (Ok(slot), Some(max_age)) = (slot, max_age) else { continue };
        let until = (u64::from(slot).saturating_mul(slot_duration.as_millis()) / 1000)
            .saturating_add(max_age.into());

        let mut state = trust.state();
        state.until = state.until.max(until);
        state.is_assumed &= until <= bms_client::now();
    }
}
