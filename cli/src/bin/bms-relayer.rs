//! The `bms-relayer` command.

fn main() -> std::process::ExitCode {
    bms_relayer::main()
}
