//! A side table for the values of a graph.

use std::ops::Index;

use rustc_hash::FxHashMap;

use crate::Value;

/// The values in one page.
const PAGE: usize = 64;

/// A map from some of a graph's values.
///
/// A pass meets values that were made together at about the same time. So they share a page, where a plain hash table
/// would miss the cache for each. Unlike a vector, it costs little for a small part of a large graph.
#[derive(Clone, Debug)]
pub struct ValueMap<T> {
    pages: FxHashMap<usize, Box<[Option<T>; PAGE]>>,
}

impl<T> ValueMap<T> {
    /// What `value` maps to.
    #[inline]
    pub fn get(&self, value: &Value) -> Option<&T> {
        self.pages.get(&(value.index() / PAGE))?[value.index() % PAGE].as_ref()
    }

    /// Whether `value` maps to anything.
    #[inline]
    pub fn contains_key(&self, value: &Value) -> bool {
        self.get(value).is_some()
    }

    /// Where the entry of `value` is kept.
    #[inline]
    pub fn entry(&mut self, value: Value) -> &mut Option<T> {
        let page = self.pages.entry(value.index() / PAGE).or_insert_with(|| Box::new([const { None }; PAGE]));
        &mut page[value.index() % PAGE]
    }

    /// Returns what `value` mapped to before.
    #[inline]
    pub fn insert(&mut self, value: Value, entry: T) -> Option<T> {
        self.entry(value).replace(entry)
    }
}

impl<T> Default for ValueMap<T> {
    fn default() -> Self {
        Self { pages: FxHashMap::default() }
    }
}

impl<T> Index<&Value> for ValueMap<T> {
    type Output = T;

    #[inline]
    fn index(&self, value: &Value) -> &T {
        self.get(value).expect("the value has an entry")
    }
}

impl<T> Extend<(Value, T)> for ValueMap<T> {
    fn extend<I: IntoIterator<Item = (Value, T)>>(&mut self, entries: I) {
        entries.into_iter().for_each(|(value, entry)| _ = self.insert(value, entry));
    }
}

impl<T> FromIterator<(Value, T)> for ValueMap<T> {
    fn from_iter<I: IntoIterator<Item = (Value, T)>>(entries: I) -> Self {
        let mut map = Self::default();
        map.extend(entries);
        map
    }
}

/// A set of values, in pages like those of a [`ValueMap`].
#[derive(Default)]
pub(crate) struct ValueSet(ValueMap<()>);

impl ValueSet {
    pub fn contains(&self, value: &Value) -> bool {
        self.0.contains_key(value)
    }

    /// Whether it is new.
    pub fn insert(&mut self, value: Value) -> bool {
        self.0.insert(value, ()).is_none()
    }

    pub fn extend<'a>(&mut self, values: impl IntoIterator<Item = &'a Value>) {
        self.0.extend(values.into_iter().map(|&value| (value, ())));
    }
}

impl FromIterator<Value> for ValueSet {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Self {
        Self(values.into_iter().map(|value| (value, ())).collect())
    }
}
