//! True loops, false loops, and long chains.

use sim_core::{Bits, Builder, Component, Engine, Fault, Op, ScopeId};

use crate::{engine, peek};

/// Bit i of the vector is made from bit i - 1 of the same vector, through every operation that is split into bits.
#[test]
fn a_vector_may_depend_on_itself_if_no_bit_does() {
    let mut builder = Builder::new("ripple");
    let (a, b, select) = (builder.input("a", 4), builder.input("b", 4), builder.input("select", 1));
    let vector = builder.wire(4);
    let (lower, zero) = (builder.node(Op::Slice { low: 0 }, 3, &[vector]), builder.constant(Bits::zero(1)));
    let extended = [Op::ZeroExtend, Op::SignExtend].map(|op| builder.node(op, 5, &[lower]));
    let either = builder.node(Op::Or, 5, &extended);
    let joined = builder.node(Op::Concat, 6, &[zero, either]);
    let shifted = builder.node(Op::Slice { low: 0 }, 4, &[joined]);
    let inverted = builder.node(Op::Not, 4, &[shifted]);
    let chosen = builder.node(Op::Mux, 4, &[select, shifted, inverted]);
    let masked = builder.node(Op::And, 4, &[chosen, a]);
    let result = builder.node(Op::Xor, 4, &[masked, b]);
    builder.drive(vector, result);
    let netlist = builder.finish().unwrap();
    assert_eq!(netlist.node_as_written(result).op, Op::Xor);

    let mut engine = engine(&netlist);
    for inputs in 0..512 {
        for (signal, low) in [(a, 0), (b, 4), (select, 8)] {
            engine.poke(signal, &Bits::from_u64(inputs >> low, netlist.width(signal))).unwrap();
        }
        let settle = |vector: u64, _| (((vector << 1) ^ (15 * (inputs >> 8))) & inputs ^ (inputs >> 4)) & 15;
        assert_eq!(peek(&mut engine, vector), (0..4).fold(0, settle), "{inputs:09b}");
    }
}

#[test]
fn a_true_loop_is_shown_whole() {
    let mut builder = Builder::new("ring");
    builder.part(ScopeId::TOP, "v", Component::Logic);
    let vector = builder.wire(2);
    builder.part(ScopeId::TOP, "low", Component::Logic);
    let low = builder.node(Op::Slice { low: 1 }, 1, &[vector]);
    builder.part(ScopeId::TOP, "high", Component::Logic);
    let first = builder.node(Op::Slice { low: 0 }, 1, &[vector]);
    let high = builder.node(Op::Not, 1, &[first]);
    builder.part(ScopeId::TOP, "both", Component::Logic);
    let both = builder.node(Op::Concat, 2, &[low, high]);
    builder.drive(vector, both);
    let expected = "`v`: combinational loop: v -> high -> both -> v -> low -> both -> v";
    assert_eq!(builder.finish().unwrap_err().to_string(), expected);
}

#[test]
fn a_wire_that_drives_itself_is_a_loop() {
    let mut builder = Builder::new("knot");
    let wire = builder.wire(1);
    builder.drive(wire, wire);
    assert!(matches!(builder.finish().unwrap_err().problems[0].fault, Fault::Loop(_)));
}

#[test]
fn a_chain_of_100_000_inverters_runs_and_a_ring_of_them_is_refused() {
    let mut builder = Builder::new("chain");
    let (input, first) = (builder.input("a", 1), builder.wire(1));
    let last = (0..100_001).fold(first, |signal, _| builder.node(Op::Not, 1, &[signal]));

    let mut ring = builder.clone();
    ring.drive(first, last);
    let problems = ring.finish().unwrap_err().problems;
    assert!(matches!(&problems[0].fault, Fault::Loop(links) if links.len() > 100_000));

    builder.drive(first, input);
    assert_eq!(peek(&mut engine(&builder.finish().unwrap()), last), 1);
}
