//! Prints an account's balance whenever a later block is verified.
//!
//! Usage: `balance ETHEREUM_URL CONTRACT ACCOUNT`

use bms_client::{
    storage::{account_key, Account},
    Client,
};
use futures::StreamExt;
use std::{error::Error, pin::pin, time::Duration};

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [endpoint, contract, account] = &arguments[..] else {
        return Err("usage: balance ETHEREUM_URL CONTRACT ACCOUNT".into());
    };
    let client =
        Client::new([bms_input::rpc_url(endpoint)?], bms_input::ethereum_address(contract)?);
    let keys = [account_key(&bms_input::account(account)?)];

    let mut blocks = pin!(client.follow(&keys, Duration::from_secs(2)));
    while let Some(outcome) = blocks.next().await {
        match outcome {
            Ok(verified) => {
                let account =
                    Account::decode(verified.values[0].as_deref()).ok_or("not an account")?;
                println!("block {}: {} free", verified.block.number, account.free);
            }
            Err(error) => eprintln!("not verified: {error}"),
        }
    }
    Ok(())
}
