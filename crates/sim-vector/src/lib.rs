//! vsim's vector engine: hundreds of stimuli at once, in SIMD lanes.
