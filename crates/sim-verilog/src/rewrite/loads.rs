//! `$readmemh` and `$readmemb`.
//!
//! Yosys misreads many good memory files. So our own reader reads each, and Yosys gets a copy with one word to a line. It
//! also loads every file before any assignment, whatever the order in the block. Where an assignment comes first, the
//! words become assignments too.
//!
//! A parameter may give the name of the file, and only Yosys knows its values. The call then asks for a file that does
//! not exist, so that the error tells the name for the next try:
//!
//! ```text
//! $readmemh(NAME, m);    if (NAME == "known.hex") LOAD ITS WORDS else $readmemh({NAME, ":vsim_load_0"}, m);
//! ```

use std::fmt::Write;
use std::path::{Path, PathBuf};

use num_bigint::BigInt;
use sim_core::limits::{MEMORY_DEPTH, SIGNAL_BITS};
use sim_lang::read_memory;

use super::{Reader, Rewriter};
use crate::import::{ImportError, Result};
use crate::source::{Block, Context, Kind, Place, Span, Statement, find, read};

/// What the rewritten calls need and give.
#[derive(Default)]
pub(crate) struct Loads {
    /// The name and the text of each copy.
    pub copies: Vec<(String, String)>,
    /// The calls whose file is not named in so many words.
    calls: Vec<Place>,
    /// The folder that a file was found in, if that is beside its source and not the current one.
    pub folder: Option<PathBuf>,
}

impl Loads {
    const MARK: &str = ":vsim_load_";

    /// The file that a line of Yosys's log says it could not open, and the call that asked for it.
    pub fn wanted(&self, line: &str) -> Option<(String, Place)> {
        let (before, after) = line.rsplit_once(Self::MARK)?;
        let name = ["file `", "file '"].iter().find_map(|lead| before.split_once(lead))?.1;
        let number: usize = after.split(|it: char| !it.is_ascii_digit()).next()?.parse().ok()?;
        Some((name.trim_start_matches('\0').into(), self.calls.get(number)?.clone()))
    }
}

/// The contents of a memory file.
struct Words {
    /// Those before any `@`, which go where the call starts.
    leading: Vec<BigInt>,
    /// The others, in the order of their addresses.
    addressed: Vec<(u32, BigInt)>,
}

/// A call's arguments, as text.
struct Call {
    memory: String,
    start: Option<String>,
    finish: Option<String>,
    /// The memory's lowest and highest address.
    low: String,
    high: String,
    /// The lowest index and the size of each dimension, if there are several.
    dimensions: Vec<(String, String)>,
    /// Whether the words must become assignments.
    is_assigned: bool,
}

impl Call {
    /// The word with that address. The last dimension counts fastest.
    fn word(&self, address: &str) -> String {
        let (mut indices, mut rest) = (Vec::new(), format!("({address})"));
        for (low, size) in self.dimensions.iter().rev() {
            indices.insert(0, format!("[{low} + {rest} % {size}]"));
            rest = format!("({rest} / {size})");
        }
        format!("{}{}", self.memory, if indices.is_empty() { format!("[{address}]") } else { indices.concat() })
    }
}

