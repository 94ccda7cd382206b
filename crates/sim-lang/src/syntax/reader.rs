//! Driving ron over a file, in one pass or two.
//!
//! ron has no spans, but it will lend the text of any value. The *careful* pass takes each entry of a map as text and
//! parses that on its own, which confines an error to the entry that has it. But it scans the entry several times.
//!
//! So a *quick* pass comes first. It looks at what follows each key, and has ron read that in place. It gives up at
//! anything wrong or unusual, and every error that a user sees is from the careful pass.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::sync::Arc;

use ron::extensions::Extensions;
use ron::value::RawValue;
use serde::de::{Deserialize, DeserializeOwned, Deserializer, Error, Visitor};

use super::explain::explain;
use super::lexer::leading_word;
use super::schema::{File, VERSION};
use crate::diagnostic::Diagnostic;
use crate::source::{Source, Span};

/// A file with this many errors is given up, before they fill the memory.
const MOST_ERRORS: usize = 1000;

/// The name by which `RawValue` asks ron for the text of a value, which it then parses again to check it. Should the
/// name change, the quick pass fails and the careful one reads the file.
const RAW_VALUE: &str = "$ron::private::RawValue";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pass {
    Quick,
    Careful,
}

// serde's derived code has no other way to hand these around.
thread_local! {
    static SOURCE: RefCell<Option<Arc<Source>>> = const { RefCell::new(None) };
    static PASS: Cell<Pass> = const { Cell::new(Pass::Careful) };
    /// Errors that did not stop the reading.
    static ERRORS: RefCell<Vec<Diagnostic>> = const { RefCell::new(Vec::new()) };
    /// The words of the variants that the next values start with, the first last. Those are read in place.
    static VARIANTS: RefCell<Vec<Span>> = const { RefCell::new(Vec::new()) };
}

/// Reads a circuit file and adds what is wrong with it to `errors`. `None` if it is too broken to go on with.
pub(crate) fn read_file(source: &Arc<Source>, errors: &mut Vec<Diagnostic>) -> Option<File> {
    if let (Some(file), found) = read_in(Pass::Quick, source)
        && found.is_empty()
    {
        return Some(file);
    }
    let (file, found) = read_in(Pass::Careful, source);
    errors.extend(found);
    file
}

fn read_in(pass: Pass, source: &Arc<Source>) -> (Option<File>, Vec<Diagnostic>) {
    SOURCE.set(Some(Arc::clone(source)));
    PASS.set(pass);
    let file = match pass {
        Pass::Quick => options().from_str(&source.text).ok(),
        Pass::Careful => recover(check_header(&source.text).and_then(|()| from_ron(&source.text))),
    };
    SOURCE.set(None);
    VARIANTS.take();
    (file, ERRORS.take())
}

pub(super) fn pass() -> Pass {
    PASS.get()
}

/// The file that is being read.
pub(super) fn source() -> Arc<Source> {
    SOURCE.with_borrow(Clone::clone).expect("only `read_file` deserializes")
}

fn options() -> ron::Options {
    ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME | Extensions::UNWRAP_VARIANT_NEWTYPES)
}

pub(super) fn from_ron<T: DeserializeOwned>(text: &str) -> Result<T, Diagnostic> {
    options().from_str(text).map_err(|error| explain(text, &error))
}

/// Keeps an error for the report, so that the reading can go on.
pub(super) fn recover<T>(result: Result<T, Diagnostic>) -> Option<T> {
    result.map_err(|error| ERRORS.with_borrow_mut(|errors| errors.push(error))).ok()
}

/// Ends the pass if it has found all the errors that it is to look for.
pub(super) fn check_patience<E: Error>() -> Result<(), E> {
    let most = if pass() == Pass::Quick { 1 } else { MOST_ERRORS };
    if ERRORS.with_borrow(Vec::len) < most { Ok(()) } else { Err(E::custom("there are too many errors to read on")) }
}

/// Notes which variants to read in place, given the text that follows a key.
///
/// The careful pass does so only for a group. Taking that as text would scan its parts once more for each group around
/// them, and they confine their own errors.
pub(super) fn look_ahead(after_key: &str) {
    let Some(value) = after_key.strip_prefix(": ") else { return };
    let Some((outer, inside)) = variant_at(value) else { return };
    VARIANTS.with_borrow_mut(|variants| match pass() {
        Pass::Quick => {
            let hidden = variant_at(inside).filter(|_| outer == "Hidden");
            variants.extend(hidden.map(|(inner, _)| Span::of(inner)));
            variants.push(Span::of(outer));
        }
        Pass::Careful => variants.extend(value.starts_with("Group({").then_some(Span::of(outer))),
    });
}

