//! A diagram in Graphviz's language. Users' names appear only in labels, and only through [`escaped`].

use std::collections::{BTreeMap, BTreeSet};

use petgraph::algo::has_path_connecting;
use petgraph::graph::{DiGraph, NodeIndex};
use sim_core::Component;

use super::blocks::{Block, Bus, Diagram, Kind};
use crate::copies::marked;

const CONTROL: &str = "#b3541e";
const FAINT: &str = "#555555";

/// A list in a label goes on in a new line after this many characters, and ends after this many items.
const LINE_LENGTH: usize = 26;
const MOST_ITEMS: usize = 12;

const PREAMBLE: &str = r##"digraph schematic {
  graph [fontname="Helvetica", labelloc=t, nodesep=0.35, ranksep=0.3, pad=0.2, newrank=true]
  node [fontname="Helvetica", fontsize=12, style=filled, color="#333333", margin="0.12,0.05", width=0, height=0]
  edge [fontname="Helvetica", fontsize=10, fontcolor="#555555", color="#333333", arrowsize=0.6]"##;

pub(super) fn write(title: &str, diagram: &Diagram) -> String {
    let mut lines = vec![PREAMBLE.into(), format!("  label=<<b>{}</b><br/> >", escaped(title))];
    let (signals, drawn) = control_signals(diagram);
    let mut blocks: Vec<(&usize, &Block)> = diagram.blocks.iter().collect();
    blocks.sort_by_key(|(_, block)| &block.groups);
    let mut open: &[(String, usize)] = &[];
    for (id, block) in blocks {
        let kept = open.iter().zip(&block.groups).take_while(|(a, b)| a == b).count();
        lines.extend((kept..open.len()).map(|_| "  }".into()));
        for (level, (name, copies)) in block.groups.iter().enumerate().skip(kept) {
            let around = level.checked_sub(1).map_or(1, |around| block.groups[around].1);
            let label = escaped(&marked(name, copies.div_ceil(around)));
            lines.push(format!("  subgraph cluster_{id}_{level} {{"));
            lines.push(format!(
                r##"  graph [label=<<i>{label}</i>>, labeljust=l, fontsize=12, style=rounded, color="#999999"]"##
            ));
        }
        open = &block.groups;
        lines.push(format!("  n{id} [{}]", node(block, signals.get(id))));
    }
    lines.extend(open.iter().map(|_| "  }".into()));
    lines.extend(edges(diagram, drawn));
    lines.push("}\n".into());
    lines.join("\n")
}

type Buses<'a> = Vec<((usize, usize), &'a Bus)>;

