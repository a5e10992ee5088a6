//! Getting one transaction mined, whatever happens to it.
//!
//! The nonce is read from Ethereum each time, so there is one transaction in flight at most, and a
//! new one always replaces it. After a restart the fees of that one are unknown, and rise until the
//! pool takes the replacement.

use crate::{
    config::{Config, ETHER, GWEI},
    ethereum::{Contract, Ethereum},
    Error,
};
use alloy::{
    consensus::{SignableTransaction, TxEip1559, TxEnvelope},
    eips::{eip2718::Encodable2718, BlockId},
    network::TxSignerSync,
    primitives::{TxHash, U256},
    providers::Provider,
    rpc::types::TransactionRequest,
    signers::local::PrivateKeySigner,
};
use bms_contracts::PermissionedAnchor::PermissionedAnchorErrors;
use bms_input::format_amount;
use bms_primitives::ConfigurationNumber;
use std::time::{Duration, Instant};

/// Both fee fields of a transaction, in wei for each unit of gas.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Fees {
    max: u128,
    tip: u128,
}

impl Fees {
    fn capped(self, cap: u128) -> Self {
        let max = self.max.min(cap);
        Self { max, tip: self.tip.min(max) }
    }

    /// A quarter more, or the market's fees if those are higher.
    ///
    /// Pools want a tenth more in both fields to replace a transaction. `None` if the cap forbids that.
    fn raised(self, market: Self, cap: u128) -> Option<Self> {
        let plus = |fee: u128, divisor| fee.saturating_add(fee / divisor + 1);
        let wanted =
            Self { max: market.max.max(plus(self.max, 4)), tip: market.tip.max(plus(self.tip, 4)) };
        Some(wanted.capped(cap))
            .filter(|next| next.max >= plus(self.max, 10) && next.tip >= plus(self.tip, 10))
    }
}

struct InFlight {
    nonce: u64,
    fees: Fees,
    /// When to try again.
    retry_at: Instant,
    /// Whether sending it failed. It is then sent again as it is, so that an outage raises no fees.
    is_unconfirmed: bool,
}

/// What became of a wish to publish.
pub(crate) enum Outcome {
    /// The pool took a transaction.
    Sent(TxHash),
    /// The pool holds a dearer one with this nonce. The next try bids more.
    Outbid,
    /// A transaction of ours or of another relayer is on its way.
    Waiting,
}

pub(crate) struct Sender {
    signer: PrivateKeySigner,
    cap: u128,
    replace_after: Duration,
    in_flight: Option<InFlight>,
    /// Since when another transaction that would publish first has been pending.
    yielding_since: Option<Instant>,
}

impl Sender {
    pub(crate) fn new(signer: PrivateKeySigner, config: &Config) -> Self {
        Self {
            signer,
            cap: config.max_fee,
            replace_after: config.replace_after,
            in_flight: None,
            yielding_since: None,
        }
    }

    pub(crate) fn address(&self) -> alloy::primitives::Address {
        self.signer.address()
    }

    /// The contract has moved, so whatever is in flight is mined or of no use, and may be replaced.
    pub(crate) fn reset_wait(&mut self) {
        self.yielding_since = None;
        if let Some(in_flight) = &mut self.in_flight {
            in_flight.retry_at = Instant::now();
        }
    }

    /// Sends a call that is about the header with this number, unless one is on its way.
    pub(crate) async fn call(
        &mut self,
        contract: &Contract,
        input: Vec<u8>,
        number: ConfigurationNumber,
        base_fee: u128,
    ) -> Result<Outcome, Error> {
        let (ethereum, provider) = (&contract.ethereum, &contract.ethereum.provider);
        let nonce =
            ethereum.request(provider.get_transaction_count(self.address()).latest()).await?;
        self.in_flight.take_if(|in_flight| in_flight.nonce != nonce);
        if self.in_flight.as_ref().is_some_and(|in_flight| Instant::now() < in_flight.retry_at) {
            return Ok(Outcome::Waiting);
        }

        let request = TransactionRequest::default()
            .from(self.address())
            .to(contract.address)
            .input(input.clone().into());
        let simulated = simulate(ethereum, &request, BlockId::latest()).await?;
        let gas = simulated.map_err(|reason| Error::Reverted { number, reason })?;
        // Not every endpoint has a pending block, and a pending rival may never be mined.
        if self.in_flight.is_none()
            && matches!(simulate(ethereum, &request, BlockId::pending()).await, Ok(Err(_)))
            && self.yielding_since.get_or_insert_with(Instant::now).elapsed() < self.replace_after
        {
            return Ok(Outcome::Waiting);
        }

        let fees = self.fees(ethereum, base_fee).await?;
        let transaction = TxEip1559 {
            chain_id: ethereum.chain_id,
            nonce,
            gas_limit: gas.saturating_add(gas / 5),
            max_fee_per_gas: fees.max,
            max_priority_fee_per_gas: fees.tip,
            to: contract.address.into(),
            input: input.into(),
            ..Default::default()
        };
        ensure_funds(ethereum, &self.signer, &transaction).await?;
        self.send(ethereum, transaction, fees).await
    }

