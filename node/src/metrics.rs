//! How far the contract is behind the chain, for Prometheus.

use crate::{anchoring::Trust, service::Client};
use pallet_bms_anchor::AnchorApi;
use sp_api::ProvideRuntimeApi;
use sp_blockchain::HeaderBackend;
use std::{future::Future, sync::Arc, time::Duration};
use substrate_prometheus_endpoint::{register, Gauge, PrometheusError, Registry, U64};

const REFRESH: Duration = Duration::from_secs(2);

pub fn export(
    registry: &Registry,
    client: Arc<Client>,
    trust: Trust,
) -> Result<impl Future<Output = ()>, PrometheusError> {
    let gauge = |name: &str, help: &str| register(Gauge::<U64>::new(name, help)?, registry);
    let running =
        gauge("bms_anchor_running_configuration", "The configuration that runs the chain")?;
    let observed =
        gauge("bms_anchor_observed_configuration", "The newest one known to be final on Ethereum")?;
    let lag = gauge(
        "bms_anchor_lag_seconds",
        "How long the oldest due header has waited to be observed",
    )?;
    let diverged =
        gauge("bms_anchor_diverged", "1 while the contract holds a header that was never sealed")?;
    let trusted = gauge("bms_node_chain_trusted", "1 while this node may sign and import blocks")?;
    Ok(async move {
        loop {
            trusted.set(trust.holds().into());
            if let Ok(status) = client.runtime_api().status(client.info().best_hash) {
                running.set(status.running.into());
                observed.set(status.observed.map_or(0, |observed| observed.number).into());
                lag.set(
                    status
                        .due
                        .first()
                        .map_or(0, |due| bms_client::now().saturating_sub(due.sealed_at)),
                );
                diverged.set(status.diverged.into());
            }
            tokio::time::sleep(REFRESH).await;
        }
    })
}
