//! The `vsim` command.

/// Loading and compiling make millions of small allocations, which the system's allocator serves more slowly. The choice
/// is made here, so that a program that uses the library keeps its own.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    vsim::main(std::env::args_os()).into()
}
