//! Waveforms for a terminal.

use std::io;
use std::ops::Range;

use sim_core::{Bits, Bus, Design, Encoding, Net, Netlist, Reading, Recorder, Role, Watch};

use crate::changes::leading;
use crate::names::{SHORT_LIST, list_of};
use crate::selection::{NoMatch, Selection, is_register, is_top_port, levels};
use crate::series::Field;
use crate::trace::fields;

/// Registers that nobody asked for are shown a level of the hierarchy at a time, while there are at most this many.
const UNASKED_ROWS: usize = 24;

/// No page is narrower.
const NARROWEST: usize = 24;
/// Nor wider, since `format!` panics if it is asked to pad to more.
const WIDEST: usize = u16::MAX as usize;

/// Records a run, and draws it with a row for each signal and a column for each cycle:
///
/// ```text
/// cycle      0    1        2     3
/// start      ‾‾‾‾‾\___________________
/// control    │idle│measure │reduce
/// remainder  │0   │1212          │156
/// ```
///
/// It keeps every cycle that it is given, so put it behind a [`Window`](crate::Window) for a long run.
pub struct TextWave {
    rows: Vec<Row>,
    words: usize,
    cycles: Range<u64>,
}

struct Row {
    name: String,
    encoding: Encoding,
    is_hex: bool,
    fields: Vec<Field>,
    latest: Vec<Bits>,
    /// Each value, with the cycle in which it came.
    changes: Vec<(u64, String)>,
}

impl TextWave {
    /// Shows the ports, and what the patterns of `selection` choose. With no pattern, it adds the registers, from the
    /// top level down, as far as they fit on a screen.
    ///
    /// It adds what it needs to `watch`, which the engine must then have.
    pub fn new(design: &Design, selection: &Selection, watch: &mut Watch) -> Result<Self, NoMatch> {
        let netlist = &design.netlist;
        let port = |net: &Net| (net.name.clone(), net.bus.clone());
        let (inputs, outputs) = (netlist.inputs().iter().map(port), netlist.outputs().iter().map(port));
        let buses: Vec<(String, Bus)> = inputs.chain(inner(netlist, selection)?).chain(outputs).collect();
        *watch = std::mem::take(watch).with(netlist, buses.iter().flat_map(|(_, bus)| bus.signals.clone()));
        let row = |(name, bus): (String, Bus)| Row {
            name: printable(&name),
            fields: fields(watch, &bus.signals),
            encoding: bus.encoding,
            is_hex: false,
            latest: Vec::new(),
            changes: Vec::new(),
        };
        Ok(Self { rows: buses.into_iter().map(row).collect(), words: watch.frame_words(), cycles: 0..0 })
    }

    /// With the numbers in hexadecimal, in each row whose name `is_chosen`.
    pub fn in_hex(mut self, is_chosen: impl Fn(&str) -> bool) -> Self {
        self.rows.iter_mut().for_each(|row| row.is_hex = is_chosen(&row.name));
        self
    }

    /// The drawing, in lines of at most `width` characters, with no newline after the last.
    ///
    /// A cycle is as wide as its values need, and the cycles that do not fit go on in another block below. Only a
    /// value that is wider than a whole line loses digits, in the middle.
    pub fn render(&self, width: usize) -> String {
        let width = width.clamp(NARROWEST, WIDEST);
        let names = self.rows.iter().map(|row| length(&row.name)).fold("cycle".len(), usize::max).min(width * 2 / 5);
        let room = width - names - 2;
        let (mut pages, mut first) = (Vec::new(), self.cycles.start);
        while first < self.cycles.end {
            let columns = self.columns(first, room);
            let ruler: String =
                (first..).zip(&columns).map(|(cycle, &width)| format!(" {cycle:<0$}", width - 1)).collect();
            let rows = self.rows.iter().map(|row| (shorten(&row.name, names), row.draw(first, &columns)));
            let line = |(name, wave): (String, String)| format!("{name:names$}  {wave}").trim_end().to_owned();
            pages.push([("cycle".into(), ruler)].into_iter().chain(rows).map(line).collect::<Vec<_>>().join("\n"));
            first += columns.len() as u64;
        }
        pages.join("\n\n")
    }

