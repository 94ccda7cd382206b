//! Verilog out and in, judged by other people's tools.

mod export_oracles;
mod peers;
