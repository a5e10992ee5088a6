//! The `bms-node` command.

fn main() -> std::process::ExitCode {
    bms_node::main()
}
