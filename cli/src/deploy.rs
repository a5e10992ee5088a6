//! Deploying the contract.

use alloy::{
    consensus::{TxEip1559, TxEnvelope},
    eips::eip2718::Encodable2718,
    primitives::{Bytes, TxKind},
    providers::Provider,
    rpc::types::{TransactionReceipt, TransactionRequest},
    signers::local::PrivateKeySigner,
};
use bms_primitives::contract::AnchorId;
use bms_relayer::{
    ethereum::Ethereum,
    sender::{ensure_funds, sign},
};
use bms_runtime::genesis::Genesis;
use std::time::Duration;

/// The data of a transaction that deploys a network's first anchor.
pub fn first_anchor(genesis: &Genesis, max_age: u32) -> Bytes {
    let Genesis { header, configuration, directory, .. } = genesis;
    bms_contracts::deployment(
        header.checkpoint.hash,
        max_age,
        header,
        &configuration.members,
        directory,
    )
}

/// A signed transaction at the market's fees.
pub async fn prepare(
    ethereum: &Ethereum,
    signer: &PrivateKeySigner,
    to: TxKind,
    input: Bytes,
) -> anyhow::Result<TxEnvelope> {
    let provider = &ethereum.provider;
    let request = TransactionRequest { to: Some(to), ..Default::default() }
        .from(signer.address())
        .input(input.clone().into());
    let fees = ethereum.request(provider.estimate_eip1559_fees()).await?;
    let transaction = TxEip1559 {
        chain_id: ethereum.chain_id,
        nonce: ethereum.request(provider.get_transaction_count(signer.address()).latest()).await?,
        gas_limit: ethereum.request(provider.estimate_gas(request)).await? * 11 / 10,
        max_fee_per_gas: fees.max_fee_per_gas,
        max_priority_fee_per_gas: fees.max_priority_fee_per_gas,
        to,
        input,
        ..Default::default()
    };
    ensure_funds(ethereum, signer, &transaction).await?;
    Ok(sign(signer, transaction))
}

/// Sends a transaction unless Ethereum has it already, and waits for it to succeed.
pub async fn land(
    ethereum: &Ethereum,
    transaction: &TxEnvelope,
    patience: Duration,
) -> anyhow::Result<TransactionReceipt> {
    let (provider, hash) = (&ethereum.provider, *transaction.tx_hash());
    if ethereum.request(provider.get_transaction_by_hash(hash)).await?.is_none() {
        drop(ethereum.request(provider.send_raw_transaction(&transaction.encoded_2718())).await?);
    }
    let what = format!("transaction {hash} to be mined");
    let receipt = crate::wait::until(&what, patience, async || {
        Ok(ethereum.request(provider.get_transaction_receipt(hash)).await?)
    });
    let receipt = receipt.await?;
    anyhow::ensure!(receipt.status(), "transaction {hash} reverted");
    Ok(receipt)
}

/// The anchor that a mined deployment made.
pub fn anchor_in(ethereum: &Ethereum, receipt: &TransactionReceipt) -> anyhow::Result<AnchorId> {
    let address = receipt
        .contract_address
        .ok_or_else(|| anyhow::anyhow!("the transaction deployed nothing"))?;
    Ok(AnchorId { chain_id: ethereum.chain_id, address: address.into_array().into() })
}
