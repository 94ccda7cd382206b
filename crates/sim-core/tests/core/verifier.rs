//! One broken netlist for each rule.

use sim_core::{Bits, Builder, Bus, Encoding, Op, Role, ScopeId, Signal, WritePort};

/// Asserts what is said of a netlist with the 4-bit input `a`, the 1-bit input `b`, and whatever `build` adds.
#[track_caller]
fn refused<T>(expected: &str, build: impl FnOnce(&mut Builder, Signal, Signal) -> T) {
    let mut builder = Builder::new("broken");
    let (a, b) = (builder.input("a", 4), builder.input("b", 1));
    build(&mut builder, a, b);
    assert_eq!(builder.finish().unwrap_err().to_string(), expected);
}

#[test]
fn widths_out_of_bounds() {
    refused("`c`: a signal has from 1 to 65536 bits, not 0", |it, _, _| it.input("c", 0));
    refused("s2: a signal has from 1 to 65536 bits, not 65537", |it, a, _| it.node(Op::ZeroExtend, 65537, &[a]));
    refused("memory 0: a memory has from 1 to 4194304 words, not 0", |it, _, _| it.memory(4, 0, []));
    refused("memory 0: a word has from 1 to 65536 bits, not 0", |it, _, _| it.memory(0, 4, []));
}

#[test]
fn operands_that_do_not_suit_the_operation() {
    let modulus = |value: u64, width: u32| Box::new(Bits::from_u64(value, width));
    let cases: [(Op, u32, &[u32]); 22] = [
        (Op::Const(Bits::zero(3).into()), 4, &[]),
        (Op::Input, 4, &[4]),
        (Op::Not, 4, &[5]),
        (Op::And, 4, &[4, 4, 4]),
        (Op::Add, 4, &[]),
        (Op::Add, 5, &[4, 4]),
        (Op::Div, 4, &[4, 3]),
        (Op::Equal, 1, &[4, 3]),
        (Op::Less, 2, &[4, 4]),
        (Op::ShiftLeft, 8, &[4, 2]),
        (Op::Mux, 4, &[1]),
        (Op::Mux, 4, &[1, 4, 3]),
        (Op::Slice { low: 1 }, 4, &[4]),
        (Op::Slice { low: u32::MAX }, 2, &[4]),
        (Op::Concat, 8, &[4, 3]),
        (Op::SignExtend, 3, &[4]),
        (Op::Parity, 2, &[4]),
        (Op::PriorityEncode, 2, &[5]),
        (Op::Decode, 4, &[]),
        (Op::ResidueAdd(modulus(0, 5)), 4, &[4, 4]),
        (Op::ResidueSub(modulus(17, 5)), 4, &[4, 4]),
        (Op::ResidueMul(modulus(11, 4)), 4, &[4, 4]),
    ];
    for (op, width, widths) in cases {
        let expected = format!("s{}: {op:?} cannot make {width} bits from widths {widths:?}", 2 + widths.len());
        refused(&expected, |it, _, _| {
            let operands: Vec<Signal> = widths.iter().map(|&width| it.constant(Bits::zero(width))).collect();
            it.node(op, width, &operands)
        });
    }
}

#[test]
fn drivers() {
    refused("s2: nothing drives it\ns3: nothing drives it", |it, _, _| (it.wire(4), it.register(Bits::zero(4))));
    refused("`a`: only a wire or a register takes a driver, and only a register an enable", |it, a, _| it.drive(a, a));
    refused("s2: a register needs a reset value: use `Builder::register`", |it, _, _| it.node(Op::Register, 4, &[]));
    refused("`w`: it is driven by both `a` and s3", |it, a, _| {
        let (wire, other) = (it.wire(4), it.node(Op::Not, 4, &[a]));
        it.output("w", wire);
        it.drive(wire, a);
        it.drive(wire, other);
    });
    refused("s2: its driver has 1 bits and should have 4", |it, _, b| {
        let wire = it.wire(4);
        it.drive(wire, b);
    });
    refused("s2: its enable has 4 bits and should have 1", |it, a, _| {
        let register = it.register(Bits::zero(4));
        it.drive(register, a);
        it.enable(register, a);
    });
}

#[test]
fn monitors() {
    refused("`a`: an assertion has 4 bits and should have 1", |it, a, _| it.assertion("holds", a));
    refused("`wide`: a counter adds at most 64 bits", |it, _, _| {
        let wide = it.input("wide", 65);
        it.counter("total", wide);
    });
}

#[test]
fn memory_ports() {
    refused("s2: the read has 5 bits and should have 4", |it, a, _| {
        let memory = it.memory(4, 16, []);
        it.node(Op::Read(memory), 5, &[a])
    });
    let expected = "`a`: a write enable has 4 bits and should have 1\n\
                    `b`: a word or mask to write has 1 bits and should have 4";
    refused(expected, |it, a, b| {
        let memory = it.memory(4, 16, []);
        it.write(memory, WritePort::new(a, a, a, Some(b)));
    });
}

#[test]
fn names() {
    refused("`a`: another port has the same name", |it, _, _| it.input("a", 1));
    for (encoding, widths) in [(Encoding::Residues([4.into(), 6.into()].into()), &[2, 3][..]), (Encoding::Bcd(0), &[])]
    {
        refused(
            &format!("`q`: {encoding} can carry no number, or has moduli that are not pairwise coprime"),
            |it, a, _| {
                let signals = widths.iter().map(|&width| it.node(Op::Slice { low: 0 }, width, &[a])).collect();
                it.name(ScopeId::TOP, "q", Role::Output, Bus { signals, encoding: encoding.clone() });
            },
        );
    }
    refused("`q`: its signals do not make up a Bcd(2)", |it, a, b| {
        it.name(ScopeId::TOP, "q", Role::Output, Bus { signals: vec![a, b], encoding: Encoding::Bcd(2) });
    });
    refused("`c`: an input port is made of `Op::Input` nodes", |it, a, _| {
        let signals = vec![it.node(Op::Not, 4, &[a])];
        it.name(ScopeId::TOP, "c", Role::Input, Bus { signals, encoding: Encoding::Unsigned(4) });
    });
}
