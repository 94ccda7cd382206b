//! A netlist as text, for people and for tests.

use std::fmt;

use super::{Netlist, Signal};

impl fmt::Display for Signal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "s{}", self.0)
    }
}

impl fmt::Display for Netlist {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |signals: &[Signal]| signals.iter().map(|signal| format!(" {signal}")).collect::<String>();
        let condition = |word: &str, signal: Option<Signal>| signal.map_or(String::new(), |s| format!(" {word} {s}"));
        for (index, node) in self.nodes.iter().enumerate() {
            writeln!(out, "s{index}: {} = {:?}{}", node.width, node.op, list(&node.operands))?;
        }
        for register in self.registers() {
            let enable = condition("if", register.enable);
            writeln!(out, "{} <- {}{enable}, from {:?}", register.output, register.next, register.reset)?;
        }
        for (index, memory) in self.memories().iter().enumerate() {
            writeln!(out, "memory {index}: {} x {}", memory.depth, memory.width)?;
            for port in &memory.writes {
                writeln!(out, "  [{}] <- {}{} if {}", port.address, port.data, condition("&", port.mask), port.enable)?;
            }
        }
        for net in self.nets() {
            writeln!(out, "{:?} {} ={}", net.role, self.path(net.scope, &net.name), list(&net.bus.signals))?;
        }
        for (kind, monitors) in [("assert", self.assertions()), ("count", self.counters())] {
            monitors.iter().try_for_each(|monitor| writeln!(out, "{kind} {} = {}", monitor.name, monitor.signal))?;
        }
        Ok(())
    }
}
