//! The rounds: compare the chain with the contract, and close the gap.

use crate::{
    chain::Chain,
    check::{connect_contract, ensure_same_network, staleness},
    config::Config,
    endpoints::Endpoints,
    ethereum::Contract,
    evidence,
    monitor::Monitor,
    sender::{Outcome, Sender},
    Error,
};
use alloy::{providers::Provider, signers::local::PrivateKeySigner};
use anyhow::Context;
use bms_contracts::{Anchor::publishCall, Signed};
use bms_primitives::{contract::Latest, status::AnchorStatus};
use std::{
    future::IntoFuture,
    sync::Arc,
    time::{Duration, Instant},
};
use tokio::net::TcpListener;
use tracing::{info, warn};

const ROUND_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(8);
/// While nothing is due, the contract is read once in this many Ethereum blocks.
const IDLE_BLOCKS: u32 = 3;
/// A header that stays unpublished through this many replacements is a problem in itself.
const PATIENT_REPLACEMENTS: u32 = 5;

/// Relays until it is dropped. It fails only if it cannot serve its health.
pub async fn run(config: Config, signer: PrivateKeySigner) -> anyhow::Result<()> {
    let monitor = Arc::new(Monitor::new(config.timeout * 2 + config.eth_block_time)?);
    if let Some(address) = config.listen {
        let listener = TcpListener::bind(address)
            .await
            .with_context(|| format!("cannot listen on {address}"))?;
        tokio::spawn(axum::serve(listener, monitor.clone().routes()).into_future());
    }
    info!(account = %signer.address(), contract = ?config.contract, "relaying");
    let mut relayer = Relayer {
        nodes: Endpoints::new(&config.nodes),
        endpoints: Endpoints::new(&config.eth_rpc),
        sender: Sender::new(signer, &config),
        reading: None,
        waiting_since: None,
        monitor,
        config,
    };

    let mut failures = 0;
    loop {
        let outcome = relayer.round().await;
        failures = if outcome.is_ok() { 0 } else { failures + 1 };
        relayer.conclude(outcome);
        // Every server gets a quick try before the pauses grow.
        let doublings = failures / relayer.nodes.len().max(relayer.endpoints.len());
        tokio::time::sleep((ROUND_PAUSE * (1 << doublings.min(8))).min(LONGEST_PAUSE)).await;
    }
}

/// The contract at Ethereum's newest block.
#[derive(Clone, Copy)]
struct Reading {
    latest: Latest,
    base_fee: u128,
    taken: Instant,
}

struct Relayer {
    config: Config,
    nodes: Endpoints<Chain>,
    endpoints: Endpoints<Contract>,
    sender: Sender,
    monitor: Arc<Monitor>,
    reading: Option<Reading>,
    /// Since when there has been a quorum for a header above the contract's.
    waiting_since: Option<Instant>,
}

impl Relayer {
    async fn round(&mut self) -> Result<(), Error> {
        let config = &self.config;
        let contract = self.endpoints.get(async |url| connect_contract(url, config).await).await?;
        let chain = self.nodes.get(async |url| Chain::connect(url, config.timeout).await).await?;
        ensure_same_network(&chain, &contract)?;
        let status = chain.status().await?;
        let observed = status.observed.map_or(0, |observed| observed.number);
        self.monitor.newest_due.set(status.due.last().map_or(observed, |due| due.number).into());

        // Until the chain has observed a publication, a reorganisation can undo it.
        let blocks = if status.due.is_empty() { IDLE_BLOCKS } else { 1 };
        let recent =
            self.reading.filter(|reading| reading.taken.elapsed() < config.eth_block_time * blocks);
        let mut reading = match recent {
            Some(reading) => reading,
            None => self.read(&chain, &contract).await?,
        };
        let mut call = self.plan(&chain, &status, &reading.latest).await?;
        let is_new_work = call.is_some() && self.waiting_since.is_none();
        if is_new_work && recent.is_some() {
            reading = self.read(&chain, &contract).await?;
            call = self.plan(&chain, &status, &reading.latest).await?;
        }

        let Some(call) = call else {
            self.waiting_since = None;
            self.monitor.waiting_seconds.set(0);
            // A node that has fallen behind has nothing due either.
            return staleness(chain.time().await?, &self.config)
                .map_or(Ok(()), |why| Err(chain.fault(why)));
        };
        let waited = self.waiting_since.get_or_insert_with(Instant::now).elapsed();
        self.monitor.waiting_seconds.set(waited.as_secs().try_into().unwrap_or(i64::MAX));
        if waited >= self.config.standby && (is_new_work || recent.is_none()) {
            self.publish(&contract, &call, reading.base_fee).await?;
        }
        if waited > self.config.standby + self.config.replace_after * PATIENT_REPLACEMENTS {
            return Err(Error::Unmined(call.next.number));
        }
        Ok(())
    }

