//! Indented lines of a readable length.

const COLUMNS: usize = 120;
const INDENT: &str = "    ";

#[derive(Default)]
pub(crate) struct Text {
    text: String,
    depth: usize,
    wants_gap: bool,
    /// Whether the last line opened a block.
    is_fresh: bool,
}

impl Text {
    /// For the inside of a module.
    pub fn indented() -> Self {
        Self { depth: 1, ..Self::default() }
    }

    /// One line, as it is.
    pub fn verbatim(&mut self, line: impl AsRef<str>) {
        if std::mem::take(&mut self.wants_gap) && !self.text.is_empty() && !self.is_fresh {
            self.text.push('\n');
        }
        self.text.extend([&INDENT.repeat(self.depth), line.as_ref().trim_end(), "\n"]);
        self.is_fresh = false;
    }

    /// A line in which any space may become a line break, as some do if it is long.
    pub fn line(&mut self, line: impl AsRef<str>) {
        let (mut rest, depth) = (line.as_ref(), self.depth);
        while let Some(space) = fold_point(rest, COLUMNS.saturating_sub(self.depth * INDENT.len()).max(COLUMNS / 2)) {
            self.verbatim(&rest[..space]);
            (rest, self.depth) = (&rest[space + 1..], depth + 1);
        }
        self.verbatim(rest);
        self.depth = depth;
    }

    /// Adds a comment to the last line, unless it is empty.
    pub fn remark(&mut self, remark: &str) {
        if !remark.is_empty() {
            self.text.pop();
            self.text.extend(["  // ", &comment(remark), "\n"]);
        }
    }

    /// A line, after which the others are indented.
    pub fn open(&mut self, line: impl AsRef<str>) {
        self.line(line);
        self.depth += 1;
        self.is_fresh = true;
    }

    pub fn outdent(&mut self) {
        self.depth -= 1;
        self.wants_gap = false;
    }

    pub fn close(&mut self, line: &str) {
        self.outdent();
        self.line(line);
    }

    /// An empty line, if anything comes before and after it in its block.
    pub fn gap(&mut self) {
        self.wants_gap = true;
    }

    pub fn paragraphs(&mut self, paragraphs: &[String]) {
        for (index, paragraph) in paragraphs.iter().filter(|paragraph| !paragraph.is_empty()).enumerate() {
            if index > 0 {
                self.verbatim("//");
            }
            let mut line = String::from("//");
            for word in comment(paragraph).split(' ') {
                if line.len() + word.len() >= COLUMNS {
                    self.verbatim(std::mem::replace(&mut line, "//".into()));
                }
                line.extend([" ", word]);
            }
            self.verbatim(line);
        }
    }

    pub fn finish(self) -> String {
        self.text
    }
}

/// `prose` on one line, with no control character. Tools take a comment that starts with their name for an order, so that word is quoted.
pub(crate) fn comment(prose: &str) -> String {
    let is_order = |word: &str| {
        ["verilator", "synopsys", "synthesis", "pragma"].iter().any(|tool| word.to_lowercase().starts_with(tool))
    };
    let words = prose.split(|it: char| it.is_whitespace() || it.is_control()).filter(|word| !word.is_empty());
    let words = words.map(|word| if is_order(word) { format!("'{word}'") } else { word.into() });
    words.collect::<Vec<String>>().join(" ")
}

/// Where to fold a `line` that exceeds `room`: in the fewest brackets, after the loosest operator, as late as can be.
fn fold_point(line: &str, room: usize) -> Option<usize> {
    if line.len() <= room {
        return None;
    }
    let (mut depth, mut previous, mut best) = (0, b' ', None);
    for (position, byte) in line.bytes().enumerate() {
        match byte {
            _ if position > room && best.is_some() => break,
            b'(' | b'{' | b'[' => depth += 1,
            b')' | b'}' | b']' => depth -= 1,
            b' ' if position > room / 3 => {
                let tightness = b",:?|&^+-".iter().position(|&operator| operator == previous).unwrap_or(usize::MAX);
                let cost = (tightness == usize::MAX, depth, tightness);
                if best.is_none_or(|(least, _)| cost <= least) {
                    best = Some((cost, position));
                }
            }
            _ => {}
        }
        previous = byte;
    }
    best.map(|(_, position)| position)
}
