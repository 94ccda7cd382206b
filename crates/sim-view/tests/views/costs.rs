use expect_test::expect;
use sim_view::Cost;

use crate::{PIPELINE, chain, netlist};

#[test]
fn small_units_cost_what_they_do_on_paper() {
    let cases = [
        ("a & b", 8, 1),
        ("~a", 0, 0),
        ("cat(a[3:0], b)", 0, 0),
        ("a & 0x0f", 0, 0),
        ("(a ^ b) & (b ^ a)", 8, 1),
        ("s ? a : b", 8, 1),
        // Eight comparisons, and a tree of seven.
        ("a == b", 15, 4),
        ("a == 77", 7, 3),
        // A half adder, and a full adder.
        ("a[0] + b[0]", 2, 1),
        ("sum([a[0], b[0], s])", 5, 3),
        // Three stages of eight multiplexers.
        ("a >> b[2:0]", 24, 3),
    ];
    for (formula, gates, depth) in cases {
        let ports = r#"inputs: { "a": Unsigned(8), "b": Unsigned(8), "s": Bit }"#;
        let cost = Cost::of(&netlist(&format!(r#"Circuit({ports}, outputs: {{ "y": "{formula}" }})"#))).unwrap();
        assert_eq!((cost.size.gates, cost.depth), (gates, depth), "{formula}");
    }
}

#[test]
fn monitors_and_unused_logic_are_no_hardware() {
    let text = r#"Circuit(
        inputs: { "a": Unsigned(8) },
        parts: { "square": "a * a", "cube": "square * a" },
        outputs: { "y": "a" },
        assertions: { "small": "square < 10000" },
    )"#;
    let cost = Cost::of(&netlist(text)).unwrap();
    assert_eq!((cost.size.gates, cost.depth, cost.critical_path.len()), (0, 0, 0));
}

#[test]
fn registers_cut_the_path_and_copies_are_added_up() {
    // An incrementer of four bits is three half adders, less the last carry.
    expect![[r#"
        part          kind      gates  register bits
        top                        15             12
          stage ×3    stage        15             12
            adder ×3  Adder        15
            held ×3   Register                    12

        depth: 3 gate levels, from stage[1].held to stage[2].held
          through         levels  total
          stage[2].adder       3      3
    "#]]
    .assert_eq(&Cost::of(&netlist(PIPELINE)).unwrap().to_string());
}

#[test]
fn a_chain_through_copies_is_one_step() {
    let text = r#"Circuit(
        inputs: { "a": Unsigned(8) },
        parts: { "parity": Each("i in 0..8", "i == 0 ? a[0] : parity[i - 1] ^ a[i]") },
        outputs: { "y": "parity[7]" },
    )"#;
    let path = Cost::of(&netlist(text)).unwrap().critical_path;
    let steps: Vec<(&str, u32)> = path.iter().map(|step| (step.name.as_str(), step.levels)).collect();
    assert_eq!(steps, [("a", 0), ("parity[1..=7]", 7), ("y", 0)]);
}

#[test]
fn large_memories_are_counted_without_being_built() {
    let text = r#"Circuit(
        inputs: { "at": Unsigned(20), "data": Unsigned(32), "write": Bit },
        parts: { "ram": Ram(type: Unsigned(32), depth: "2**20", writes: [(address: "at", data: "data", enable: "write")]) },
        outputs: { "y": "ram[at]" },
    )"#;
    let cost = Cost::of(&netlist(text)).unwrap();
    let words = 1 << 20;
    assert_eq!((cost.size.ram_bits, cost.size.gates, cost.depth), (32 * words, 32 * (words - 1) + 34 * words, 20));
}

#[test]
fn a_long_chain_needs_no_stack() {
    assert_eq!(Cost::of(&chain(100_000)).unwrap().depth, 100_000);
}

#[test]
fn a_name_of_any_length_fits_the_table() {
    let name = "n".repeat(70_000);
    let mut builder = sim_core::Builder::new(&name);
    let input = builder.input("a", 2);
    let parity = builder.node(sim_core::Op::Parity, 1, &[input]);
    builder.output("odd", parity);
    assert!(Cost::of(&builder.finish().unwrap()).unwrap().to_string().contains(&name));
}