    async fn read(&mut self, chain: &Chain, contract: &Contract) -> Result<Reading, Error> {
        let ethereum = &contract.ethereum;
        let head = ethereum.head().await?;
        staleness(head.timestamp, &self.config).map_or(Ok(()), |why| Err(ethereum.fault(why)))?;
        let latest = contract.latest(head.number.into()).await?;
        let balance =
            ethereum.request(ethereum.provider.get_balance(self.sender.address()).latest()).await?;
        self.monitor.balance.set(f64::from(balance) / 1e18);

        if i64::from(latest.number) != self.monitor.published.get() {
            info!(
                number = latest.number,
                block = latest.published_block,
                "the contract holds another header"
            );
            self.monitor.published.set(latest.number.into());
            self.sender.reset_wait();
            self.waiting_since = None;
        }
        let (chain_time, sealed) = (chain.time().await?, chain.digest(latest.number).await?);
        if sealed != Some(latest.digest) {
            // A node that is behind would call a true header false.
            if sealed.is_none() && chain_time <= latest.published_at {
                return Err(
                    chain.fault(format_args!("it has not reached header {}", latest.number))
                );
            }

            self.monitor.evidence.inc_by(
                evidence::report(chain, contract, &latest, self.config.payee.as_ref()).await?,
            );
            return Err(Error::Diverged(latest.number));
        }
        let base_fee = head.base_fee_per_gas.unwrap_or(0).into();
        Ok(*self.reading.insert(Reading { latest, base_fee, taken: Instant::now() }))
    }

    /// The call for the newest due header that the contract's members have signed.
    async fn plan(
        &self,
        chain: &Chain,
        status: &AnchorStatus,
        latest: &Latest,
    ) -> Result<Option<publishCall>, Error> {
        let mut wanted =
            status.due.iter().rev().take_while(|due| due.number > latest.number).peekable();
        if wanted.peek().is_none() {
            return Ok(None);
        }
        let current = chain
            .sealed_header(latest.number)
            .await?
            .zip(chain.configuration(latest.number).await?);
        let (current, configuration) = current.ok_or(Error::Forgotten(latest.number))?;
        for due in wanted {
            let Some(sealed) = chain.sealed_header(due.number).await? else { continue };
            let votes = sealed.votes.into_iter().collect();
            let next =
                Signed { header: &sealed.header, directory: &sealed.directory, votes: &votes };
            let call = bms_contracts::publication(
                &current.header,
                &configuration.members,
                next,
                self.config.payee.as_ref(),
            );
            if call.is_some() {
                return Ok(call);
            }
        }
        Ok(None)
    }

    async fn publish(
        &mut self,
        contract: &Contract,
        call: &publishCall,
        base_fee: u128,
    ) -> Result<(), Error> {
        match self.sender.publish(contract, call, base_fee).await? {
            Outcome::Sent(transaction) => {
                self.monitor.transactions.inc();
                info!(number = call.next.number, %transaction, "sent a publication");
            }
            Outcome::Outbid => {
                info!(
                    number = call.next.number,
                    "an earlier transaction holds the nonce; raising the fees"
                );
                self.reading = None;
            }
            Outcome::Waiting => {}
        }
        Ok(())
    }

    fn conclude(&mut self, outcome: Result<(), Error>) {
        match &outcome {
            Ok(()) => {}
            Err(Error::Chain(_)) => self.nodes.fail_over(),
            Err(Error::Ethereum(_) | Error::Forgotten(_) | Error::Unmined(_)) => {
                self.endpoints.fail_over()
            }
            // Either side may have lied.
            Err(Error::Reverted { .. } | Error::Diverged(_)) => {
                self.nodes.fail_over();
                self.endpoints.fail_over();
            }
            Err(
                Error::FeeOverCap { .. } | Error::StuckAtCap(_) | Error::InsufficientFunds { .. },
            ) => {}
        }
        if outcome.is_err() {
            self.reading = None;
        }
        let problem = outcome.err().map(|error| error.to_string());
        if self.monitor.end_round(problem.clone()) {
            match problem {
                Some(problem) => warn!(%problem, "unhealthy"),
                None => info!("healthy"),
            }
        }
    }
}
