//! The `harmesh` command.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod allocator;

fn main() -> std::process::ExitCode {
    harmesh_cli::run(std::env::args_os()).into()
}
