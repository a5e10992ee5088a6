//! Compiles the runtime with its benchmarks.
//!
//! The feature is on for Wasm alone. Natively it would rebuild all of Substrate.

fn main() {
    #[cfg(feature = "run")]
    substrate_wasm_builder::WasmBuilder::new()
        .with_project(
            std::path::Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("runtime/Cargo.toml"),
        )
        .expect("the runtime is beside this crate")
        .export_heap_base()
        .import_memory()
        .enable_feature("runtime-benchmarks")
        .set_file_name("benchmark_runtime.rs")
        .build();
}
