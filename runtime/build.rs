//! Compiles the runtime to Wasm.

fn main() {
    #[cfg(feature = "std")]
    {
        // Without the hint, the builder finds no lock file under `cargo install`.
        const HINT: &str = "WASM_BUILD_WORKSPACE_HINT";
        if std::env::var_os(HINT).is_none() {
            std::env::set_var(HINT, concat!(env!("CARGO_MANIFEST_DIR"), "/.."));
        }
        substrate_wasm_builder::WasmBuilder::build_using_defaults();
    }
}
