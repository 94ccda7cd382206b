//! Sweeps, tests and the cycle baseline of vsim designs.
