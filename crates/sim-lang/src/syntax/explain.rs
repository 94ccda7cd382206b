//! ron's errors, in the terms of a circuit file.

use ron::error::{Error, Position, SpannedError};

use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// What `error` means for `text`, which ron was reading.
pub(super) fn explain(text: &str, error: &SpannedError) -> Diagnostic {
    let (before, after) = text.split_at(offset(text, error.span.end));
    let word_before = |word: &str| Span::of(before.rfind(word).map_or(text, |start| &text[start..][..word.len()]));
    let next = after.trim_ascii_start();
    let here = match next.chars().next() {
        Some(character) => &next[..character.len_utf8()],
        None => &text[text.trim_end().len()..][..0],
    };
    let complain = |message: &str| Diagnostic::new(Span::of(here), message);
    match &error.code {
        Error::NoSuchEnumVariant { expected, found, outer } => {
            let what = match outer.as_deref() {
                Some("Component") => "component",
                Some("Type") => "type",
                Some("Test") => "kind of test",
                _ => "choice",
            };
            let error = Diagnostic::unknown(word_before(found), what, found, expected.iter().copied());
            if found.starts_with(char::is_lowercase) { error.note("expressions go in quotes") } else { error }
        }
        Error::NoSuchStructField { expected, found, .. } => {
            Diagnostic::unknown(word_before(found), "field", found, expected.iter().copied())
        }
        Error::MissingStructField { field, .. } => complain(&format!("the field `{field}` is missing")),
        Error::DuplicateStructField { field, .. } => {
            Diagnostic::new(word_before(field), format!("the field `{field}` is given twice"))
        }
        Error::ExpectedDifferentStructName { expected: "Circuit", found } => {
            let error = Diagnostic::new(word_before(found), "a circuit file starts with `Circuit(`");
            if found == "module" { error.help("`vsim import` reads Verilog, through Yosys") } else { error }
        }
        _ if here.starts_with(['‘', '’', '“', '”', '„']) => {
            complain("this is a curly quote, as word processors make them").help("type a straight one: \"")
        }
        _ if here == "\x1b" => complain("this is a terminal's colour code").help("save the text without colours"),
        _ if let Some(character) = here.chars().find(|character| !character.is_ascii_graphic()) => {
            complain(&format!("the character U+{:04X} may stand only in a comment or a title", u32::from(character)))
                .help("text copied from a document may have such characters in place of spaces or dashes")
        }
        _ if text.trim().is_empty() => Diagnostic::new(Span::of(text), "the file is empty"),
        Error::ExpectedAttribute => Diagnostic::new(word_before("#"), "a comment starts with `//`"),
        _ if here == "#" => complain("a comment starts with `//`"),
        Error::ExpectedNamedStructLike("Circuit") => complain("a circuit file starts with `Circuit(`"),
        Error::Eof => complain("the file ends before every bracket is closed"),
        Error::ExpectedStringEnd => complain("this string is never closed"),
        Error::TrailingCharacters => complain("the circuit has ended, and this comes after it"),
        Error::ExpectedComma if here.starts_with([')', ']', '}']) => complain("this does not match the open bracket"),
        Error::ExpectedComma if before.ends_with('"') && after.starts_with(char::is_alphabetic) => {
            complain("this stands outside any string").help("a closing quote may be missing further up")
        }
        Error::ExpectedComma => complain("expected a comma before this"),
        Error::ExpectedMap => complain("expected entries in braces, as in `{ \"name\": value }`"),
        Error::ExpectedStructLike => complain("expected `(`, and then its values"),
        Error::IntegerOutOfBounds => complain("this number is too large for RON").help("put it in quotes"),
        Error::ExceededRecursionLimit => complain("this is nested too deeply"),
        other => {
            let mut message = other.to_string();
            message.get_mut(..1).map(str::make_ascii_lowercase);
            complain(&message)
        }
    }
}

fn offset(text: &str, Position { line, col }: Position) -> usize {
    let start: usize = text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
    text[start..].char_indices().nth(col.saturating_sub(1)).map_or(text.len(), |(offset, _)| start + offset)
}
