//! Verilog from vsim netlists, and circuit files from Yosys netlists.
