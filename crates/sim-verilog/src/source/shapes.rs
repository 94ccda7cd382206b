//! How a port is made up of plain bits. A netlist has it as one vector, and a testbench must reach each piece.

use super::{Kind, Syntax};

/// Types inside each other.
const NESTING: usize = 32;

/// The unpacked structure of a type. Its sizes are for a simulator to work out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Shape {
    /// Anything packed.
    #[default]
    Bits,
    Array(Box<Shape>),
    Struct(Vec<(String, Shape)>),
}

impl Syntax<'_> {
    pub fn shape_of_port(&self, module: &str, port: &str) -> Shape {
        let is_top = |open: usize| self.text(open + 1).trim_matches(['\\', ' ']) == module;
        let named = self.declarations.get(port).into_iter().flatten().map(|it| it.at);
        let mut own = named.filter(|&at| self.around(at).find(|&it| self.is(it, Kind::Keyword)).is_some_and(is_top));
        own.next().map_or(Shape::Bits, |at| self.shape(at, NESTING))
    }

    /// Of what is declared with its name at `name`: a variable, a member or a type.
    fn shape(&self, name: usize, depth: usize) -> Shape {
        // In `word_t a [2], b`, the type is before the first name.
        let mut end = self.before_brackets(name);
        while self.text(end) == "," {
            end = self.before_brackets(self.before_brackets(end));
        }
        if self.text(end) == "type" {
            end = self.seek(name..self.tokens.len(), &[",", ")", ";"]).map_or(end, |it| it - 1);
        }
        let item = match self.text(end) {
            _ if depth == 0 => Shape::Bits,
            "}" if self.before(self.partner(end), 1) == "struct" => {
                let members = self.split(self.inside(self.partner(end)), &[";", ","]).into_iter();
                let names = members.filter_map(|it| self.outer(it).filter(|&at| self.is(at, Kind::Name)).last());
                Shape::Struct(names.map(|at| (self.text(at).into(), self.shape(at, depth - 1))).collect())
            }
            _ => self.definition(end).map_or(Shape::Bits, |at| self.shape(at, depth - 1)),
        };
        self.outer(name + 1..self.past_brackets(name + 1)).fold(item, |item, _| Shape::Array(item.into()))
    }
}
