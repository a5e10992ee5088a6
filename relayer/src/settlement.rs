//! Paying the fees of a permissioned chain out, which takes a transaction after each publication.

use crate::{chain::Chain, ethereum::Contract, Error};
use alloy::eips::BlockId;
use bms_contracts::PermissionedAnchor::{isNextCall, settleCall, unsettledBlockCall, Unsettled};
use bms_primitives::{permissioned::Settlement, ConfigurationNumber};

/// The call that settles the newest unsettled publication, and that publication's number.
pub async fn next(
    chain: &Chain,
    contract: &Contract,
) -> Result<Option<(settleCall, ConfigurationNumber)>, Error> {
    let block = contract.view(unsettledBlockCall, BlockId::latest()).await?;
    if block == 0 {
        return Ok(None);
    }
    for Unsettled { record } in contract.events(block).await?.into_iter().rev() {
        let Some(span) = bms_contracts::span_of(&record) else { continue };
        let settlement: Option<Settlement> = chain.call("MembersApi_settlement", span).await?;
        let settlement = settlement
            .ok_or_else(|| chain.fault(format_args!("it has no ledger for header {}", span.1)))?;
        let question = isNextCall {
            record: record.clone(),
            fromHash: settlement.from.configuration_hash().0.into(),
            toHash: settlement.to.configuration_hash().0.into(),
        };
        if contract.view(question, BlockId::latest()).await? {
            return Ok(Some((bms_contracts::settlement(record, &settlement), span.1)));
        }
    }
    // Somebody else has settled or published in the meantime.
    Ok(None)
}