/// The word of the variant that `text` starts with, and what follows its bracket.
fn variant_at(text: &str) -> Option<(&str, &str)> {
    let word = leading_word(text);
    let inside = text[word.len()..].strip_prefix('(')?;
    word.starts_with(char::is_uppercase).then_some((word, inside))
}

/// The place of the word that the next value starts with, if that is a variant to read in place.
pub(super) fn take_variant() -> Option<Span> {
    VARIANTS.with_borrow_mut(Vec::pop)
}

/// The text of one value, with no comment at either end.
pub(super) struct Written<'a>(pub &'a str);

impl<'de: 'a, 'a> Deserialize<'de> for Written<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = match pass() {
            Pass::Quick => deserializer.deserialize_newtype_struct(RAW_VALUE, TextVisitor)?,
            Pass::Careful => <&RawValue>::deserialize(deserializer)?.get_ron(),
        };
        trim(text).map(Self).map_err(D::Error::custom)
    }
}

struct TextVisitor;

impl<'de> Visitor<'de> for TextVisitor {
    type Value = &'de str;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("the text of a value")
    }

    fn visit_borrowed_str<E: Error>(self, text: &'de str) -> Result<&'de str, E> {
        Ok(text)
    }
}

fn trim(raw: &str) -> ron::error::SpannedResult<&str> {
    let mut text = raw.trim();
    if !text.contains('/') {
        return Ok(text);
    }
    while let Some((_, rest)) = text.strip_prefix("//").and_then(|comment| comment.split_once('\n')) {
        text = rest.trim_start();
    }
    // `RawValue::trim` parses the value again, and is needed only to shed a comment at either end.
    let may_have_one = text.starts_with('/') || text.rsplit('\n').next().is_some_and(|last| last.contains('/'));
    Ok(if may_have_one { RawValue::from_ron(raw)?.trim().get_ron() } else { text })
}

/// The field `version`, which holds nothing once it is known to be one that this release reads.
#[derive(Debug, Default)]
pub(super) struct Version;

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match pass() {
            Pass::Quick => _ = recover(check_version(Written::deserialize(deserializer)?.0)),
            // It has been checked before all else.
            Pass::Careful => _ = u64::deserialize(deserializer)?,
        }
        Ok(Self)
    }
}

/// A newer file may use anything, so its version is the one error worth reporting.
fn check_header(text: &str) -> Result<(), Diagnostic> {
    #[derive(serde::Deserialize)]
    struct Circuit<'a> {
        #[serde(borrow)]
        version: Option<Written<'a>>,
    }
    let header = text.contains("version").then(|| options().from_str::<Circuit<'_>>(text).ok()).flatten();
    header.and_then(|header| header.version).map_or(Ok(()), |Written(version)| check_version(version))
}

fn check_version(written: &str) -> Result<(), Diagnostic> {
    match written.parse::<u64>() {
        Ok(1..=VERSION) => Ok(()),
        Ok(0) | Err(_) => Err(Diagnostic::new(Span::of(written), "a format version is a whole number from 1 up")),
        Ok(_) => {
            let message = format!("this file is in format version {written}, and this vsim reads version {VERSION}");
            Err(Diagnostic::new(Span::of(written), message).help("a newer format needs a newer vsim"))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Were the quick pass to give up on these, all would still work, at a fraction of the speed.
    const USUAL: &str = r##"// A comment.
        Circuit(
            version: 1,
            params: { "width": 8, "kind": OneOf(["a", "b"]), "on": true },
            inputs: { "a": Unsigned("width"), r#"b"#: Array(2, Signed(0x10)) },
            parts: {
                "half": "a / 2",  // after a value
                "r": Register(type: Unsigned(8), reset: 3 /* inside */, load: { "a == 1": 2, "else": "r" }),
                "g": Group({ "w": Hidden(Wire(type: Bit, value: "a[0]")), "h": Hidden("w"), "n": [1, "2"] }),
                "e": Each("i in 0..2", If("on", Mux(select: "a", inputs: [1, 2]), "i")),
                "far"   :
                    Adder (a: "a", b: r"a"),
            },
            assertions: { "it is \"small\"": "r < 9" },
            tests: { "one": Case(inputs: { "a": 1 }, cycles: Some(3)) },
        )"##;

    #[test]
    fn both_passes_read_the_same_things_at_the_same_places() {
        for text in [USUAL, include_str!("../elaborate/prelude.ron")] {
            let source = Arc::new(Source { name: String::new(), text: text.into() });
            let [quick, careful] = [Pass::Quick, Pass::Careful].map(|pass| read_in(pass, &source));
            assert!(quick.0.is_some() && quick.1.is_empty(), "{quick:?}");
            assert_eq!(format!("{quick:?}"), format!("{careful:?}"));
        }
    }
}
