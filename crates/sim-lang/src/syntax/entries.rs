//! The maps of a circuit file.

use std::fmt;
use std::hash::BuildHasher;
use std::marker::PhantomData;

use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::de::{Deserialize, Deserializer, Error, MapAccess, Visitor};

use super::Name;
use super::read::{Lenient, Read, unquote};
use super::reader::{self, Pass, Written, from_ron, recover};
use crate::diagnostic::Diagnostic;
use crate::source::{Source, Span};

/// A map in the order of the file. ron's own would drop a repeated key without a word.
#[derive(Debug)]
pub(crate) struct Entries<K, V>(Vec<(K, Option<V>)>);

impl<K, V> Entries<K, V> {
    /// Each key, with its value if that could be read.
    pub fn all(&self) -> impl ExactSizeIterator<Item = (&K, Option<&V>)> + DoubleEndedIterator + Clone {
        self.0.iter().map(|(key, value)| (key, value.as_ref()))
    }

    /// The entries that could be read.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (&K, &V)> + Clone {
        self.all().filter_map(|(key, value)| Some((key, value?)))
    }
}

impl<V> Entries<Name, V> {
    pub fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.all().map(|(name, _)| &*name.text)
    }

    pub fn get(&self, name: &str) -> Option<&V> {
        self.iter().find_map(|(key, value)| (&*key.text == name).then_some(value))
    }
}

impl<K, V> Default for Entries<K, V> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, K: Read, V: Read> Deserialize<'de> for Entries<K, V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(EntriesVisitor(PhantomData))
    }
}

impl<K: Read, V: Read> Read for Entries<K, V> {
    fn read(text: &str) -> Result<Self, Diagnostic> {
        from_ron(text)
    }
}

struct EntriesVisitor<K, V>(PhantomData<(K, V)>);

impl<'de, K: Read, V: Read> Visitor<'de> for EntriesVisitor<K, V> {
    type Value = Entries<K, V>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a map in braces")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let source = reader::source();
        let mut entries = Vec::new();
        let mut keys = Keys::default();
        while let Some(written) = next_key::<K, A>(&mut map, &source)? {
            let value = next_value(&mut map, &source, written)?;
            let Some(key) = recover(K::read(written)) else { continue };
            let name = unquote(written).unwrap_or(written);
            keys.add(name, key.decoded().unwrap_or(name));
            entries.push((key, value));
        }
        if keys.may_hide_a_repeat() { Err(A::Error::custom("a key may be repeated")) } else { Ok(Entries(entries)) }
    }
}

/// The keys of a map so far, to find one that is repeated.
#[derive(Default)]
struct Keys {
    /// The careful pass must say where the first was.
    places: FxHashMap<String, Span>,
    /// The quick pass need only suspect a repeat, and sorting these costs far less than filling a table.
    hashes: Vec<u64>,
}

impl Keys {
    fn add(&mut self, name: &str, decoded: &str) {
        if reader::pass() == Pass::Quick {
            self.hashes.push(FxBuildHasher.hash_one(decoded));
        } else if let Some(first) = self.places.insert(decoded.into(), Span::of(name)) {
            recover::<()>(Err(defined_twice(name, first, Span::of(name))));
        }
    }

    fn may_hide_a_repeat(mut self) -> bool {
        self.hashes.sort_unstable();
        self.hashes.array_windows().any(|[a, b]| a == b)
    }
}

/// The text of the next key.
fn next_key<'s, 'de: 's, K: Read, A: MapAccess<'de>>(
    map: &mut A,
    source: &'s Source,
) -> Result<Option<&'s str>, A::Error> {
    Ok(if reader::pass() == Pass::Quick && K::IS_LITERAL {
        map.next_key()?.map(|inside| with_quotes(inside, source))
    } else {
        map.next_key()?.map(|Written(text)| text)
    })
}

/// The value after `key`, if it can be read.
fn next_value<'de, V: Read, A: MapAccess<'de>>(map: &mut A, source: &Source, key: &str) -> Result<Option<V>, A::Error> {
    let after_key = &source.text[source.range_of(key).end..];
    if reader::pass() == Pass::Quick && V::IS_LITERAL && after_key.starts_with(": \"") {
        reader::check_patience()?;
        return Ok(recover(V::read(with_quotes(map.next_value()?, source))));
    }
    if key.ends_with('"') {
        reader::look_ahead(after_key);
    }
    map.next_value().map(|Lenient(value)| value)
}

/// The string whose `inside` ron has lent. It lends none that has an escape.
fn with_quotes<'s>(inside: &str, source: &'s Source) -> &'s str {
    let range = source.range_of(inside);
    &source.text[range.start - 1..range.end + 1]
}

pub(crate) fn defined_twice(name: &str, first: Span, second: Span) -> Diagnostic {
    Diagnostic::new(second, format!("`{name}` is given twice")).label(second, "again here").label(first, "first here")
}
