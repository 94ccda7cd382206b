//! `sim-core` as a library: build a datapath whose latency depends on its data, then count its cycles.
//!
//! The circuit follows a number through the Collatz sequence until it is 1, one step in each cycle.
//! Run it with `cargo run -p sim-core --example collatz`.

use std::error::Error;

use sim_core::{Bits, Builder, Design, Handshake, InvalidNetlist, Op, Reference};

const WIDTH: u32 = 32;

fn collatz() -> Result<Design, InvalidNetlist> {
    let mut builder = Builder::new("collatz");
    let (start, first) = (builder.input("start", 1), builder.input("first", WIDTH));
    let (value, peak) = (builder.register(Bits::zero(WIDTH)), builder.register(Bits::zero(WIDTH)));
    let one = builder.constant(Bits::from_u64(1, WIDTH));

    let is_odd = builder.node(Op::Slice { low: 0 }, 1, &[value]);
    let halved = builder.node(Op::ShiftRight, WIDTH, &[value, one]);
    let tripled = builder.node(Op::Add, WIDTH, &[value, value, value, one]);
    let successor = builder.node(Op::Mux, WIDTH, &[is_odd, halved, tripled]);
    let next = builder.node(Op::Mux, WIDTH, &[start, successor, first]);
    builder.drive(value, next);

    let is_higher = builder.node(Op::Less, 1, &[peak, next]);
    builder.drive(peak, next);
    builder.enable(peak, is_higher);

    let done = builder.node(Op::Equal, 1, &[value, one]);
    builder.output("done", done);
    builder.output("peak", peak);
    builder.counter("odd steps", is_odd);

    let mut design = Design::new(builder.finish()?);
    design.handshake = Some(Handshake::new(0, 0));
    Ok(design)
}

fn main() -> Result<(), Box<dyn Error>> {
    let design = collatz()?;
    // `sim_jit::Compiled::new` takes the same arguments, and gives the same values much sooner.
    let mut engine = Reference::new(&design.netlist, design.watch());
    for first in [6, 7, 27] {
        let outcome = design.run(&mut engine, &design.stimulus(&[first.into()], 1000), None)?;
        let (cycles, odd, peak) = (outcome.cycles, outcome.counters[0], &outcome.outputs[1]);
        println!("{first}: {cycles} cycles, {odd} odd steps, a peak of {peak}");
    }
    Ok(())
}

#[test]
fn twenty_seven_takes_111_steps_and_reaches_9232() {
    let design = collatz().unwrap();
    let mut engine = Reference::new(&design.netlist, design.watch());
    let outcome = design.run(&mut engine, &design.stimulus(&[27.into()], 1000), None).unwrap();
    assert_eq!((outcome.cycles, outcome.counters[0], outcome.outputs[1].to_string()), (1 + 111, 41, "9232".into()));
}
