//! GTKWave's save files, which say what to show of a trace and how.

use std::ops::RangeInclusive;

use sim_core::{Encoding, Role};

use crate::time;
use crate::trace::{Entry, Item, Trace, Variable};

/// The first line. A checksum of the other lines follows it.
const MARK: &str = "[*] Written by vsim, which replaces this file until you edit it or save over it: ";

/// In pixels. The window fits a laptop's screen.
const WINDOW: (usize, usize) = (1280, 760);
const TREE_WIDTH: usize = 280;
const CHARACTER_WIDTH: usize = 8;
const BORDERS: usize = 70;

/// An instance starts folded if it would take the list past this many rows.
const SCREEN_ROWS: usize = 28;

/// The bits of an `@` line, as GTKWave's `analyzer.h` numbers them.
mod flag {
    pub const HEX: u32 = 1 << 1;
    pub const DECIMAL: u32 = 1 << 2;
    pub const BINARY: u32 = 1 << 3;
    pub const RIGHT_JUSTIFIED: u32 = 1 << 5;
    pub const BLANK: u32 = 1 << 9;
    pub const SIGNED: u32 = 1 << 10;
    pub const ASCII: u32 = 1 << 11;
    pub const COLLAPSED: u32 = 1 << 12;
    pub const CLOSED: u32 = 1 << 22;
    pub const GROUP_BEGIN: u32 = 1 << 23;
    pub const GROUP_END: u32 = 1 << 24;
}

/// A `.gtkw` file that lists the clock, the handshake, the ports and the registers, and has all of `cycles` in view.
///
/// `trace_file` and `layout_file` are the names of the two files, which must be in one folder.
pub fn layout(trace: &Trace, cycles: RangeInclusive<u64>, trace_file: &str, layout_file: &str) -> String {
    let mut list = List { trace, lines: Vec::new(), rows: 0, widest: 0 };
    let sections = sections(trace);
    for section in &sections {
        list.section(section);
    }

    let (start, end) = (time::start(*cycles.start()), time::end(*cycles.end()));
    let names_width = (list.widest * CHARACTER_WIDTH + 40).clamp(160, WINDOW.0 / 3);
    let waves_width = WINDOW.0 - TREE_WIDTH - names_width - BORDERS;
    // At a zoom of -z, 200 pixels are 2^z units of time.
    let zoom = -((end - start) as f64 * 200.0 / waves_width as f64).log2();
    let mut lines = Vec::new();
    // The format has no escapes, and a line can be a command to run a program.
    if !format!("{trace_file}{layout_file}").contains(char::is_control) {
        // GTKWave goes from where the layout is now to the trace by the same way as from the second to the first.
        lines.extend([format!("[dumpfile] \"./{trace_file}\""), format!("[savefile] \"./{layout_file}\"")]);
    }
    lines.extend([
        format!("[timestart] {start}"),
        format!("[size] {} {}", WINDOW.0, WINDOW.1),
        // The marker is in the last cycle, so the list shows the results.
        format!("*{zoom:.6} {}", time::fall(*cycles.end())),
        format!("[sst_width] {TREE_WIDTH}"),
        format!("[signals_width] {names_width}"),
        "[sst_expanded] 1".into(),
    ]);
    lines.extend(sections.first().map(|top| format!("[treeopen] {}.", top.scope)));
    let body: String = lines.iter().chain(&list.lines).map(|line| format!("{line}\n")).collect();
    format!("{MARK}{:016x}\n{body}", checksum(&body))
}

/// Whether `contents` are just as [`layout`] made them, so that nobody's work is lost if they are replaced.
pub fn is_generated_layout(contents: &[u8]) -> bool {
    let parts = str::from_utf8(contents).ok().and_then(|text| text.strip_prefix(MARK)?.split_once('\n'));
    parts.is_some_and(|(stated, body)| u64::from_str_radix(stated, 16) == Ok(checksum(body)))
}

