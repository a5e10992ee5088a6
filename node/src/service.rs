//! Assembles the node.

use crate::{
    anchoring::{self, Pin, Stop, Trust, Watcher},
    catch_up::CatchUp,
    cli::Cli,
    command::Error,
    consensus::{Consensus, Context},
    metrics, rpc,
    signing_record::{self, SigningRecord},
    vote_guard::VoteGuard,
    worker_storage::WorkerStorage,
};
use bms_runtime::{OpaqueBlock, RuntimeApi};
use sc_consensus_grandpa::{GrandpaPruningFilter, SharedVoterState};
use sc_executor::{HeapAllocStrategy, WasmExecutor, DEFAULT_HEAP_ALLOC_STRATEGY};
use sc_network::{config::FullNetworkConfiguration, NetworkBackend};
use sc_service::{Configuration, Error as ServiceError, TaskManager};
use sc_telemetry::{Telemetry, TelemetryWorker};
use sc_transaction_pool_api::OffchainTransactionPoolFactory;
use sp_blockchain::HeaderBackend;
use sp_core::H256;
use sp_keystore::KeystorePtr;
use std::{path::Path, sync::Arc};
use url::Url;

pub type Client = sc_service::TFullClient<OpaqueBlock, RuntimeApi, WasmExecutor>;
pub type Backend = sc_service::TFullBackend<OpaqueBlock>;
pub type Pool = sc_transaction_pool::TransactionPoolHandle<OpaqueBlock, Client>;

/// The chain on disk.
pub struct Parts {
    pub client: Arc<Client>,
    pub backend: Arc<Backend>,
    pub import_queue: sc_consensus::DefaultImportQueue<OpaqueBlock>,
    keystore: KeystorePtr,
    telemetry: Option<Telemetry>,
}

pub fn open(
    config: &Configuration,
    wasm_cache: Option<&Path>,
    trust: Trust,
) -> Result<(Parts, TaskManager, Consensus), ServiceError> {
    let endpoints = config.telemetry_endpoints.clone().filter(|endpoints| !endpoints.is_empty());
    let mut worker = endpoints.as_ref().map(|_| TelemetryWorker::new(16)).transpose()?;
    let telemetry =
        worker.as_mut().zip(endpoints).map(|(worker, to)| worker.handle().new_telemetry(to));
    let handle = telemetry.as_ref().map(Telemetry::handle);

    let (client, backend, keystore, tasks) = sc_service::new_full_parts(
        config,
        handle.clone(),
        executor(config, wasm_cache),
        // Clients need the justification of every hand-over after the checkpoint.
        vec![Arc::new(GrandpaPruningFilter)],
    )?;
    if let Some(worker) = worker {
        tasks.spawn_handle().spawn("telemetry", None, worker.run());
    }
    let client = Arc::new(client);
    let (consensus, import_queue) =
        Consensus::new(config, &client, &backend, &tasks, handle, trust)?;
    Ok((
        Parts { client, backend, import_queue, keystore: keystore.keystore(), telemetry },
        tasks,
        consensus,
    ))
}

fn executor(config: &Configuration, cache: Option<&Path>) -> WasmExecutor {
    let settings = &config.executor;
    let fixed = |pages| HeapAllocStrategy::Static { extra_pages: pages as u32 };
    let heap = settings.default_heap_pages.map_or(DEFAULT_HEAP_ALLOC_STRATEGY, fixed);
    let builder = WasmExecutor::builder()
        .with_execution_method(settings.wasm_method)
        .with_max_runtime_instances(settings.max_runtime_instances)
        .with_runtime_cache_size(settings.runtime_cache_size)
        .with_onchain_heap_alloc_strategy(heap)
        .with_offchain_heap_alloc_strategy(heap);
    cache.into_iter().fold(builder, |builder, cache| builder.with_cache_path(cache)).build()
}

