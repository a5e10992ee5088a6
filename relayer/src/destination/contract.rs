//! A contract on Ethereum.

use super::Destination;
use crate::{
    chain::Chain,
    check::{connect_contract, staleness},
    config::Config,
    endpoints::Endpoints,
    ethereum::Contract,
    evidence,
    monitor::Monitor,
    sender::{Outcome, Sender},
    settlement, Error,
};
use alloy::{providers::Provider, signers::local::PrivateKeySigner, sol_types::SolCall};
use bms_contracts::Anchor::publishCall;
use bms_primitives::{
    anchors::AnchorId,
    contract::{votes_in_transaction, Latest},
    Header, Signature,
};
use sp_core::H256;
use std::time::Instant;

/// How many blocks with publications are searched for false votes, going back from the newest.
const MAX_FALSE_BLOCKS: usize = 8;

pub(crate) struct ToContract<'a> {
    config: &'a Config,
    monitor: &'a Monitor,
    endpoints: Endpoints<Contract>,
    sender: Sender,
    /// At the last reading.
    base_fee: u128,
    unsettled_since: Option<Instant>,
}

impl<'a> ToContract<'a> {
    pub(crate) fn new(config: &'a Config, monitor: &'a Monitor, signer: PrivateKeySigner) -> Self {
        let (endpoints, sender) = (Endpoints::new(&config.eth_rpc), Sender::new(signer, config));
        Self { config, monitor, endpoints, sender, base_fee: 0, unsettled_since: None }
    }

    async fn contract(&mut self) -> Result<Contract, Error> {
        self.endpoints.get(async |url| connect_contract(url, self.config).await).await
    }
}

impl Destination for ToContract<'_> {
    async fn identify(&mut self) -> Result<(AnchorId, H256), Error> {
        let contract = self.contract().await?;
        Ok((contract.id(), contract.immutables.genesis_hash))
    }

    async fn read(&mut self) -> Result<Latest, Error> {
        let contract = self.contract().await?;
        let ethereum = &contract.ethereum;
        let head = ethereum.head().await?;
        staleness(head.timestamp, self.config).map_or(Ok(()), |why| Err(ethereum.fault(why)))?;
        let latest = contract.latest(head.number.into()).await?;
        let balance =
            ethereum.request(ethereum.provider.get_balance(self.sender.address()).latest()).await?;
        self.monitor.balance.set(f64::from(balance) / 1e18);
        self.base_fee = head.base_fee_per_gas.unwrap_or(0).into();
        Ok(latest)
    }

    async fn publish(&mut self, call: &publishCall) -> Result<Outcome, Error> {
        let contract = self.contract().await?;
        // A permissioned contract pays the sender itself, so naming a payee would only cost gas.
        let relayer =
            if contract.immutables.is_permissioned { Default::default() } else { call.relayer };
        let input = publishCall { relayer, ..call.clone() }.abi_encode();
        self.sender.call(&contract, input, call.next.number, self.base_fee).await
    }

    /// Goes back through the false headers, since only the first needed the votes of real members.
    async fn false_votes(
        &mut self,
        chain: &Chain,
        latest: &Latest,
    ) -> Result<Vec<(Header, Vec<Signature>)>, Error> {
        let contract = self.contract().await?;
        let (mut block, mut found) = (Some(latest.published_block), Vec::new());
        for _ in 0..MAX_FALSE_BLOCKS {
            let Some(number) = block.take().filter(|number| *number > 0) else { break };
            for (position, (event, hash)) in
                contract.publications(number).await?.into_iter().enumerate()
            {
                if evidence::is_false(chain, &event.header).await? {
                    if position == 0 {
                        block = Some(event.previous_block);
                    }
                    found.push((event.header, votes_in_transaction(&contract.input(hash).await?)));
                }
            }
        }
        Ok(found)
    }

    async fn settle(&mut self, chain: &Chain) -> Result<bool, Error> {
        let contract = self.contract().await?;
        if !contract.immutables.is_permissioned {
            return Ok(false);
        }
        let Some((call, number)) = settlement::next(chain, &contract).await? else {
            self.unsettled_since = None;
            return Ok(false);
        };
        if self.unsettled_since.get_or_insert_with(Instant::now).elapsed() >= self.config.standby {
            let outcome = self.sender.call(&contract, call.abi_encode(), number, self.base_fee);
            if let Outcome::Sent(transaction) = outcome.await? {
                self.monitor.transactions.inc();
                tracing::info!(number, %transaction, "sent a settlement");
            }
        }
        Ok(true)
    }

    fn note_progress(&mut self) {
        self.sender.reset_wait();
    }

    fn fail_over(&mut self) {
        self.endpoints.fail_over();
    }

    fn server_count(&self) -> usize {
        self.endpoints.len()
    }
}