/// FNV-1a. The standard library's hash may change from one release to the next.
fn checksum(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

/// Rows under one heading.
struct Section<'a> {
    /// Empty for the clock and the handshake.
    title: String,
    /// The full path of the instance.
    scope: String,
    /// Each item, with the path of the groups that it is in, inside the instance.
    items: Vec<(String, &'a Item)>,
    may_fold: bool,
}

/// The top circuit's four sections, then one for each instance.
fn sections(trace: &Trace) -> Vec<Section<'_>> {
    let mut sections: Vec<Section<'_>> = Vec::new();
    // For each open scope: the section of its instance, and its path inside that.
    let mut open: Vec<(usize, String)> = Vec::new();
    let section = |title: &str, scope: &str, may_fold| Section {
        title: title.into(),
        scope: scope.into(),
        items: Vec::new(),
        may_fold,
    };
    for entry in &trace.entries {
        match (entry, open.last()) {
            (Entry::Open { name, .. }, None) => {
                let inside = if trace.is_handpicked { "signals" } else { "registers" };
                sections.extend(["", "inputs", "outputs", inside].map(|title| section(title, name, false)));
                open.push((3, String::new()));
            }
            (Entry::Open { name, circuit: None }, Some((index, groups))) => {
                open.push((*index, format!("{groups}{name}.")));
            }
            (Entry::Open { name, .. }, Some((index, groups))) => {
                let scope = format!("{}.{groups}{name}", sections[*index].scope);
                sections.push(section(&scope[sections[0].scope.len() + 1..], &scope, true));
                open.push((sections.len() - 1, String::new()));
            }
            (Entry::Item(item), Some((index, groups))) => {
                let index = match item.role {
                    Role::Internal if !(item.is_register || trace.is_handpicked) => continue,
                    _ if item.is_timing => 0,
                    Role::Input if open.len() == 1 => 1,
                    Role::Output if open.len() == 1 => 2,
                    _ => *index,
                };
                sections[index].items.push((groups.clone(), item));
            }
            _ => drop(open.pop()),
        }
    }
    sections.retain(|section| !section.items.is_empty());
    sections
}

struct List<'a> {
    trace: &'a Trace,
    lines: Vec<String>,
    /// How many rows are in sight.
    rows: usize,
    /// The characters of the longest name with its value.
    widest: usize,
}

impl List<'_> {
    fn section(&mut self, section: &Section<'_>) {
        let is_folded = section.may_fold && self.rows + section.items.len() >= SCREEN_ROWS;
        let (closed, collapsed) = if is_folded { (flag::CLOSED, flag::COLLAPSED) } else { (0, 0) };
        self.rows += 1 + if is_folded { 0 } else { section.items.len() };
        if !section.title.is_empty() {
            self.line(flag::BLANK | flag::GROUP_BEGIN | closed, format!("-{}", section.title));
        }
        for (groups, item) in &section.items {
            self.item(&section.scope, groups, item);
        }
        if !section.title.is_empty() {
            self.line(flag::BLANK | flag::GROUP_END | closed | collapsed, format!("-{}", section.title));
        }
    }

    /// One row, under the designer's name, in the form that reads best. Residues fold out from below it.
    fn item(&mut self, scope: &str, groups: &str, item: &Item) {
        let [own, others @ ..] = &item.variables[..] else { return };
        let width = self.trace.streams[own.stream].width;
        let (shown, radix) = match (&item.encoding, others) {
            (Encoding::States(_), [name]) => (name, flag::ASCII),
            (Encoding::Bcd(_), [digits]) if width > 64 => (digits, flag::HEX),
            (Encoding::Signed(_), _) if width <= 64 => (own, flag::SIGNED),
            _ => (own, unsigned(width)),
        };
        let label = format!("{groups}{}", own.name);
        let bits_per_character = match radix {
            flag::ASCII => 8,
            flag::HEX => 4,
            _ => 3,
        };
        let characters = self.trace.streams[shown.stream].width.div_ceil(bits_per_character) as usize;
        self.widest = self.widest.max(label.len() + characters + 4);

        let path = format!("{scope}.{groups}");
        let Encoding::Residues(moduli) = &item.encoding else { return self.row(radix, &label, &path, shown) };
        self.row(radix | flag::GROUP_BEGIN | flag::CLOSED, &label, &path, shown);
        for (residue, modulus) in others.iter().zip(moduli.iter()) {
            let radix = unsigned(self.trace.streams[residue.stream].width);
            self.row(radix, &format!("{label} mod {modulus}"), &path, residue);
        }
        self.line(flag::BLANK | flag::GROUP_END | flag::CLOSED | flag::COLLAPSED, format!("-{label}"));
    }

    fn row(&mut self, flags: u32, label: &str, path: &str, variable: &Variable) {
        let width = self.trace.streams[variable.stream].width;
        let range = if variable.has_range(width) { format!("[{}:0]", width - 1) } else { String::new() };
        self.line(flags | flag::RIGHT_JUSTIFIED, format!("+{{{label}}} {path}{}{range}", variable.name));
    }

    fn line(&mut self, flags: u32, text: String) {
        self.lines.extend([format!("@{flags:x}"), text]);
    }
}

/// GTKWave's decimal has only 64 bits.
fn unsigned(width: u32) -> u32 {
    match width {
        1 => flag::BINARY,
        2..=64 => flag::DECIMAL,
        _ => flag::HEX,
    }
}
