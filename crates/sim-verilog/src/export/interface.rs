//! The names that others connect to.

use sim_core::{Net, Netlist};

use super::expr::vector;
use super::keywords::is_keyword;
use crate::names::{Names, identifier};

pub(super) struct Port<'a> {
    pub name: String,
    pub net: &'a Net,
}

/// The ports of a module, apart from `clk` and `rst`.
pub(super) struct Interface<'a> {
    pub inputs: Vec<Port<'a>>,
    pub outputs: Vec<Port<'a>>,
}

impl<'a> Interface<'a> {
    /// That of the top module. Verilator cannot have a port of the same name as that.
    pub fn of_top(netlist: &'a Netlist) -> (Self, Names) {
        let [inputs, outputs] = [netlist.inputs(), netlist.outputs()].map(Vec::from_iter);
        Self::avoiding(&[&identifier(netlist.name())], &inputs, &outputs)
    }

    /// With the names that it takes.
    pub fn new(inputs: &[&'a Net], outputs: &[&'a Net]) -> (Self, Names) {
        Self::avoiding(&[], inputs, outputs)
    }

    fn avoiding(taken: &[&str], inputs: &[&'a Net], outputs: &[&'a Net]) -> (Self, Names) {
        let mut names = Names::new(is_keyword);
        // Verilator takes `this` and `super` for keywords even where they are escaped, and has a `std` of its own.
        for name in ["clk", "rst", "this", "super", "std"].iter().chain(taken) {
            names.reserve(name);
        }
        // The ports that can keep their names go first, so that a renamed one displaces none of them.
        let nets = || inputs.iter().chain(outputs);
        let kept: Vec<bool> = nets().map(|net| identifier(&net.name) == net.name && names.reserve(&net.name)).collect();
        let port = |(&net, is_kept): (&&'a Net, bool)| Port {
            name: if is_kept { escaped(&net.name) } else { names.claim(&net.name) },
            net,
        };
        let mut ports: Vec<Port<'a>> = nets().zip(kept).map(port).collect();
        let outputs = ports.split_off(inputs.len());
        (Self { inputs: ports, outputs }, names)
    }
}

impl Port<'_> {
    pub fn width(&self) -> u32 {
        self.net.bus.encoding.width()
    }

    pub fn is_signed(&self) -> bool {
        self.net.bus.encoding.is_signed()
    }

    pub fn vector(&self) -> String {
        vector(self.width(), self.is_signed())
    }
}

/// Takes a name that the outside knows, and so must stay as it is even if it is a keyword.
pub(super) fn public_name(names: &mut Names, wish: &str) -> String {
    let name = identifier(wish);
    names.reserve(&name);
    escaped(&name)
}

fn escaped(name: &str) -> String {
    if is_keyword(name) { format!("\\{name} ") } else { name.into() }
}
