//! Texts, and places in them.

use std::ops::Range;
use std::sync::Arc;

/// A piece of some [`Source`], known by the addresses of its bytes.
///
/// serde hands a field its slice of the text and nothing else: neither the file nor the offset. The address says
/// both, for as long as the source lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    start: usize,
    end: usize,
}

impl Span {
    pub fn of(text: &str) -> Self {
        let start = text.as_ptr().addr();
        Self { start, end: start + text.len() }
    }

    /// From the start of this to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }
}

/// A file, or a formula from the command line.
#[derive(Debug)]
pub(crate) struct Source {
    pub name: String,
    pub text: String,
}

impl Source {
    /// Where `span` starts in the text, if it is a piece of it.
    pub fn offset_of(&self, span: Span) -> Option<usize> {
        let whole = Span::of(&self.text);
        (whole.start <= span.start && span.start < whole.end && span.end <= whole.end).then(|| span.start - whole.start)
    }

    /// Where `piece` is in the text, of which it must be a slice.
    pub fn range_of(&self, piece: &str) -> Range<usize> {
        let start = Span::of(piece).start - Span::of(&self.text).start;
        start..start + piece.len()
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Sources(Vec<Arc<Source>>);

impl Sources {
    pub fn add(&mut self, name: String, text: String) -> Arc<Source> {
        let source = Arc::new(Source { name, text });
        self.0.push(Arc::clone(&source));
        source
    }

    pub fn iter(&self) -> impl Iterator<Item = &Arc<Source>> {
        self.0.iter()
    }

    /// The source that `span` is in, and its bytes there.
    pub fn locate(&self, span: Span) -> Option<(&Arc<Source>, Range<usize>)> {
        self.iter()
            .find_map(|source| source.offset_of(span).map(|start| (source, start..start + (span.end - span.start))))
    }

    /// The text of `span`, on one line.
    pub fn quote(&self, span: Span) -> String {
        let text = self.locate(span).map_or("", |(source, range)| &source.text[range]);
        text.split_whitespace().collect::<Vec<&str>>().join(" ")
    }

    /// The `///` comment on the lines above the name at `span`, if its opening quote starts a line.
    pub fn doc_comment(&self, span: Span) -> String {
        let before = self.locate(span).map_or("", |(source, range)| &source.text[..range.start]);
        let mut lines = before.rsplit('\n');
        if lines.next().is_some_and(|same_line| same_line.trim() != "\"") {
            return String::new();
        }
        let mut comment: Vec<&str> = lines.map_while(|line| line.trim().strip_prefix("///")).map(str::trim).collect();
        comment.reverse();
        comment.join(" ")
    }
}
