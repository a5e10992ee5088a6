//! Calls the `Benchmark` runtime API on a state that counts reads and writes.

use bms_runtime::{
    genesis::{Network, Rules, Validator},
    TOKEN,
};
use codec::{Decode, Encode};
use frame_benchmarking::{
    Analysis, BenchmarkBatch, BenchmarkConfig, BenchmarkList, BenchmarkMetadata, BenchmarkResult,
    BenchmarkSelector,
};
use frame_support::traits::StorageInfo;
use sc_client_db::BenchmarkingState;
use sc_executor::WasmExecutor;
use sp_core::traits::{CallContext, RuntimeCode, WrappedRuntimeCode};
use sp_keystore::{testing::MemoryKeystore, KeystoreExt};
use sp_runtime::{traits::BlakeTwo256, BuildStorage, Storage};
use sp_state_machine::StateMachine;

#[allow(dead_code, reason = "the builder also names variants that nothing here needs")]
mod wasm {
    include!(concat!(env!("OUT_DIR"), "/benchmark_runtime.rs"));
}

type HostFunctions =
    (sp_io::SubstrateHostFunctions, frame_benchmarking::benchmarking::HostFunctions);

pub struct Runner {
    state: BenchmarkingState<BlakeTwo256>,
    executor: WasmExecutor<HostFunctions>,
}

/// A cost that is `base + slope * component`.
#[derive(Clone, Copy)]
pub struct Line {
    pub base: u128,
    pub slope: u128,
}

/// Picoseconds without the database, and the reads and writes.
pub struct Cost {
    pub time: Line,
    pub reads: Line,
    pub writes: Line,
}

/// The state of a network with one validator.
pub fn genesis() -> Storage {
    let network =
        Network::development(vec![Validator::development("Alice", 1_000 * TOKEN)], Rules::devnet());
    network.config().build_storage().expect("the development genesis is valid")
}

impl Runner {
    pub fn new(storage: Storage) -> Self {
        let state =
            BenchmarkingState::new(storage, None, false, true).expect("the state is in memory");
        Self { state, executor: WasmExecutor::builder().build() }
    }

    pub fn list(&self) -> Vec<BenchmarkList> {
        self.call::<(_, Vec<StorageInfo>)>("Benchmark_benchmark_metadata", false).0
    }

    /// Fits a line through `repeats` runs at each of these values of the benchmark's component.
    pub fn measure(
        &self,
        pallet: &[u8],
        benchmark: &BenchmarkMetadata,
        values: &[u32],
        repeats: u32,
    ) -> Cost {
        let selections = match benchmark.components.first() {
            Some((name, ..)) => values.iter().map(|value| vec![(*name, *value)]).collect(),
            None => vec![Vec::new()],
        };
        let mut results = Vec::new();
        for selected_components in selections {
            let config = BenchmarkConfig {
                pallet: pallet.into(),
                instance: Vec::new(),
                benchmark: benchmark.name.clone(),
                selected_components,
                verify: true,
                internal_repeats: repeats,
            };
            let batches: Result<Vec<BenchmarkBatch>, String> =
                self.call("Benchmark_dispatch_benchmark", config);
            results.extend(
                batches.expect("the benchmark runs").into_iter().flat_map(|batch| batch.results),
            );
        }
        if values.len() == 1 {
            results.iter_mut().for_each(|result| result.components.clear());
        }
        Cost {
            time: fit(&results, BenchmarkSelector::ExtrinsicTime),
            reads: fit(&results, BenchmarkSelector::Reads),
            writes: fit(&results, BenchmarkSelector::Writes),
        }
    }

    fn call<R: Decode>(&self, function: &str, argument: impl Encode) -> R {
        let code =
            WrappedRuntimeCode(wasm::WASM_BINARY.expect("the Wasm build was not skipped").into());
        let code = RuntimeCode { code_fetcher: &code, heap_pages: Some(4_096), hash: vec![0] };
        let mut extensions = sp_externalities::Extensions::new();
        extensions.register(KeystoreExt::new(MemoryKeystore::new()));
        let (mut overlay, argument) = (Default::default(), argument.encode());
        let mut machine = StateMachine::new(
            &self.state,
            &mut overlay,
            &self.executor,
            function,
            &argument,
            &mut extensions,
            &code,
            CallContext::Offchain,
        );
        R::decode(&mut &machine.execute().expect("the benchmark does not panic")[..])
            .expect("the API's answer")
    }
}

fn fit(results: &Vec<BenchmarkResult>, selector: BenchmarkSelector) -> Line {
    let analysis = Analysis::median_slopes(results, selector).expect("there are results");
    let slope = analysis.slopes.first().copied().unwrap_or(0);
    // Counts are exact, so their line must lie above every one, whatever the rounding of its slope.
    let excess = |result: &BenchmarkResult| {
        let count = match selector {
            BenchmarkSelector::Reads => result.reads,
            BenchmarkSelector::Writes => result.writes,
            _ => 0,
        };
        u128::from(count).saturating_sub(
            slope * result.components.first().map_or(0, |(_, value)| u128::from(*value)),
        )
    };
    Line { base: results.iter().map(excess).fold(analysis.base, u128::max), slope }
}