    /// The widths of as many cycles from `first` on as fit in `room`, and of one at least.
    fn columns(&self, first: u64, room: usize) -> Vec<usize> {
        let mut fitting = vec![room];
        for end in first + 1..=self.cycles.end {
            let mut columns = vec![end.ilog10() as usize + 3; (end - first) as usize];
            let mut needs: Vec<(Range<usize>, usize)> = self
                .rows
                .iter()
                .flat_map(|row| row.spans(first..end))
                .map(|(span, text)| (span, length(text) + 2))
                .collect();
            // What the brief values take may be room enough for the lasting ones.
            needs.sort_by_key(|(span, _)| span.len());
            for (span, need) in needs {
                let (count, columns) = (span.len(), &mut columns[span]);
                let lack = need.saturating_sub(columns.iter().sum());
                columns.iter_mut().enumerate().for_each(|(index, width)| *width += (lack + index) / count);
            }
            if columns.iter().sum::<usize>() > room {
                break;
            }
            fitting = columns;
        }
        fitting
    }
}

impl Recorder for TextWave {
    fn record(&mut self, cycle: u64, frame: &[u64]) -> io::Result<()> {
        let frame = leading(frame, self.words)?;
        self.cycles = if self.cycles.is_empty() { cycle } else { self.cycles.start }..cycle + 1;
        for row in &mut self.rows {
            let elements: Vec<Bits> = row.fields.iter().map(|field| field.read(frame)).collect();
            if row.changes.is_empty() || elements != row.latest {
                row.changes.push((cycle, printable(&value(&row.encoding, &elements, row.is_hex))));
                row.latest = elements;
            }
        }
        Ok(())
    }
}

impl Row {
    /// Each value during `cycles`, with the columns in which it holds.
    fn spans(&self, cycles: Range<u64>) -> impl Iterator<Item = (Range<usize>, &str)> {
        let column = move |cycle: u64| (cycle.clamp(cycles.start, cycles.end) - cycles.start) as usize;
        let changes = &self.changes[self.changes.partition_point(|&(cycle, _)| column(cycle) == 0).saturating_sub(1)..];
        let ends = changes.iter().skip(1).map(|&(cycle, _)| cycle).chain([u64::MAX]);
        let spans = changes.iter().zip(ends).map(move |((start, text), end)| (column(*start)..column(end), &**text));
        spans.take_while(|(span, _)| !span.is_empty())
    }

    fn draw(&self, first: u64, columns: &[usize]) -> String {
        let changes_at_first = self.changes.binary_search_by_key(&first, |&(cycle, _)| cycle);
        let draw = |(span, text): (Range<usize>, &str)| {
            let (is_new, is_edge) = match changes_at_first {
                _ if span.start > 0 => (true, true),
                Ok(index) => (true, index > 0),
                Err(_) => (false, false),
            };
            let rest = columns[span].iter().sum::<usize>() - 1;
            match (&self.encoding, text) {
                (Encoding::Unsigned(1), "1") => format!("{}{:‾<rest$}", if is_edge { '/' } else { '‾' }, ""),
                (Encoding::Unsigned(1), _) => format!("{}{:_<rest$}", if is_edge { '\\' } else { '_' }, ""),
                _ => format!("{}{:rest$}", if is_new { '│' } else { ' ' }, shorten(text, rest)),
            }
        };
        self.spans(first..first + columns.len() as u64).map(draw).collect()
    }
}

