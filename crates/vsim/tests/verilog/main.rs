//! Verilog out and in. Tests that need another tool are ignored unless asked for.

mod cells;
mod export;
mod export_oracles;
mod import;
mod import_oracles;
mod peers;
mod picorv32;
