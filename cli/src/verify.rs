//! `bms verify`.

use crate::{say, TOKENS};
use bms_client::{storage::Account, Client, Verified};
use bms_input::{checksummed, format_amount};
use bms_primitives::{AccountId, Address, Configuration};
use serde_json::{json, Value};
use sp_core::H256;
use std::process::ExitCode;
use url::Url;

const REFUSED: u8 = 1;
const UNKNOWN: u8 = 3;

#[derive(clap::Args)]
pub struct Arguments {
    /// An Ethereum endpoint that you trust. Several must all answer and agree.
    #[arg(long, required = true, value_name = "URL", env = "BMS_ETH_RPC", hide_env_values = true)]
    #[arg(value_delimiter = ',', value_parser = bms_input::rpc_url)]
    eth_rpc: Vec<Url>,
    /// The anchor contract.
    #[arg(long, value_name = "ADDRESS", value_parser = bms_input::ethereum_address)]
    contract: Address,
    /// Ask this node alone, and none from the contract's directory.
    #[arg(long, value_name = "URL", value_parser = bms_input::rpc_url)]
    node: Option<Url>,
    /// Also read this account's balance, by proof.
    #[arg(long, value_name = "SS58", value_parser = bms_input::account)]
    account: Option<AccountId>,
    /// Print JSON.
    #[arg(long)]
    json: bool,
}

pub async fn run(arguments: Arguments) -> ExitCode {
    let mut client = Client::new(arguments.eth_rpc, arguments.contract);
    if let Some(node) = arguments.node {
        client = client.with_nodes([node]);
    }
    let outcome = match &arguments.account {
        Some(who) => client.account(who).await.map(|(account, verified)| (verified, Some(account))),
        None => client.verify(&[]).await.map(|verified| (verified, None)),
    };
    match outcome {
        Ok((verified, account)) if arguments.json => say!("{:#}", as_json(&verified, account)),
        Ok((verified, account)) => describe(&verified, account),
        Err(error) => {
            let (result, words, code) = if error.is_refusal() {
                ("refused", "refused", REFUSED)
            } else {
                ("unknown", "could not find out", UNKNOWN)
            };
            if arguments.json {
                say!("{:#}", json!({ "result": result, "reason": error.to_string() }));
            }
            eprintln!("{words}: {error}");
            return code.into();
        }
    }
    ExitCode::SUCCESS
}

fn describe(verified: &Verified, account: Option<Account>) {
    let Verified { block, configuration, anchor, .. } = verified;
    say!("Verified block {} ({:?})", block.number, block.hash());
    say!(
        "Configuration  {}: {} members, weight {}, from block {}",
        configuration.number,
        configuration.members.len(),
        configuration.total_weight(),
        anchor.header.checkpoint.number,
    );
    say!(
        "Ethereum       block {}, {} s old of at most {} s",
        anchor.block_number,
        anchor.age(),
        anchor.immutables.max_age
    );
    if let Some(Account { nonce, free, reserved }) = account {
        say!(
            "Account        {} free, {} reserved, nonce {nonce}",
            format_amount(free, TOKENS),
            format_amount(reserved, TOKENS)
        );
    }
}

fn as_json(verified: &Verified, account: Option<Account>) -> Value {
    let Verified { block, anchor, .. } = verified;
    let checkpoint = anchor.header.checkpoint;
    json!({
        "result": "verified",
        "block_number": block.number,
        "block_hash": block.hash(),
        "block_timestamp": verified.timestamp,
        "genesis_hash": anchor.immutables.genesis_hash,
        "configuration": configuration_json(&verified.configuration),
        "checkpoint": { "block_number": checkpoint.number, "block_hash": checkpoint.hash, "set_id": checkpoint.set_id },
        "ethereum": {
            "chain_id": anchor.chain_id,
            "block_number": anchor.block_number,
            "age_seconds": anchor.age(),
            "max_age_seconds": anchor.immutables.max_age,
        },
        "account": account.map(|Account { nonce, free, reserved }| {
            json!({ "free": free.to_string(), "reserved": reserved.to_string(), "nonce": nonce })
        }),
        "bytes_received": verified.bytes_received,
    })
}

pub fn configuration_json(configuration: &Configuration) -> Value {
    let members = configuration.members.iter().map(|member| {
        json!({
            "account": member.account,
            "weight": member.weight,
            "vote_key": checksummed(&member.keys.vote),
            "grandpa_key": H256(member.keys.grandpa),
        })
    });
    json!({ "number": configuration.number, "total_weight": configuration.total_weight(), "members": members.collect::<Value>() })
}
