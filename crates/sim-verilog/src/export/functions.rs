//! The operations that Verilog has no operator for.
//!
//! The functions are `automatic` for Verilator's sake, which otherwise keeps their variables in memory.

use sim_core::Bits;

use super::expr::{Expr, vector};
use super::plan::index_bits;
use crate::names::Names;
use crate::text::Text;

/// A modulus is one bit wider than its residues.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Function {
    HighestOne { input: u32, output: u32 },
    AddMod(Bits),
    SubMod(Bits),
    MulMod(Bits),
}

/// Those that one module calls, with their names.
#[derive(Default)]
pub(super) struct Functions(Vec<(Function, String)>);

impl Functions {
    pub fn name(&mut self, function: Function, names: &mut Names) -> &str {
        let position = self.0.iter().position(|(known, _)| *known == function).unwrap_or_else(|| {
            let label = |modulus: &Bits| modulus.to_u64().map_or("m".into(), |modulus| modulus.to_string());
            let name = names.claim(&match &function {
                Function::HighestOne { input, .. } => format!("highest_one_of_{input}"),
                Function::AddMod(modulus) => format!("add_mod_{}", label(modulus)),
                Function::SubMod(modulus) => format!("sub_mod_{}", label(modulus)),
                Function::MulMod(modulus) => format!("mul_mod_{}", label(modulus)),
            });
            self.0.push((function, name));
            self.0.len() - 1
        });
        &self.0[position].1
    }

    pub fn write(&self, text: &mut Text) {
        for (function, name) in &self.0 {
            text.gap();
            match function {
                Function::HighestOne { input, output } => highest_one(text, name, *input, *output),
                Function::AddMod(modulus) => {
                    let m = Expr::literal(modulus);
                    let steps = ["sum = {1'b0, a} + {1'b0, b};".into(), format!("if (sum >= {m}) sum = sum - {m};")];
                    residue(text, name, modulus, ("sum", modulus.width()), &steps);
                }
                Function::SubMod(modulus) => {
                    let m = Expr::literal(&modulus.slice(0, modulus.width() - 1));
                    let steps = [format!("difference = a < b ? a - b + {m} : a - b;")];
                    residue(text, name, modulus, ("difference", modulus.width() - 1), &steps);
                }
                Function::MulMod(modulus) => {
                    let width = modulus.width() - 1;
                    let (zero, m) = (Expr::number(0, width), Expr::literal(&modulus.slice(0, 2 * width)));
                    let steps = [format!("product = ({{{zero}, a}} * {{{zero}, b}}) % {m};")];
                    residue(text, name, modulus, ("product", 2 * width), &steps);
                }
            }
            text.close("endfunction");
        }
    }
}

/// A function of `a` and `b` whose result is the low bits of a variable, after `steps`.
fn residue(text: &mut Text, name: &str, modulus: &Bits, (variable, bits): (&str, u32), steps: &[String]) {
    let width = modulus.width() - 1;
    text.open(format!("function automatic {0}{name}(input {0}a, input {0}b);", vector(width, false)));
    text.line(format!("reg {}{variable};", vector(bits, false)));
    text.open("begin");
    steps.iter().for_each(|step| text.line(step));
    let low_bits = if bits == width { String::new() } else { format!("[{}:0]", width - 1) };
    text.line(format!("{name} = {variable}{low_bits};"));
    text.close("end");
}

/// A binary search: logarithmic both in the depth of the logic and in a simulator's time.
fn highest_one(text: &mut Text, name: &str, input: u32, output: u32) {
    let steps = index_bits(input);
    let window = |step: u32| if step + 1 == steps { "value".into() } else { format!("window_{}", 2 << step) };
    text.open(format!("function automatic [{}:0] {name}(input [{}:0] value);", output - 1, input - 1));
    (0..steps - 1).rev().for_each(|step| text.line(format!("reg [{}:0] {};", (2 << step) - 1, window(step))));
    text.open("begin");
    if output > steps || input == 1 {
        text.line(format!("{name} = {};", Expr::number(0, output)));
    }
    for step in (0..steps).rev().filter(|_| input > 1) {
        let (half, top) = (1 << step, input.min(2 << step));
        let (upper, any) = match top - half {
            1 => (format!("{}[{half}]", window(step)), ""),
            _ => (format!("{}[{}:{half}]", window(step), top - 1), "|"),
        };
        text.line(format!("{name}[{step}] = {any}{upper};"));
        if step > 0 {
            let upper =
                if top < 2 * half { format!("{{{}, {upper}}}", Expr::number(0, 2 * half - top)) } else { upper };
            text.line(format!("{} = {name}[{step}] ? {upper} : {}[{}:0];", window(step - 1), window(step), half - 1));
        }
    }
    text.close("end");
}
