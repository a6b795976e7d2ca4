//! The `synmod` binary.

fn main() -> std::process::ExitCode {
    synmod::main()
}
