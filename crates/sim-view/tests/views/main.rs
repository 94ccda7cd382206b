//! Plots, schematics and cost estimates, through the library.

mod costs;
mod plots;
mod schematics;

use sim_core::Netlist;
use sim_lang::{Circuit, Options};

/// Adds 1 to `a`, and registers the sum.
const STAGE: &str = r#"Circuit(
    inputs: { "a": Unsigned(4) },
    parts: {
        "adder": Adder(a: "a", b: 1),
        "held": Register(type: Unsigned(4), next: "adder.sum"),
    },
    outputs: { "b": "held" },
)"#;

/// The circuit `text`, which may use `stage.ron`.
fn netlist(text: &str) -> Netlist {
    let circuit = Circuit::open("top.ron".as_ref(), &[("top.ron", text), ("stage.ron", STAGE)]);
    let elaborated = circuit.and_then(|circuit| circuit.elaborate(&Options::default()));
    elaborated.unwrap_or_else(|report| panic!("{}", report.render(false))).design.netlist
}

const PIPELINE: &str = r#"Circuit(
    inputs: { "x": Unsigned(4) },
    parts: { "stage": Each("i in 0..3", Instance(file: "stage.ron", inputs: { "a": "i == 0 ? x : stage[i - 1].b" })) },
    outputs: { "y": "stage[2].b" },
)"#;

/// Each link is a part of its own.
fn chain(length: usize) -> Netlist {
    let mut builder = sim_core::Builder::new("chain");
    let (mut link, other) = (builder.input("a", 1), builder.input("b", 1));
    for index in 0..length {
        builder.part(sim_core::ScopeId::TOP, &format!("link{index}"), sim_core::Component::Logic);
        link = builder.node(sim_core::Op::Xor, 1, &[link, other]);
    }
    builder.output("y", link);
    builder.finish().unwrap()
}