    async fn fees(&self, ethereum: &Ethereum, base_fee: u128) -> Result<Fees, Error> {
        if base_fee > self.cap {
            let [base_fee, cap] = [base_fee, self.cap].map(|fee| format_amount(fee, GWEI));
            return Err(Error::FeeOverCap { base_fee, cap });
        }
        let tip = ethereum.request(ethereum.provider.get_max_priority_fee_per_gas()).await?;
        let market = Fees { max: base_fee.saturating_mul(2).saturating_add(tip), tip };
        let Some(in_flight) = &self.in_flight else {
            return Ok(market.capped(self.cap));
        };
        let raised = in_flight.fees.raised(market, self.cap).filter(|_| !in_flight.is_unconfirmed);
        // At the cap the same fees are offered again, since the pool may have dropped the last.
        Ok(raised.unwrap_or(in_flight.fees))
    }

    async fn send(
        &mut self,
        ethereum: &Ethereum,
        transaction: TxEip1559,
        fees: Fees,
    ) -> Result<Outcome, Error> {
        let is_repeat =
            self.in_flight.as_ref().is_some_and(|last| !last.is_unconfirmed && last.fees == fees);
        // Without an answer the pool may or may not have it. Sending it again settles that.
        let in_flight = self.in_flight.insert(InFlight {
            nonce: transaction.nonce,
            fees,
            retry_at: Instant::now(),
            is_unconfirmed: true,
        });
        let signed = sign(&self.signer, transaction);
        let raw = signed.encoded_2718();
        let sent = ethereum.request(ethereum.provider.send_raw_transaction(&raw)).await;

        let problem =
            sent.as_ref().err().map(|error| error.to_string().to_lowercase()).unwrap_or_default();
        let mentions = |phrases: &[&str]| phrases.iter().any(|phrase| problem.contains(phrase));
        let is_known =
            mentions(&["already known", "alreadyknown", "already imported", "known transaction"]);
        let is_outbid =
            mentions(&["underpriced", "replacement", "too low to compete", "could not replace"]);
        if !is_known && !is_outbid {
            drop(sent?);
        }
        in_flight.is_unconfirmed = false;
        if is_repeat && (is_known || is_outbid) {
            return Err(Error::StuckAtCap(format_amount(self.cap, GWEI)));
        }
        if is_outbid {
            return Ok(Outcome::Outbid);
        }
        in_flight.retry_at = Instant::now() + self.replace_after;
        Ok(Outcome::Sent(*signed.tx_hash()))
    }
}

/// The gas of a call at a block, or why it would revert.
pub async fn simulate(
    ethereum: &Ethereum,
    request: &TransactionRequest,
    at: BlockId,
) -> Result<Result<u64, String>, Error> {
    ethereum
        .request(async {
            let error = match ethereum.provider.estimate_gas(request.clone()).block(at).await {
                Ok(gas) => return Ok(Ok(gas)),
                Err(error) => error,
            };
            let reason = error.as_error_resp().and_then(|payload| {
                payload.as_decoded_interface_error::<PermissionedAnchorErrors>()
            });
            reason.map(|reason| Err(format!("{reason:?}"))).ok_or(error)
        })
        .await
}

/// Fails unless the signer can pay the most that the transaction may cost.
pub async fn ensure_funds(
    ethereum: &Ethereum,
    signer: &PrivateKeySigner,
    transaction: &TxEip1559,
) -> Result<(), Error> {
    let needed = transaction
        .max_fee_per_gas
        .saturating_mul(transaction.gas_limit.into())
        .saturating_add(transaction.value.saturating_to());
    let balance =
        ethereum.request(ethereum.provider.get_balance(signer.address()).latest()).await?;
    if balance >= U256::from(needed) {
        return Ok(());
    }
    Err(Error::InsufficientFunds {
        account: signer.address().to_string(),
        balance: format_amount(balance.saturating_to(), ETHER),
        needed: format_amount(needed, ETHER),
    })
}

/// Signs a transaction.
pub fn sign(signer: &PrivateKeySigner, mut transaction: TxEip1559) -> TxEnvelope {
    let signature = signer
        .sign_transaction_sync(&mut transaction)
        .expect("a local key that is bound to no chain signs anything");
    transaction.into_signed(signature).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    const MARKET: Fees = Fees { max: 100, tip: 8 };

    #[test]
    fn a_replacement_raises_both_fields_until_the_cap_forbids_it() {
        let bids: Vec<_> =
            std::iter::successors(Some(MARKET), |last| last.raised(MARKET, 180)).collect();
        let expected = [(100, 8), (126, 11), (158, 14), (180, 18)];
        assert_eq!(bids, expected.map(|(max, tip)| Fees { max, tip }));
    }

    #[test]
    fn a_replacement_follows_a_market_that_ran_ahead() {
        assert_eq!(Fees { max: 10, tip: 0 }.raised(MARKET, 1_000), Some(MARKET));
    }

    #[test]
    fn neither_field_exceeds_the_cap() {
        assert_eq!(MARKET.capped(5), Fees { max: 5, tip: 5 });
    }
}
