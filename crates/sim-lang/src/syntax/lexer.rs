//! The text of an expression to tokens.

use sim_core::limits::EXPRESSION_TOKENS;

use crate::diagnostic::Diagnostic;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    Number,
    Real,
    Choice,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
}

impl Token<'_> {
    pub fn span(&self) -> Span {
        Span::of(self.text)
    }
}

/// The tokens of `text`, the last being an `End`.
pub(super) fn tokenize(mut text: &str) -> Result<Vec<Token<'_>>, Diagnostic> {
    // Room for most formulas, since growing takes as long as reading them.
    let mut tokens = Vec::with_capacity((text.len() / 2 + 2).min(40));
    loop {
        text = text.trim_ascii_start();
        let (kind, length) = match text.as_bytes() {
            [] => {
                tokens.push(Token { kind: Kind::End, text });
                return Ok(tokens);
            }
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => (Kind::Word, leading_word(text).len()),
            [b'0'..=b'9', ..] => number_at(text),
            [b'/', b'/', ..] => {
                text = &text[text.find('\n').unwrap_or(text.len())..];
                continue;
            }
            bytes if let Some(length) = symbol_length(bytes) => (Kind::Symbol, length),
            [b'\'', ..] if let Some(rest) = text[1..].trim_start_matches(is_word_character).strip_prefix('\'') => {
                (Kind::Choice, text.len() - rest.len())
            }
            _ if text.starts_with(char::is_whitespace) => {
                text = text.trim_start();
                continue;
            }
            _ => return Err(stray(&text[..text.ceil_char_boundary(1)])),
        };
        if tokens.len() == EXPRESSION_TOKENS {
            let message = format!("this expression is longer than the limit of {EXPRESSION_TOKENS} words and symbols");
            return Err(Diagnostic::new(Span::of(&text[..length]), message));
        }
        tokens.push(Token { kind, text: &text[..length] });
        text = &text[length..];
    }
}

/// The kind and the length of the token that `text` starts with, which is with a digit.
fn number_at(text: &str) -> (Kind, usize) {
    let word = leading_word(text);
    let may_be_real = text[word.len()..].starts_with('.') || word.bytes().any(|byte| matches!(byte, b'e' | b'E'));
    match may_be_real.then(|| real_length(text)).flatten() {
        Some(length) => (Kind::Real, length),
        None => (Kind::Number, word.len()),
    }
}

/// The length of the decimal that `text` starts with, if that has a fraction or a power of ten. A point needs a digit
/// after it, since `1..2` is a range.
fn real_length(text: &str) -> Option<usize> {
    let digits = |from: usize| {
        let rest = text.get(from..).filter(|rest| rest.starts_with(|it: char| it.is_ascii_digit()))?;
        Some(text.len() - rest.trim_start_matches(|it: char| it.is_ascii_digit() || it == '_').len())
    };
    let after = |end: usize, marks: &[&str]| {
        let mark = marks.iter().find(|&mark| text[end..].starts_with(mark));
        mark.and_then(|mark| digits(end + mark.len())).unwrap_or(end)
    };
    let whole = digits(0)?;
    let end = after(after(whole, &["."]), &["e-", "e+", "e", "E-", "E+", "E"]);
    (end > whole && !text[end..].starts_with(is_word_character)).then_some(end)
}

/// The length of the longest symbol that `bytes` start with.
fn symbol_length(bytes: &[u8]) -> Option<usize> {
    match bytes {
        [b'.', b'.', b'=', ..] => Some(3),
        [b'=' | b'!' | b'<' | b'>', b'=', ..] | [b'=', b'>', ..] => Some(2),
        [first @ (b'.' | b'<' | b'>' | b'&' | b'|' | b'*' | b'+'), second, ..] if first == second => Some(2),
        [b'+' | b'-' | b'*' | b'/' | b'%' | b'&' | b'|' | b'^' | b'~' | b'!' | b'<' | b'>', ..] => Some(1),
        [b'?' | b':' | b',' | b'.' | b'(' | b')' | b'[' | b']' | b'=' | b';', ..] => Some(1),
        _ => None,
    }
}

fn is_word_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

/// The letters, digits and `_` that `text` starts with.
pub(super) fn leading_word(text: &str) -> &str {
    &text[..text.bytes().position(|byte| !is_word_character(byte.into())).unwrap_or(text.len())]
}

pub(super) fn stray(character: &str) -> Diagnostic {
    let shown =
        if character.starts_with(['\'', '"', '\\']) { character.into() } else { character.escape_debug().to_string() };
    let error = Diagnostic::new(Span::of(character), format!("`{shown}` has no meaning in an expression"));
    match character {
        "=" => error.help("to compare, write `==`"),
        "{" | "}" => error.help("to concatenate, write `cat(high, low)`"),
        "'" => {
            error.help("numbers have no size: write `0x2a` for `8'h2a`, or `extend(0x2a, 8)` where the width matters")
        }
        "‘" | "’" | "“" | "”" => {
            error.help("this is a curly quote, as word processors make them; type a straight one")
        }
        "−" | "–" | "—" => error.help("this is a typographic dash; type `-`"),
        _ => error,
    }
}
