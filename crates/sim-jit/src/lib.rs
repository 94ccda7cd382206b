//! vsim's compiled engine: one stimulus at a time, in native code from Cranelift
