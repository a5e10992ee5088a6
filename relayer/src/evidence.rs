//! Reporting the votes on a header that the chain never sealed.

use crate::{chain::Chain, ethereum::Contract, Error};
use bms_primitives::{
    contract::{votes_in_transaction, Latest},
    AccountId, Header, Signature,
};
use codec::Encode;

/// How many blocks with publications are searched, going back from the newest.
const MAX_BLOCKS: usize = 8;

/// Goes back through the false headers, since only the first needed the votes of real members.
///
/// Returns how many reports the chain took. It refuses those that it knows already.
pub(crate) async fn report(
    chain: &Chain,
    contract: &Contract,
    latest: &Latest,
    payee: Option<&AccountId>,
) -> Result<u64, Error> {
    let (mut block, mut taken) = (Some(latest.published_block), 0);
    for _ in 0..MAX_BLOCKS {
        let Some(number) = block.take().filter(|number| *number > 0) else { break };
        for (position, (event, hash)) in
            contract.publications(number).await?.into_iter().enumerate()
        {
            if chain.digest(event.header.number).await?
                == Some(event.header.digest(chain.genesis_hash))
            {
                continue;
            }
            if position == 0 {
                block = Some(event.previous_block);
            }
            for signature in votes_in_transaction(&contract.input(hash).await?) {
                taken += u64::from(
                    chain.submit(transaction(&event.header, &signature, payee)).await.is_ok(),
                );
            }
        }
    }
    Ok(taken)
}

/// `Anchor.report_false_vote_unsigned` as a general transaction, which subxt cannot build unsigned.
fn transaction(header: &Header, signature: &Signature, reporter: Option<&AccountId>) -> Vec<u8> {
    const GENERAL_VERSION_5: [u8; 2] = [0b0100_0101, 0];
    /// Immortal, nonce zero, no tip, no metadata hash.
    const EXTENSIONS: [u8; 4] = [0; 4];
    const PALLET_AND_CALL: [u8; 2] = [22, 4];
    (GENERAL_VERSION_5, EXTENSIONS, PALLET_AND_CALL, header, signature, reporter).encode().encode()
}
