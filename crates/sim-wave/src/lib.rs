//! Traces of vsim runs