/// Syncs until the contract vouches for the chain. Only then does the node serve, vote and author.
pub async fn start<Network: NetworkBackend<OpaqueBlock, H256>>(
    mut config: Configuration,
    cli: &Cli,
    stop: Stop,
) -> Result<TaskManager, Error> {
    let mut signals = Box::pin(sc_cli::Signals::capture()?.future());
    let pin = Pin::from_arguments(&cli.anchoring, &config)?;
    let is_fast = anchoring::choose_sync_mode(&mut config, pin.as_ref())?;
    let trust = if pin.is_none() || cli.anchoring.start_without_ethereum {
        Trust::unconditional()
    } else {
        Trust::default()
    };

    let is_database_new = !config.database.path().is_some_and(Path::exists);
    let (parts, mut tasks, consensus) = open(&config, cli.wasm_cache.as_deref(), trust.clone())?;
    let Parts { client, backend, import_queue, keystore, mut telemetry } = parts;
    let genesis_hash = client.info().genesis_hash;
    let record =
        SigningRecord::open(&config.data_path.join(signing_record::FILE_NAME), genesis_hash)?;

    let vote_guard = VoteGuard::open(keystore.clone(), &config.data_path, is_database_new)?;

    let warp_sync_config = match pin.as_ref().filter(|_| is_fast) {
        Some(pin) => tokio::select! {
            target = anchoring::fast_sync_target(pin, &client, &trust) => Some(target?),
            () = &mut signals => return Ok(tasks),
        },
        None => None,
    };

    let pool = sc_transaction_pool::Builder::new(
        tasks.spawn_essential_handle(),
        client.clone(),
        config.role.is_authority().into(),
    );
    let pool = Arc::new(
        pool.with_options(config.transaction_pool.clone())
            .with_prometheus(config.prometheus_registry())
            .build(),
    );

    let metrics = Network::register_notification_metrics(config.prometheus_registry());
    let mut net_config = FullNetworkConfiguration::<_, _, Network>::new(
        &config.network,
        config.prometheus_registry().cloned(),
    );
    let grandpa_name =
        sc_consensus_grandpa::protocol_standard_name(&genesis_hash, &config.chain_spec);
    let (grandpa_protocol, grandpa_notifications) =
        sc_consensus_grandpa::grandpa_peers_set_config::<_, Network>(
            grandpa_name.clone(),
            metrics.clone(),
            net_config.peer_store_handle(),
        );
    net_config.add_notification_protocol(grandpa_protocol);
    let (network, system_rpc_tx, tx_handler_controller, sync, _) =
        sc_service::build_network(sc_service::BuildNetworkParams {
            config: &config,
            client: client.clone(),
            transaction_pool: pool.clone(),
            spawn_handle: tasks.spawn_handle(),
            spawn_essential_handle: tasks.spawn_essential_handle(),
            net_config,
            import_queue,
            warp_sync_config,
            metrics,
            block_announce_validator_builder: None,
            block_relay: None,
            gap_sync_body_policy: None,
        })?;

    let mut peers = anchoring::Peers::new(network.clone(), &config.network);
    if cli.anchoring.start_without_ethereum {
        peers.follow_own_chain(&client);
    }
    if let Some(pin) = pin {
        let watcher =
            Watcher::new(pin, client.clone(), peers, trust.clone(), consensus.slot_duration);
        tasks.spawn_essential_handle().spawn("anchor-watcher", None, watcher.run(stop));
    }
    let is_trusted = tokio::select! {
        () = trust.established() => true,
        () = &mut signals => false,
        failure = tasks.future() => failure.map(|()| false)?,
    };
    if !is_trusted {
        return Ok(tasks);
    }

    let node = Context {
        client: client.clone(),
        pool: pool.clone(),
        keystore: keystore.clone(),
        network: network.clone(),
        sync: sync.clone(),
        telemetry: telemetry.as_ref().map(Telemetry::handle),
        voter_state: SharedVoterState::empty(),
    };
    let rpc = rpc::Dependencies {
        client: client.clone(),
        backend: backend.clone(),
        pool: pool.clone(),
        authority_set: consensus.link.shared_authority_set().clone(),
        voter_state: node.voter_state.clone(),
        justifications: consensus.link.justification_stream(),
    };
    let author =
        config.role.is_authority().then(|| consensus.author(&config, &tasks, &node)).transpose()?;
    let (authority_set, voter_state) = (rpc.authority_set.clone(), node.voter_state.clone());
    let rejoin = vote_guard.clone().rejoin(move || {
        (authority_set.set_id(), voter_state.voter_state().map_or(0, |state| state.best_round.0))
    });
    let catch_up = CatchUp::new(&node, rpc.authority_set.clone(), grandpa_name.clone());
    let catch_up = catch_up.run(consensus.slot_duration.as_duration());
    let voter = consensus.voter(
        &config,
        &node,
        vote_guard.clone(),
        (grandpa_name, grandpa_notifications),
    )?;
    let voter = (!config.disable_grandpa).then_some(voter);
    if config.offchain_worker.enabled {
        spawn_worker(&config, &tasks, &node, &trust, &cli.anchoring.eth_rpc, record)?;
    }
    if let Some(registry) = config.prometheus_registry() {
        let exporter =
            metrics::export(registry, client.clone(), trust.clone()).map_err(ServiceError::from)?;
        tasks.spawn_handle().spawn("anchor-metrics", None, exporter);
    }

    // This also puts the keys of `--alice` and the like in the keystore, so it comes before signing.
    sc_service::spawn_tasks(sc_service::SpawnTasksParams {
        config,
        client,
        backend,
        keystore,
        network,
        system_rpc_tx,
        tx_handler_controller,
        sync_service: sync,
        transaction_pool: pool,
        task_manager: &mut tasks,
        rpc_builder: Box::new(move |executor| rpc.clone().into_module(executor)),
        telemetry: telemetry.as_mut(),
        tracing_execute_block: None,
    })?;
    tasks.keep_alive(telemetry);
    let essential = tasks.spawn_essential_handle();
    if let Some(author) = author {
        essential.spawn_blocking("aura", Some("block-authoring"), trust.clone().gate(author));
    }
    if let Some(voter) = voter {
        tasks.spawn_handle().spawn("grandpa-rejoin", None, rejoin);
        tasks.spawn_handle().spawn("grandpa-catch-up", None, catch_up);
        essential.spawn_blocking("grandpa-voter", None, trust.gate(voter));
    }
    Ok(tasks)
}

fn spawn_worker(
    config: &Configuration,
    tasks: &TaskManager,
    node: &Context,
    trust: &Trust,
    endpoints: &[Url],
    record: SigningRecord,
) -> Result<(), ServiceError> {
    let workers = sc_offchain::OffchainWorkers::new(sc_offchain::OffchainWorkerOptions {
        runtime_api_provider: node.client.clone(),
        keystore: Some(node.keystore.clone()),
        offchain_db: Some(WorkerStorage::new(
            node.client.clone(),
            trust.clone(),
            endpoints,
            record,
        )),
        transaction_pool: Some(OffchainTransactionPoolFactory::new(node.pool.clone())),
        network_provider: Arc::new(node.network.clone()),
        is_validator: config.role.is_authority(),
        enable_http_requests: true,
        custom_extensions: |_| Vec::new(),
    })?;
    let run = workers.run(node.client.clone(), tasks.spawn_handle());
    tasks.spawn_handle().spawn(
        "offchain-workers",
        Some("offchain-worker"),
        trust.clone().gate(run),
    );
    Ok(())
}
