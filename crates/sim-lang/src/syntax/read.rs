//! The leaves of the schema, each made from its text, so that it keeps its place.

use serde::de::{Deserialize, DeserializeOwned, Deserializer};
use sim_core::parse_number;

use super::cursor::KEYWORDS;
use super::lexer::leading_word;
use super::parser::{not_a_number, parse_binder, parse_expression};
use super::reader::{self, Written, from_ron, recover};
use super::schema::{ExprOr, Test, Type};
use super::{Binder, Expr, ExprKind, Name};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// The inside of a RON string, undecoded, so that it is still a piece of the source.
pub(super) fn unquote(text: &str) -> Option<&str> {
    let fenced = text.strip_prefix('r').map_or(text, |raw| raw.trim_matches('#'));
    fenced.strip_prefix('"')?.strip_suffix('"')
}

/// What can be made from the text of one RON value.
pub(crate) trait Read: Sized {
    /// Whether a string stands for the very text between its quotes, so that it has no use for escapes.
    const IS_LITERAL: bool = true;

    fn read(text: &str) -> Result<Self, Diagnostic>;

    /// Reads a value that starts with the name of a variant, which is at `_word`.
    fn read_variant<'de, D: Deserializer<'de>>(deserializer: D, _word: Span) -> Result<Option<Self>, D::Error> {
        read_as_text(deserializer).map(|(value, _)| value)
    }

    /// For a key that has more than one spelling: the text by which to find a repeat.
    fn decoded(&self) -> Option<&str> {
        None
    }
}

impl Read for Expr {
    fn read(text: &str) -> Result<Self, Diagnostic> {
        let kind = match text {
            _ if let Some(formula) = unquote(text) => return parse_expression(formula),
            "true" | "false" | "_" => return parse_expression(text),
            _ if text.starts_with('[') => ExprKind::List(from_ron(text)?),
            _ if text.starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first)) => {
                let real = || text.replace('_', "").parse().ok().filter(|_| text.contains(['.', 'e', 'E']));
                let kind = parse_number(text).map(ExprKind::Number).or_else(|| real().map(ExprKind::Real));
                kind.ok_or_else(|| not_a_number(text))?
            }
            _ => {
                let error = Diagnostic::new(Span::of(text), "expected a number, a list or an expression");
                return Err(error.help("expressions go in quotes"));
            }
        };
        Ok(Self { kind, span: Span::of(text) })
    }
}

impl Read for Binder {
    fn read(text: &str) -> Result<Self, Diagnostic> {
        let expected = || Diagnostic::new(Span::of(text), "expected what to repeat over, such as \"i in 0..8\"");
        parse_binder(unquote(text).ok_or_else(expected)?)
    }
}

impl<T: DeserializeOwned> Read for ExprOr<T> {
    fn read(text: &str) -> Result<Self, Diagnostic> {
        let word = leading_word(text);
        if word.starts_with(char::is_uppercase) && word != text {
            Ok(Self::Variant(from_ron(text)?, Span::of(word)))
        } else {
            Expr::read(text).map(Self::Expr)
        }
    }

    fn read_variant<'de, D: Deserializer<'de>>(deserializer: D, word: Span) -> Result<Option<Self>, D::Error> {
        Ok(Some(Self::Variant(Box::deserialize(deserializer)?, word)))
    }
}

impl Read for Name {
    fn read(text: &str) -> Result<Self, Diagnostic> {
        let name = unquote(text).ok_or_else(|| Diagnostic::new(Span::of(text), "expected a name in quotes"))?;
        let span = Span::of(name);
        if leading_word(name).len() < name.len() || !name.starts_with(|first: char| !first.is_ascii_digit()) {
            let error = Diagnostic::new(span, format!("`{name}` cannot be a name"));
            Err(error.help("a name is made of ASCII letters, digits and `_`, and does not start with a digit"))
        } else if KEYWORDS.contains(&name) || name == "_" {
            Err(Diagnostic::new(span, format!("`{name}` is a reserved word")))
        } else {
            Ok(Self { text: name.into(), span })
        }
    }
}

/// Any string: a title, a message or a path.
#[derive(Debug)]
pub(crate) struct Text {
    pub text: String,
    pub span: Span,
}

impl Read for Text {
    const IS_LITERAL: bool = false;

    fn read(text: &str) -> Result<Self, Diagnostic> {
        Ok(Self { text: from_ron(text)?, span: Span::of(text) })
    }

    fn decoded(&self) -> Option<&str> {
        Some(&self.text)
    }
}

impl Read for Type {
    fn read(text: &str) -> Result<Self, Diagnostic> {
        if !text.starts_with(char::is_alphabetic) {
            return Err(Diagnostic::new(Span::of(text), "expected a type, such as `Bit` or `Unsigned(8)`"));
        }
        from_ron(text)
    }
}

impl Read for Test {
    fn read(text: &str) -> Result<Self, Diagnostic> {
        from_ron(text)
    }
}

/// The next value, unless it is wrong, which has then been reported; and its place.
fn read_as_text<'de, T: Read, D: Deserializer<'de>>(deserializer: D) -> Result<(Option<T>, Span), D::Error> {
    let Written(text) = Written::deserialize(deserializer)?;
    reader::check_patience()?;
    Ok((recover(T::read(text)), Span::of(text)))
}

/// `None` if it could not be read, which has been reported.
#[derive(Debug)]
pub(crate) struct Lenient<T>(pub Option<T>);

impl<'de, T: Read> Deserialize<'de> for Lenient<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match reader::take_variant() {
            Some(word) => T::read_variant(deserializer, word).map(Self),
            None => read_as_text(deserializer).map(|(value, _)| Self(value)),
        }
    }
}

/// Fields of these types always have a value. If the text is wrong, it is one that evaluation passes over in silence.
macro_rules! deserialize_or {
    ($($type:ty => $stand_in:expr,)*) => {$(
        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let (value, span) = read_as_text(deserializer)?;
                Ok(value.unwrap_or_else(|| $stand_in(span)))
            }
        }
    )*};
}

// A report keeps only the first error at each place, so an empty name is never complained of a second time.
deserialize_or! {
    Expr => |span: Span| Expr { kind: ExprKind::Invalid, span },
    Name => |span: Span| Name { text: "".into(), span },
    Text => |span: Span| Text { text: String::new(), span },
}
