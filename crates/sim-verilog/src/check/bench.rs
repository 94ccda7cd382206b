//! A testbench around the user's own module.

use std::path::Path;

use num_bigint::BigInt;
use sim_core::Bits;

use super::Table;
use crate::Sources;
use crate::import::{Imported, Port, Result};
use crate::rewrite::literal;
use crate::source::Shape;

/// The values side by side, the first lowest.
pub(super) fn packed(row: &[Bits]) -> BigInt {
    row.iter().rev().fold(Default::default(), |so_far: BigInt, value| so_far << value.width() | value.to_unsigned())
}

/// The ports of one direction, side by side in a vector of the bench.
#[derive(Default)]
struct Side {
    width: u32,
    /// Each port's part of that vector.
    slices: Vec<String>,
    connections: Vec<String>,
    /// Statements that copy the ports which no vector can be connected to.
    copies: String,
}

impl Side {
    /// `copy` makes a statement of a piece of a port and its bits in `vector`.
    fn new(ports: &[Port], vector: &str, copy: fn(&str, &str) -> String) -> Self {
        let mut side = Self::default();
        for port in ports {
            let (name, slice) = (&port.source_name, format!("{vector}[{} +: {}]", side.width, port.encoding.width()));
            side.width += port.encoding.width();
            if port.shape == Shape::Bits {
                side.connections.push(format!(".\\{name} ({slice})"));
            } else {
                let each = |piece: &str| {
                    let bits = format!("{vector}[position +: $bits({piece})]");
                    format!("position -= $bits({piece}); {}", copy(piece, &bits))
                };
                let pieces = for_pieces(&format!("dut.\\{name} "), &port.shape, &each);
                side.copies += &format!("position = {}; {pieces}", side.width);
            }
            side.slices.push(slice);
        }
        side
    }
}

/// Statements that do `each` to every packed piece of `path`, from the left. The leftmost is the highest in a circuit's port.
fn for_pieces(path: &str, shape: &Shape, each: &dyn Fn(&str) -> String) -> String {
    match shape {
        Shape::Bits => each(path),
        Shape::Struct(members) => {
            members.iter().map(|(name, it)| for_pieces(&format!("{path}.{name}"), it, each)).collect()
        }
        Shape::Array(item) => {
            let count = format!("count{}", path.len());
            let index = format!("$left({path}) - {count} * $increment({path})");
            let body = for_pieces(&format!("{path}[{index}]"), item, each);
            format!("for (int {count} = 0; {count} < $size({path}); {count}++) begin {body}end ")
        }
    }
}

/// In each cycle the inputs change, then the outputs are written, then the clock has both its edges. The steps are far
/// enough apart for any delay in the source.
pub(super) fn text(sources: &Sources, imported: &Imported, table: &Table, scratch: &Path) -> Result<String> {
    let inputs = Side::new(&imported.inputs, "now", |piece, bits| format!("{piece} = {bits}; "));
    let outputs = Side::new(&imported.outputs, "results", |piece, bits| format!("{bits} = {piece}; "));
    let clock = imported.clock.iter().map(|name| format!(".\\{name} (clock)"));
    let connections: Vec<String> = clock.chain(inputs.connections).chain(outputs.connections).collect();
    let settings = sources.params.iter().map(|(name, value)| Ok(format!(".{name}({})", literal(name, value)?)));
    let settings = settings.collect::<Result<Vec<String>>>()?.join(", ");
    let file = |name: &str| format!("{:?}", scratch.join(name).to_string_lossy());
    Ok(format!(
        "`timescale 1ns / 1ps
module vsim_bench;
    reg clock = {rest};
    reg [{input_bits} - 1:0] now = {input_bits}'h{idle:x}, rows [0:{cycles}];
    wire [{output_bits} - 1:0] results;
    integer cycle, file, position;
    \\{module} {parameters} dut ({connections});
    initial begin
        $readmemh({rows}, rows, 0, {cycles} - 1);
        file = $fopen({results}, \"w\");
        for (cycle = 0; cycle < {cycles}; cycle = cycle + 1) begin
            #1000 now = rows[cycle];
            {drive}
            #1000 {sample}
            $fwrite(file, \"{format}\\n\", {outputs});
            $fflush(file);
            clock = !clock;
            #1000 clock = !clock;
        end
        $finish;
    end
endmodule
",
        rest = u8::from(imported.is_falling),
        input_bits = inputs.width.max(1),
        output_bits = outputs.width,
        idle = packed(&table.idle),
        cycles = table.rows.len(),
        module = imported.module,
        parameters = if settings.is_empty() { settings } else { format!("#({settings})") },
        connections = connections.join(", "),
        rows = file("inputs.hex"),
        results = file("outputs.txt"),
        drive = inputs.copies,
        sample = outputs.copies,
        format = vec!["%b"; outputs.slices.len()].join(" "),
        outputs = outputs.slices.join(", "),
    ))
}
