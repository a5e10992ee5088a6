//! Chain specs, which may pin the contract.

use bms_client::Route;
use bms_runtime::{
    genesis::{Network, Rules, Validator},
    TOKEN, WASM_BINARY,
};
use sc_chain_spec::{ChainSpecExtension, ChainType, GenericChainSpec};
use serde::{Deserialize, Serialize};
use std::path::Path;

/// What a chain spec says beyond the usual.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ChainSpecExtension)]
pub struct Extensions {
    /// The way to the anchor that the node holds its chain against. It is not part of the genesis state.
    pub anchor: Option<Route>,
}

type ChainSpec = GenericChainSpec<Extensions>;

pub fn load(id: &str) -> Result<ChainSpec, String> {
    match id {
        "" => Err("name a chain spec with --chain FILE, or pass --dev".into()),
        "dev" => development(),
        path => ChainSpec::from_json_file(Path::new(path).into()),
    }
}

pub fn pinned_route(spec: &dyn sc_chain_spec::ChainSpec) -> Option<Route> {
    sc_chain_spec::get_extension::<Option<Route>>(spec.extensions())?.clone()
}

/// Alice alone, and no contract: nothing is ever released.
fn development() -> Result<ChainSpec, String> {
    let validators = vec![Validator::development("Alice", 100_000 * TOKEN)];
    let genesis = Network::development(validators, Rules::devnet()).config();
    let builder = ChainSpec::builder(
        WASM_BINARY.ok_or("this build has no Wasm runtime")?,
        Extensions::default(),
    );
    Ok(builder
        .with_name("BMS Development")
        .with_id("dev")
        .with_chain_type(ChainType::Development)
        .with_properties(bms_runtime::genesis::properties())
        .with_genesis_config(serde_json::to_value(genesis).map_err(|error| error.to_string())?)
        .build())
}
