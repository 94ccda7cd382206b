use std::collections::BTreeMap;

use expect_test::expect;
use sim_core::{Builder, Component, Netlist, ScopeId};
use sim_view::{Schematic, SchematicError};

use crate::{PIPELINE, chain, netlist};

/// What a reader sees: the text of each block, and then where each line leads.
fn seen(netlist: &Netlist, instance: &str) -> String {
    let dot = Schematic::of(netlist, instance).unwrap().to_dot();
    let (mut texts, mut blocks, mut lines) = (BTreeMap::new(), Vec::new(), Vec::new());
    let mut upper_half = None;
    for line in dot.lines().map(str::trim) {
        let words: Vec<&str> = line.split(' ').collect();
        if let [upper, "->", lower, ..] = words[..] {
            let name = |id: &str| texts.get(id).map(|it: &String| it.split(" | ").next().unwrap().to_owned()).unwrap();
            if lower.starts_with('w') {
                upper_half = Some((name(upper), line.contains("dir=back")));
                continue;
            }
            let width = if upper_half.is_some() { format!(" ({})", name(upper)) } else { String::new() };
            let (upper, is_back) = upper_half.take().unwrap_or((name(upper), line.contains("dir=back")));
            lines.push(format!("{upper} {} {}{width}\n", if is_back { "<-" } else { "->" }, name(lower)));
        } else if let Some((_, label)) = line.split_once(", label=") {
            let label = label[1..label.len() - 2].replace("<br/>", " | ");
            let text: String = label.split('<').map(|it| it.rsplit('>').next().unwrap()).collect();
            blocks.extend((!line.starts_with('w')).then(|| format!("{}\n", text.replace("&#9655; ", ""))));
            texts.insert(words[0], text);
        }
    }
    lines.sort();
    [blocks, lines].concat().concat()
}

#[test]
fn copies_are_one_block_and_can_be_opened() {
    let pipeline = netlist(PIPELINE);
    expect![[r#"
        x
        stage ×3 | instance of stage
        y
        stage ×3 -> stage ×3
        stage ×3 -> y (4)
        x -> stage ×3 (4)
    "#]]
    .assert_eq(&seen(&pipeline, ""));
    expect![[r#"
        a
        adder | + adder
        held | register, 4 bits
        b
        a -> adder (4)
        adder -> held (4)
        held -> b (4)
    "#]]
    .assert_eq(&seen(&pipeline, "stage[1]"));
    assert_eq!(seen(&pipeline, "stage"), seen(&pipeline, "stage[1]"));
    assert_eq!(Schematic::instances(&pipeline), ["stage"]);
    assert_eq!(Schematic::of(&pipeline, "stage[3]").unwrap_err(), SchematicError::NoInstance("stage[3]".into()));
}

#[test]
fn glue_is_merged_and_control_is_written_in_the_blocks() {
    let text = r#"Circuit(
        inputs: { "go": Bit, "x": Unsigned(16) },
        parts: {
            "fsm": StateMachine({ "idle": { "go": "busy" }, "busy": { "total > 99": "idle" } }),
            "take": "fsm.idle && go",
            "low": "x[7:0]",
            "twice": "low * 2",
            "step": "twice + 1",
            "only_checked": "x * x",
            "adder": Adder(a: "total", b: "step"),
            "total": Register(type: Unsigned(12), load: { "take": 0, "fsm.busy": "adder.sum" }),
        },
        outputs: { "y": "total" },
        assertions: { "small": "only_checked < 10000" },
    )"#;
    expect![[r#"
        go
        x
        fsm | state machine | states: idle, busy | signals: take | also reads: total
        twice, step | +, ×
        adder | + adder
        total | register, 12 bits | busy, take
        y
        go -> fsm
        total -> adder (12)
        total -> y (12)
        total <- adder (12)
        twice, step -> adder (9)
        x -> twice, step (8)
    "#]]
    .assert_eq(&seen(&netlist(text), ""));
}

#[test]
fn a_long_chain_of_expressions_is_one_block() {
    assert_eq!(Schematic::of(&chain(100_000), "").unwrap().blocks(), 4);
}

#[test]
fn names_stay_text() {
    let mut builder = Builder::new("top");
    let input = builder.input("<b>\"a\"&\n\\N", 1);
    builder.output("]; n0 -> n0", input);
    let dot = Schematic::of(&builder.finish().unwrap(), "").unwrap().to_dot();
    assert!(dot.contains(r"<b>&lt;b&gt;&quot;a&quot;&amp; \\N</b>") && dot.contains("<b>]; n0 -&gt; n0</b>"), "{dot}");
}

#[test]
fn a_level_that_nobody_could_read_is_refused() {
    let mut builder = Builder::new("top");
    for index in 0..501 {
        builder.part(ScopeId::TOP, &format!("r{index}"), Component::Register);
        let register = builder.register(false.into());
        builder.drive(register, register);
    }
    assert_eq!(Schematic::of(&builder.finish().unwrap(), "").unwrap_err(), SchematicError::TooLarge(501));
}
