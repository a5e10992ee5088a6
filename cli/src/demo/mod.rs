//! `bms demo`. All that a demo shows is read from the two chains.

mod long_range;
mod unbond;

use crate::{
    devnet::{with_devnet, Ending, Shape},
    say, TOKENS,
};
use bms_client::storage::{account_key, Account};
use bms_primitives::AccountId;
use bms_relayer::chain::Chain;
use bms_runtime::genesis::development_key;
use sp_core::{sr25519, Bytes, Pair};
use std::{fmt::Display, path::PathBuf, time::Instant};
use subxt::{dynamic::Value, rpcs::rpc_params};

#[derive(clap::Args)]
pub struct Arguments {
    /// What to show.
    #[arg(default_value = "unbond")]
    story: Story,
    /// Keep the devnet's files and logs in this new directory.
    #[arg(long, value_name = "DIR")]
    dir: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Story {
    /// A staker bonds, unbonds and withdraws.
    Unbond,
    /// Former validators forge another history, and fool only those who do not ask the contract.
    LongRange,
}

pub async fn run(arguments: Arguments) -> anyhow::Result<()> {
    let directory = arguments.dir.as_deref();
    if let Some(used) =
        directory.filter(|directory| directory.join(crate::devnet::manifest::SAVED).exists())
    {
        anyhow::bail!("{} has a network already, and a demo needs a new one", used.display());
    }
    let ending = match arguments.story {
        Story::Unbond => {
            with_devnet(directory, &Shape::default(), async |_, manifest| {
                unbond::tell(&manifest).await
            })
            .await?
        }
        Story::LongRange => with_devnet(directory, &long_range::shape(), long_range::tell).await?,
    };
    anyhow::ensure!(matches!(ending, Ending::Finished), "the demo was interrupted");
    Ok(())
}

/// Prints each event with its time.
struct Narrator(Instant);

impl Narrator {
    fn new() -> Self {
        Self(Instant::now())
    }

    fn say(&self, event: impl Display) {
        say!("{:>6.1} s  {event}", self.0.elapsed().as_secs_f64());
    }
}

/// A development account.
struct Person(sr25519::Pair);

impl Person {
    fn named(name: &str) -> Self {
        Self(development_key(name))
    }

    fn account(&self) -> AccountId {
        self.0.public().into()
    }

    async fn send(
        &self,
        chain: &Chain,
        call: (&str, &str),
        arguments: Vec<Value>,
    ) -> anyhow::Result<()> {
        crate::transactions::send(chain, &self.0, call, arguments).await
    }

    async fn bond(&self, chain: &Chain, amount: u128) -> anyhow::Result<()> {
        self.send(
            chain,
            ("Staking", "bond"),
            vec![Value::u128(amount), Value::unnamed_variant("Stash", [])],
        )
        .await
    }

    /// The node's word on the balances, at its best block.
    async fn balances(&self, chain: &Chain) -> anyhow::Result<Account> {
        let value: Option<Bytes> = chain
            .rpc
            .request("state_getStorage", rpc_params![Bytes(account_key(&self.account()))])
            .await?;
        Account::decode(value.as_deref()).ok_or_else(|| anyhow::anyhow!("an account is malformed"))
    }
}

fn tokens(amount: u128) -> String {
    bms_input::format_amount(amount, TOKENS)
}