/// The rows between the inputs and the outputs.
fn inner(netlist: &Netlist, selection: &Selection) -> Result<Vec<(String, Bus)>, NoMatch> {
    let mut nets = selection.nets(netlist)?;
    nets.retain(|(net, _)| !is_top_port(net));
    if !selection.has_patterns() {
        let levels = levels(netlist);
        nets.retain(|(net, _)| net.role != Role::Input && is_register(netlist, net));
        nets.iter_mut().for_each(|(net, rank)| *rank = levels[net.scope.index()]);
    }
    nets.sort_by_key(|&(_, rank)| rank);
    let mut rows = with_lists_joined(netlist, &nets);
    if let Some(&(.., crowded)) = rows.get(UNASKED_ROWS).filter(|_| !selection.has_patterns()) {
        rows.retain(|(_, bus, level)| *level < crowded || matches!(bus.encoding, Encoding::States(_)));
        rows.truncate(UNASKED_ROWS);
    }
    Ok(rows.into_iter().map(|(name, bus, _)| (name, bus)).collect())
}

/// The path, the bus and the rank of each of `nets`. The items of a long list, from 0 up, become one array.
fn with_lists_joined(netlist: &Netlist, nets: &[(&Net, usize)]) -> Vec<(String, Bus, usize)> {
    let mut rows = Vec::new();
    let kind = |(net, rank): &(&Net, usize)| (net.scope, list_of(&net.name).map(String::from), *rank);
    for run in nets.chunk_by(|a, b| kind(a) == kind(b) && a.0.bus.encoding == b.0.bus.encoding) {
        let ((first, rank), list) = (run[0], list_of(&run[0].0.name).unwrap_or_default());
        if run.len() > SHORT_LIST && run.iter().enumerate().all(|(at, (net, _))| net.name == format!("{list}[{at}]")) {
            let signals = run.iter().flat_map(|(net, _)| net.bus.signals.clone()).collect();
            let encoding = Encoding::Array(run.len() as u32, first.bus.encoding.clone().into());
            rows.push((netlist.path(first.scope, list), Bus { signals, encoding }, rank));
        } else {
            rows.extend(run.iter().map(|(net, _)| (netlist.path(net.scope, &net.name), net.bus.clone(), rank)));
        }
    }
    rows
}

/// The plain number, the name of the state, or the items of an array from 0 up, ending in `0…` if the rest are 0.
fn value(encoding: &Encoding, elements: &[Bits], is_hex: bool) -> String {
    if let Encoding::Array(length, item) = encoding {
        let items = elements.chunks((elements.len() / (*length).max(1) as usize).max(1));
        let items: Vec<String> = items.map(|elements| value(item, elements, is_hex)).collect();
        let repeats = items.iter().rev().take_while(|&item| Some(item) == items.last()).count();
        return match repeats {
            ..=SHORT_LIST => format!("[{}]", items.join(" ")),
            _ => format!("[{}…]", items[..=items.len() - repeats].join(" ")),
        };
    }
    let reading = Reading::new(encoding, elements.to_vec());
    match (&reading.value, encoding) {
        (Some(number), Encoding::Unsigned(1) | Encoding::States(_)) => encoding.show(number),
        (Some(number), _) if is_hex => encoding.show_hex(number),
        (Some(number), _) => encoding.show(number),
        // A digit above 9 then shows as a letter, in its place.
        (None, Encoding::Bcd(_)) => format!("0x{:x}", Bits::concat(elements).to_unsigned()),
        _ => reading.to_string(),
    }
}

/// A name must not move the cursor or change the colours.
fn printable(text: &str) -> String {
    text.replace(char::is_control, "?")
}

fn length(text: &str) -> usize {
    text.chars().count()
}

/// `text`, less its middle if it has more than `most` characters.
fn shorten(text: &str, most: usize) -> String {
    if length(text) <= most {
        return text.into();
    }
    let (head, tail) = ((most - 1) / 2, most / 2);
    text.chars().take(head).chain(['…']).chain(text.chars().skip(length(text) - tail)).collect()
}
