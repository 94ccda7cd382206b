//! Seeded random values and netlists for vsim's own tests
