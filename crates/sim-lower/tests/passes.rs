//! What the passes leave of small circuits. That they keep every value is tested by the engines.

use expect_test::expect;
use sim_core::{Design, Plan};
use sim_lang::{Circuit, Options};
use sim_lower::{Bench, Graph, Machine};

fn design(fields: &str) -> Design {
    let files = [("c.ron", format!("Circuit({fields})"))];
    Circuit::open("c.ron".as_ref(), &files).unwrap().elaborate(&Options::default()).unwrap().design
}

/// The edge of a register of `width` bits that takes `next`. Slots 0 and 1 are `a` and `b`, of 32 bits.
fn edge(width: u32, next: &str) -> String {
    let design = design(&format!(
        r#"inputs: {{ "a": Unsigned(32), "b": Unsigned(32) }}, outputs: {{ "r": Register(type: Unsigned({width}), next: "{next}") }}"#
    ));
    let mut graph = Graph::default();
    let routine = Machine::new(&mut graph, &design.netlist, 1).edge.narrow(&mut graph).with_masks(&mut graph);
    let routine = routine.tabulate(&mut graph, |_| 5);
    routine.display(&graph).to_string()
}

#[test]
fn constants_fold() {
    expect![[r#"
        w1: 35 = Shl slot0 3
        slot2 <- w1
    "#]]
    .assert_eq(&edge(64, "(a ^ a) * b | (a < 2**32 ? a * 8 : b)"));
}

#[test]
fn equal_operations_are_shared() {
    expect![[r#"
        w1: 64 = Mul slot1 slot0
        w2: 63 = Shr w1 1
        w3: 64 = Xor w1 w2
        slot2 <- w3
    "#]]
    .assert_eq(&edge(64, "(a * b) ^ (b * a >> 1)"));
}

#[test]
fn a_slice_of_a_concatenation_costs_nothing() {
    expect![[r#"
        slot2 <- slot1
    "#]]
    .assert_eq(&edge(32, "cat(a, b, a, b)[95:64]"));
}

#[test]
fn bits_that_nothing_looks_at_are_not_computed() {
    expect![[r#"
        w1: 8 = Low slot0
        w2: 8 = Low slot1
        w3: 8 = Mul w1 w2
        w4: 8 = Add slot0 w3
        slot2 <- w4
    "#]]
    .assert_eq(&edge(8, "wrap(cat(a, b, a) * cat(b, a, b) + a, 8)"));
}

#[test]
fn logic_of_a_few_bits_is_a_table() {
    expect![[r#"
        w1: 4 = Shr slot0 4
        w2: 4 = Lookup(TableId(0)) w1
        slot2 <- w2
    "#]]
    .assert_eq(&edge(4, "a[6:4] == 0 ? 9 : a[6:4] == 1 ? 4 : a[7] && a[4] ? 7 : 0"));
}

#[test]
fn a_bus_that_was_cut_is_whole_again() {
    expect![[r#"
        slot2 <- slot0
    "#]]
    .assert_eq(&edge(32, "cat(a[31:20], a[19:8], a[7:3], a[2:0])"));
}

#[test]
fn a_field_of_a_packed_word_is_what_was_packed() {
    expect![[r#"
        slot2 <- slot0
    "#]]
    .assert_eq(&edge(32, "((a << 32) | b)[63:32]"));
}

#[test]
fn registers_with_decoded_enables_are_a_ram() {
    let design = design(
        r#"inputs: { "write": Bit, "to": Unsigned(4), "from": Unsigned(4), "data": Unsigned(32) },
        parts: { "file": Each("i in 0..16", Register(type: Unsigned(32), load: { "write && to == i": "data" })) },
        outputs: { "read": Register(type: Unsigned(32), next: "file[from]") },"#,
    );
    let mut graph = Graph::default();
    let routine = Machine::new(&mut graph, &design.netlist, 1).edge.with_banks(&mut graph);
    expect![[r#"
        w1: 32 = Read(RamId(0)) slot2
        slot4 <- w1
        ram0[slot1] <- slot3 & 4294967295 if slot0
    "#]]
    .assert_eq(&routine.display(&graph).to_string());
}

#[test]
fn a_sweep_leaves_out_the_states_that_never_come_again() {
    let design = design(
        r#"inputs: { "start": Bit, "x": Unsigned(8) },
        parts: {
            "control": StateMachine({ "idle": { "start": "square" }, "square": { "else": "halve" }, "halve": { "n < 2": "over" }, "over": {} }),
            "unread": Register(type: Unsigned(16), next: "n"),
            "n": Register(type: Unsigned(16), load: { "start": "x", "control.square": "n[7:0] * n[7:0]", "control.halve": "n >> 1" }),
        },
        outputs: { "done": "control.over" },
        handshake: (start: "start", done: "done"),"#,
    );
    let bench = Bench::new(&Plan::new(&design, 100));
    expect![[r#"
        w1: 1 = Equal slot5 100
        w2: 1 = Equal slot1 3
        w3: 1 = Or w1 w2
        w4: 1 = Less slot3 2
        w5: 2 = Select w4 3 2
        w6: 15 = Shr slot3 1
        w7: 7 = Add slot5 1
        halt if w3
        slot1 <- w5
        slot3 <- w6
        slot5 <- w7
    "#]]
    .assert_eq(&bench.edge.display(&bench.graph).to_string());
}

/// RISC-V's `srl`, as synthesis leaves it. The mask is 0xfe00707f, and the code 0x5033.
#[test]
fn scattered_bits_are_compared_where_they_are() {
    expect![[r#"
        w1: 32 = And slot0 4261441663
        w2: 1 = Equal w1 20531
        slot2 <- w2
    "#]]
    .assert_eq(&edge(1, "cat(a[31:25], a[14:12], a[6:0]) == 0x2b3"));
}