impl Rewriter<'_> {
    pub(super) fn load_memories(&mut self) {
        let syntax = self.syntax;
        for statement in &syntax.statements {
            let at = statement.span.start;
            let radix = match syntax.text(at) {
                "$readmemh" => 16,
                "$readmemb" => 2,
                _ => continue,
            };
            let arguments = syntax.split(syntax.inside(at + 1), &[","]);
            let [name, memory, range @ ..] = &arguments[..] else { continue };
            let (call, place) = (self.call(statement, memory, range), syntax.place(at));
            let replacement = if name.len() == 1 && syntax.is(name.start, Kind::Text) {
                self.load(&syntax.text(name.start).trim_matches('"').replace("\\\\", "\\"), radix, &call, at)
            } else {
                let (name, mut text) = (self.text(name.clone()), String::new());
                for (file, _) in self.lessons.files.iter().filter(|(_, asker)| asker == place) {
                    text += &format!("if (({name}) == {file:?}) {} else ", self.load(file, radix, &call, at));
                }
                let mark = format!("{}{}", Loads::MARK, self.result.loads.calls.len());
                self.result.loads.calls.push(place.clone());
                format!("begin {text} $readmemh({{{name}, \"{mark}\"}}, {}); end", call.memory)
            };
            self.replace(statement.span.clone(), replacement);
        }
    }

    fn call(&mut self, statement: &Statement, memory: &Span, range: &[Span]) -> Call {
        let syntax = self.syntax;
        let name = self.text(memory.clone());
        let array = syntax.reference_in(memory);
        let declaration = array.declaration.filter(|_| array.selects.is_empty());
        let numbers = 0..declaration.map_or(0, |it| it.dimensions.len());
        let bounds: Vec<_> = numbers.map(|number| self.bounds(&array, number)).collect();
        let sized = |(low, high): &(String, String)| (low.clone(), format!("({high} - {low} + 1)"));
        let dimensions: Vec<_> = bounds.iter().filter(|_| bounds.len() > 1).map(sized).collect();
        let (low, high) = match &bounds[..] {
            [] => (format!("$low({name})"), format!("$high({name})")),
            [only] => only.clone(),
            // The words of several dimensions are numbered from 0.
            _ => (
                "0".into(),
                format!("({}1 - 1)", dimensions.iter().flat_map(|(_, size)| [size, " * "]).collect::<String>()),
            ),
        };
        // `read_slang` keeps the order, but takes each word of a file for a whole row of several dimensions.
        let is_assigned = match self.reader {
            Reader::Slang => !dimensions.is_empty(),
            _ => declaration.is_some_and(|it| self.must_keep_order(statement, it.at)),
        };
        let [start, finish] = [0, 1].map(|index| range.get(index).map(|it| format!("({})", self.text(it.clone()))));
        Call { memory: name, start, finish, low, high, dimensions, is_assigned }
    }

    /// Whether the memory declared at `memory` may be given a word before `call`, or is read, other than by an `always` block.
    ///
    /// A loop that only clears it first is taken out, since words start at 0 and Yosys takes long over each assignment.
    fn must_keep_order(&mut self, call: &Statement, memory: usize) -> bool {
        let syntax = self.syntax;
        let is_memory = |at: usize| at != memory && syntax.declaration(at).is_some_and(|it| it.at == memory);
        let context = |statement: &Statement| syntax.context(statement.span.start);
        // A task may be called from anywhere.
        let may_be_earlier = |statement: &Statement| {
            statement.span.start < call.span.start || [context(statement), context(call)].contains(&Context::Routine)
        };
        let writes = |statement: &&Statement| {
            let mut targets = statement.span.start..statement.operator.unwrap_or(statement.span.end);
            context(statement) != Context::Always && may_be_earlier(statement) && targets.any(is_memory)
        };
        let reads = |statement: &Statement| {
            context(statement) == Context::Initial
                && statement.operator.is_some_and(|at| (at..statement.span.end).any(is_memory))
        };
        let clears = |statement: &Statement| {
            let value = statement.operator.map_or(0..0, |at| at + 1..statement.span.end - 1);
            let is_zero =
                |at: usize| ["", "'", "'b", "'o", "'d", "'h"].contains(&syntax.text(at).trim_end_matches(['0', '_']));
            // `0`, `8'h00` or `{WIDTH{1'b0}}`
            let digits = match syntax.text(value.start) {
                "{" if syntax.after(value.start) == value.end => syntax.inside(syntax.partner(value.end - 2)),
                _ => value,
            };
            let is_literal = !digits.is_empty() && digits.clone().all(|at| syntax.is(at, Kind::Number));
            is_memory(statement.span.start) && is_literal && is_zero(digits.end - 1)
        };
        let earlier: Vec<&Statement> = syntax.statements.iter().filter(writes).collect();
        let assignments = earlier.iter().filter(|statement| statement.operator.is_some()).count();
        match earlier.first() {
            _ if syntax.statements.iter().any(reads) => true,
            Some(fill)
                if assignments == 1
                    && clears(fill)
                    && context(fill) == Context::Initial
                    && fill.span.start < call.span.start =>
            {
                self.replace(fill.span.clone(), ";");
                false
            }
            Some(fill) => {
                self.follow_generate_block(call, fill);
                assignments > 0
            }
            None => false,
        }
    }

    /// Yosys runs the `initial` blocks of a `generate` last. If `fill` is in one, the block of `call` must be too.
    fn follow_generate_block(&mut self, call: &Statement, fill: &Statement) {
        let syntax = self.syntax;
        let is_generated = |open: usize| syntax.text(open) == "begin" && syntax.context(open) == Context::Item;
        let block = syntax.blocks.iter().find(|block| block.span.contains(&call.span.start));
        if let Some(Block { span, .. }) = block.filter(|_| syntax.around(fill.span.start).any(is_generated)) {
            self.wrap(span.start..span.start + 1, "if (1) ", "");
        }
    }

    /// A statement that loads the file `name`.
    fn load(&mut self, name: &str, radix: u32, call: &Call, at: usize) -> String {
        let Call { memory, low, high, .. } = call;
        let place = self.syntax.place(at);
        let refuse = |this: &mut Self, error: ImportError| format!("$readmemh(\"{}\", {memory});", this.trap(error));
        let Words { leading, addressed } = match self.words(name, radix, at) {
            Ok(words) => words,
            Err(error) => return format!("begin {} end", refuse(self, place.error(error))),
        };
        let start = call.start.as_ref().unwrap_or(low);
        let finish = call.finish.as_ref().unwrap_or(high);

        let mut misfits = vec![format!("{start} < {low} || {start} > {high} || {finish} < {low} || {finish} > {high}")];
        // A call that names its last address may take only a part of the file.
        if call.finish.is_none() && !leading.is_empty() {
            misfits.push(format!("{start} + {} > {high}", leading.len() - 1));
        }
        if let Some(((first, _), (last, _))) = addressed.first().zip(addressed.last()) {
            misfits.push(format!("{first} < {start} || {last} > {finish}"));
        }
        let error =
            place.error(format!("{name} has a word for an address that is outside `{memory}`, or the range to load"));
        let mut text = format!("begin if ({}) {} else begin ", misfits.join(" || "), refuse(self, error));

        if call.is_assigned {
            let assign = |address: String, word: &BigInt| {
                format!("{} = {}'h{word:x}; ", call.word(&address), word.bits().max(1))
            };
            for (index, word) in leading.iter().enumerate() {
                text += &match call.finish {
                    None => assign(format!("{start} + {index}"), word),
                    Some(_) => {
                        let [up, down] = ["+", "-"].map(|step| assign(format!("{start} {step} {index}"), word));
                        format!(
                            "if ({start} + {index} <= {finish}) {up} else if ({finish} + {index} <= {start}) {down}"
                        )
                    }
                };
            }
            text.extend(addressed.iter().map(|(address, word)| assign(address.to_string(), word)));
        } else {
            let range: String = [&call.start, &call.finish].into_iter().flatten().map(|it| format!(", {it}")).collect();
            let (mut first, mut second) = (String::new(), String::new());
            leading.iter().for_each(|word| _ = writeln!(first, "{word:x}"));
            for (index, (address, word)) in addressed.iter().enumerate() {
                if index == 0 || addressed[index - 1].0 + 1 != *address {
                    _ = writeln!(second, "@{address:x}");
                }
                _ = writeln!(second, "{word:x}");
            }
            for (copy, range) in [(first, &*range), (second, "")].into_iter().filter(|(copy, _)| !copy.is_empty()) {
                let file = format!("words{}.hex", self.result.loads.copies.len());
                text += &format!("$readmemh(\"{file}\", {memory}{range}); ");
                self.result.loads.copies.push((file, copy));
            }
        }
        text + "end end"
    }

    fn words(&mut self, name: &str, radix: u32, at: usize) -> Result<Words> {
        let beside = Path::new(&*self.syntax.place(at).file).with_file_name(name);
        let path = find(&self.sources.folder, [name.into(), beside.clone()]).unwrap_or_else(|| name.into());
        if path != Path::new(name) {
            self.result.loads.folder = Path::new(&*self.syntax.place(at).file).parent().map(PathBuf::from);
        }
        let text = read(&self.sources.folder, &path)?;
        // The memory's size is not known here. No word is wider than its digits, and Yosys cuts it to fit.
        let longest = text.split_whitespace().map(str::len).max().unwrap_or(0);
        let width = (4 * longest).clamp(1, SIGNAL_BITS as usize) as u32;
        let parse = |text: &str, depth: u64| read_memory(&path.to_string_lossy(), text, radix, width, depth as u32);

        let known = text.replace(['x', 'X', 'z', 'Z', '?'], "0");
        let (text, words) = match (parse(&text, MEMORY_DEPTH), &known) {
            (Ok(words), _) => (&text, words),
            (Err(_), known) if let Ok(words) = parse(known, MEMORY_DEPTH) => {
                self.note(at, "each `x` in a memory file is 0 here");
                (known, words)
            }
            (Err(report), _) => return Err(ImportError::new(report.to_string().trim_start_matches("error: "))),
        };
        if words.is_empty() {
            self.note(at, "a memory file has no word in it");
        }
        // With an address of ours in front, past all that the file sets, its leading words stand apart.
        let end = words.last().map_or(0, |(address, _)| address + 1);
        let words = parse(&format!("@{end:x} {text}"), 2 * MEMORY_DEPTH + 1).unwrap_or(words);
        let words = words.into_iter().map(|(address, word)| (address, word.to_unsigned()));
        let (leading, addressed): (Vec<_>, _) = words.partition(|(address, _)| *address >= end);
        Ok(Words { leading: leading.into_iter().map(|(_, word)| word).collect(), addressed })
    }
}
