//! Netlists to optimised programs of 64-bit word operations, for vsim's fast engines