/// For each block, the names of the bits that it takes from a controller; and the buses that are left to draw.
/// A line to every register would hide the datapath.
fn control_signals(diagram: &Diagram) -> (BTreeMap<usize, Vec<&str>>, Buses<'_>) {
    let (mut signals, mut drawn): (BTreeMap<usize, Vec<&str>>, Buses<'_>) = Default::default();
    for (&(from, to), bus) in &diagram.buses {
        let is_steering = diagram.blocks[&from].is_controller() && diagram.blocks[&to].kind != Kind::Output;
        let names: Option<Vec<&str>> =
            bus.signals.keys().map(|bit| diagram.bit_names.get(bit).map(String::as_str)).collect();
        match names.filter(|_| is_steering) {
            Some(names) => signals.entry(to).or_default().extend(names),
            None => drawn.push(((from, to), bus)),
        }
    }
    signals.values_mut().for_each(Vec::dedup);
    (signals, drawn)
}

fn node(block: &Block, signals: Option<&Vec<&str>>) -> String {
    let (shape, fill, kind) = appearance(block);
    let small = |color: &str, text: String| format!(r#"<font point-size="10" color="{color}">{text}</font>"#);
    let (own, merged) = block.names.split_at(if block.is_logic() { block.names.len() } else { 1 });
    let name =
        marked(&list(own.iter().rev().map(|name| if name.is_empty() { "logic" } else { name }), ", "), block.copies);
    let mut lines = vec![if block.is_logic() { name } else { format!("<b>{name}</b>") }];
    lines.extend((!kind.is_empty()).then(|| small(FAINT, kind)));
    lines.extend(
        (!block.facts.moduli.is_empty() && matches!(block.kind, Kind::Part(_)))
            .then(|| small(FAINT, format!("mod {}", list(block.facts.moduli.iter().map(String::as_str), ", ")))),
    );
    if block.is_controller() {
        lines.push(small(CONTROL, format!("states: {}", list(block.facts.states.iter().map(String::as_str), ", "))));
        lines.extend(
            (!merged.is_empty())
                .then(|| small(CONTROL, format!("signals: {}", list(merged.iter().map(String::as_str), ", ")))),
        );
    }
    lines.extend(signals.map(|names| small(CONTROL, list(names.iter().copied(), ", "))));
    format!(r#"{shape}, fillcolor="{fill}", label=<{}>"#, lines.join("<br/>"))
}

/// The shape, the colour, and what to call it.
fn appearance(block: &Block) -> (&'static str, &'static str, String) {
    const STORAGE: &str = "#dbe9f6";
    const ARITHMETIC: &str = "#fdf1cf";
    const ROUTING: &str = "#e2f1e0";
    const ROUND: &str = "shape=ellipse, margin=0.02";
    const NARROWING: &str = "shape=invtrapezium, margin=0";
    let (widths, depths) = (span(&block.facts.widths), span(&block.facts.depths));
    let bits = if widths == "1" { "1 bit".into() } else { format!("{widths} bits") };
    let component = match &block.kind {
        Kind::Input | Kind::Output => return ("shape=box, style=\"filled,rounded\"", "#ffffff", String::new()),
        Kind::Instance(circuit) => return ("shape=box, peripheries=2", "#ece4f4", escaped(circuit)),
        Kind::Part(component) => component,
    };
    let operators = || list(block.operators.iter().copied(), "  ");
    let (shape, fill, kind) = match component {
        Component::Register => return ("shape=box", STORAGE, format!("&#9655; register, {bits}")),
        Component::Rom => return ("shape=cylinder", STORAGE, format!("ROM, {depths} × {bits}")),
        Component::Ram => return ("shape=cylinder", STORAGE, format!("&#9655; RAM, {depths} × {bits}")),
        Component::StateMachine => {
            (r##"shape=box, style="filled,rounded", color="#b3541e""##, "#fdeee4", "&#9655; state machine")
        }
        Component::Adder | Component::ResidueAdder => (ROUND, ARITHMETIC, "+ adder"),
        Component::MultiAdder => (ROUND, ARITHMETIC, "Σ multi-operand adder"),
        Component::Subtractor | Component::ResidueSubtractor => (ROUND, ARITHMETIC, "− subtractor"),
        Component::Multiplier | Component::ResidueMultiplier => (ROUND, ARITHMETIC, "× multiplier"),
        Component::Comparator => ("shape=hexagon, margin=0", ARITHMETIC, "comparator"),
        Component::Shifter => ("shape=parallelogram, margin=0", ROUTING, "shifter"),
        Component::Mux => (NARROWING, ROUTING, "mux"),
        Component::PriorityEncoder => (NARROWING, ROUTING, "priority encoder"),
        Component::Decoder => ("shape=trapezium, margin=0", ROUTING, "decoder"),
        _ if block.operators.iter().eq(&["mux"]) => (NARROWING, ROUTING, "mux"),
        _ => return (r##"shape=box, style="filled,rounded", color="#999999""##, "#f2f2f2", operators()),
    };
    (shape, fill, kind.into())
}

/// Data flows down the page. A bus that closes a loop is given to Graphviz backwards, so that the loop is cut at its
/// register and not wherever a search happens to meet it.
fn edges(diagram: &Diagram, mut buses: Buses<'_>) -> Vec<String> {
    let mut flow: DiGraph<(), ()> = DiGraph::new();
    let nodes: BTreeMap<usize, NodeIndex> = diagram.blocks.keys().map(|&id| (id, flow.add_node(()))).collect();
    buses.sort_by_key(|((from, to), _)| (diagram.blocks[to].is_clocked(), diagram.blocks[from].is_controller()));
    let mut lines = Vec::new();
    for ((from, to), bus) in buses {
        let is_backward = from != to && has_path_connecting(&flow, nodes[&to], nodes[&from], None);
        let (upper, lower) = if is_backward { (to, from) } else { (from, to) };
        flow.update_edge(nodes[&upper], nodes[&lower], ());
        let is_control = diagram.blocks[&from].is_controller() || diagram.blocks[&to].is_controller();
        let style = match width(bus) {
            _ if is_control => format!(r#"color="{CONTROL}", style=dashed, penwidth=0.8"#),
            Some(width) => format!(r#"label=" {width} ", penwidth=1.5, weight={}"#, if is_backward { 2 } else { 4 }),
            None => "penwidth=0.8".into(),
        };
        lines.push(format!("  n{upper} -> n{lower} [{style}{}]", if is_backward { ", dir=back" } else { "" }));
    }
    for (kind, rank) in [(Kind::Input, "source"), (Kind::Output, "sink")] {
        let ports: String =
            diagram.blocks.iter().filter(|(_, it)| it.kind == kind).map(|(id, _)| format!("; n{id}")).collect();
        lines.extend((!ports.is_empty()).then(|| format!("  {{ rank={rank}{ports} }}")));
    }
    lines
}

/// `12`, or `3×4` for three signals of four bits; nothing for a single wire.
fn width(bus: &Bus) -> Option<String> {
    let (total, count) = (bus.widths().map(u64::from).sum::<u64>(), bus.signals.len() as u64);
    let is_regular = count > 1 && total > count && bus.widths().all(|width| u64::from(width) * count == total);
    (total > 1).then(|| if is_regular { format!("{count}×{}", total / count) } else { total.to_string() })
}

fn span(numbers: &BTreeSet<u32>) -> String {
    match (numbers.first(), numbers.last()) {
        (Some(least), Some(most)) if least < most => format!("{least}–{most}"),
        (only, _) => only.map_or(String::new(), u32::to_string),
    }
}

/// `items` as the text of a label.
fn list<'a>(items: impl ExactSizeIterator<Item = &'a str>, separator: &str) -> String {
    let count = items.len();
    let shown = if count > MOST_ITEMS { MOST_ITEMS / 2 } else { count };
    let rest = (shown < count).then(|| format!("{} more", count - shown));
    let (mut text, mut column) = (String::new(), 0);
    for item in items.take(shown).map(String::from).chain(rest) {
        if column > 0 && column + item.len() > LINE_LENGTH {
            text.extend([separator.trim_end(), "<br/>"]);
            column = 0;
        } else if column > 0 {
            text.push_str(separator);
        }
        column += item.len() + separator.len();
        text.push_str(&escaped(&item));
    }
    text
}

/// Graphviz reads a label first as XML, and then replaces sequences such as `\N` in it.
fn escaped(text: &str) -> String {
    let pairs = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\\', "\\\\")];
    let text = pairs.iter().fold(text.replace(char::is_control, " "), |text, (from, to)| text.replace(*from, to));
    // An empty element is a syntax error.
    if text.is_empty() { " ".into() } else { text }
}
