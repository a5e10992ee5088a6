//! An anvil that mines each transaction at once.

use alloy::{
    primitives::{Address, Bytes, TxKind, U256},
    providers::{Provider, RootProvider},
    rpc::types::{TransactionReceipt, TransactionRequest},
    sol_types::SolCall,
};
use std::{
    future::IntoFuture,
    net::TcpListener,
    process::{Child, Command},
    time::{Duration, Instant},
};

/// The most gas that a transaction may use under Osaka's rules.
pub const GAS_CAP: u64 = 1 << 24;

pub struct Anvil {
    process: Child,
    provider: RootProvider,
    runtime: tokio::runtime::Runtime,
}

impl Anvil {
    pub fn start() -> Self {
        let port = TcpListener::bind("127.0.0.1:0")
            .and_then(|free| free.local_addr())
            .expect("a free port")
            .port();
        let flags = format!(
            "--host 127.0.0.1 --port {port} --hardfork osaka --enable-tx-gas-limit --quiet"
        );
        let program = std::env::var_os("BMS_ANVIL").unwrap_or("anvil".into());
        Self {
            process: Command::new(program)
                .args(flags.split(' '))
                .spawn()
                .expect("anvil, or BMS_ANVIL"),
            provider: RootProvider::new_http(
                format!("http://127.0.0.1:{port}").parse().expect("a URL"),
            ),
            runtime: tokio::runtime::Runtime::new().expect("a runtime"),
        }
    }

    /// The account that sends everything.
    pub fn sender(&self) -> Address {
        self.until("anvil to start", || {
            self.wait(self.provider.get_accounts()).ok()?.first().copied()
        })
    }

    pub fn deploy(&self, code: Bytes) -> (Address, u64) {
        let receipt = self.transact(TxKind::Create, code, 0);
        (receipt.contract_address.expect("a contract"), receipt.gas_used)
    }

    pub fn send(&self, to: Address, call: &impl SolCall, value: u128) -> TransactionReceipt {
        self.transact(to.into(), call.abi_encode().into(), value)
    }

    fn transact(&self, to: TxKind, input: Bytes, value: u128) -> TransactionReceipt {
        let request = TransactionRequest { to: Some(to), ..Default::default() }
            .from(self.sender())
            .input(input.into())
            .value(U256::from(value))
            .gas_limit(GAS_CAP);
        let hash =
            *self.wait(self.provider.send_transaction(request)).expect("anvil takes it").tx_hash();
        let receipt = self
            .until("a receipt", || self.wait(self.provider.get_transaction_receipt(hash)).ok()?);
        assert!(receipt.status(), "transaction {hash} reverted");
        receipt
    }

    fn wait<Work: IntoFuture>(&self, work: Work) -> Work::Output {
        self.runtime.block_on(async { work.await })
    }

    fn until<Found>(&self, what: &str, look: impl Fn() -> Option<Found>) -> Found {
        let deadline = Instant::now() + Duration::from_secs(120);
        loop {
            if let Some(found) = look() {
                return found;
            }
            assert!(Instant::now() < deadline, "waited in vain for {what}");
            std::thread::sleep(Duration::from_millis(20));
        }
    }
}

impl Drop for Anvil {
    fn drop(&mut self) {
        let _ = self.process.kill().and(self.process.wait());
    }
}
