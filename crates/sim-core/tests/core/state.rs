//! Registers, memories, counters and assertions on the reference engine.

use sim_core::{AccessError, Bits, Builder, Engine, Halt, Op, Signal, WritePort};

use crate::{engine, peek};

fn number(builder: &mut Builder, value: u64, width: u32) -> Signal {
    builder.constant(Bits::from_u64(value, width))
}

/// An 8-bit register that goes up by 1 at each edge.
fn count(builder: &mut Builder) -> Signal {
    let (count, one) = (builder.register(Bits::zero(8)), number(builder, 1, 8));
    let next = builder.node(Op::Add, 8, &[count, one]);
    builder.drive(count, next);
    count
}

#[test]
fn registers_change_together_and_only_when_enabled() {
    let mut builder = Builder::new("swap");
    let enable = builder.input("enable", 1);
    let [a, b] = [3, 5].map(|reset| builder.register(Bits::from_u64(reset, 4)));
    for (register, next) in [(a, b), (b, a)] {
        builder.drive(register, next);
        builder.enable(register, enable);
    }
    let netlist = builder.finish().unwrap();
    let mut engine = engine(&netlist);
    let seen = [false, true, false].map(|level| {
        engine.poke(enable, &level.into()).unwrap();
        engine.step();
        (peek(&mut engine, a), peek(&mut engine, b))
    });
    assert_eq!(seen, [(3, 5), (5, 3), (5, 3)]);
    engine.reset();
    assert_eq!(peek(&mut engine, a), 3);
}

#[test]
fn only_inputs_and_registers_are_poked_and_only_at_their_width() {
    let mut builder = Builder::new("pokes");
    let (register, constant) = (count(&mut builder), number(&mut builder, 0, 8));
    let netlist = builder.finish().unwrap();
    let mut engine = engine(&netlist);
    assert_eq!(engine.poke(constant, &Bits::zero(8)), Err(AccessError::NotPokeable(constant)));
    assert_eq!(engine.poke(register, &Bits::zero(9)), Err(AccessError::Width(register, 8, 9)));
    engine.poke(register, &Bits::from_u64(41, 8)).unwrap();
    engine.step();
    assert_eq!(peek(&mut engine, register), 42);
}

#[test]
fn a_run_halts_in_the_cycle_of_a_failed_assertion_with_the_earlier_ones_counted() {
    let mut builder = Builder::new("halting");
    let (count, five) = (count(&mut builder), number(&mut builder, 5, 8));
    let holds = builder.node(Op::Less, 1, &[count, five]);
    builder.assertion("below five", holds);
    builder.counter("total", count);
    let netlist = builder.finish().unwrap();
    let mut engine = engine(&netlist);
    assert_eq!(engine.advance(100, Halt::OnFailure, None), 5);
    assert_eq!(engine.counters(), [1 + 2 + 3 + 4]);
}

#[test]
fn a_preset_clocks_only_what_came_after_its_checkpoint() {
    let mut builder = Builder::new("preset");
    let outside = count(&mut builder);
    builder.memory(8, 1, []);
    let checkpoint = builder.checkpoint();
    let (inside, enable) = (count(&mut builder), builder.wire(1));
    let memory = builder.memory(8, 4, [Bits::from_u64(99, 8)]);
    let data = builder.node(Op::Not, 8, &[inside]);
    builder.write(memory, WritePort::new(inside, data, enable, None));

    assert!(!builder.preset(checkpoint, &[], 3), "nothing drives the wire");
    assert!(builder.preset(checkpoint, &[(enable, true.into())], 3));
    let low = builder.node(Op::Parity, 1, &[outside]);
    builder.drive(enable, low);
    assert!(!builder.preset(checkpoint, &[], 3), "the piece refers to an older node");

    let netlist = builder.finish().unwrap();
    let mut engine = engine(&netlist);
    assert_eq!((peek(&mut engine, outside), peek(&mut engine, inside)), (0, 3));
    assert_eq!([0, 1, 2, 3].map(|address| netlist.memories()[1].initial(address).words()[0]), [255, 254, 253, 0]);
}
