//! What an expression evaluates to, and the names that it can see.

use std::cell::OnceCell;
use std::rc::Rc;

use indexmap::IndexMap;
use num_bigint::BigInt;
use rustc_hash::{FxBuildHasher, FxHashMap};
use sim_core::limits::EXPRESSION_DEPTH;
use sim_core::{Bus, Encoding, MemoryId};

use super::budget::check_length;
use super::number::Number;
use super::real::Real;
use super::thunks::ThunkId;
use super::{Eval, refusal, refuse};
use crate::syntax::{Lambda, Name};

#[derive(Clone, Debug)]
pub(super) enum Value<'a> {
    Number(Number),
    Real(Real),
    /// `'nikhilam'`. One that came from a parameter knows what else that parameter could have been.
    Choice(&'a str, &'a [Name]),
    List(Rc<List<'a>>),
    Record(Rc<Record<'a>>),
    Memory(Rc<Memory>),
    Function(&'a Lambda, Env<'a>),
    /// A copy in an `Each` or a member of a `Group`, which may not have been evaluated yet. It is found only inside
    /// lists and records, so that one copy can refer to another.
    Thunk(ThunkId),
}

#[derive(Debug)]
pub(super) struct List<'a> {
    pub items: Vec<Value<'a>>,
    /// The type that it was declared with, if any. The items are then signals of exactly that type.
    pub encoding: Option<Encoding>,
    depth: usize,
}

/// The outputs of a component or an instance, the members of a group, or the states of a state machine.
#[derive(Debug)]
pub(super) struct Record<'a> {
    pub fields: Vec<(&'a str, Value<'a>)>,
    pub kind: RecordKind,
    /// Made when a field of a large record is first asked for.
    positions: OnceCell<FxHashMap<&'a str, usize>>,
}

impl<'a> Record<'a> {
    pub fn get(&self, name: &str) -> Option<&Value<'a>> {
        let names = self.fields.iter().map(|(name, _)| *name);
        let position = match self.fields.len() {
            ..16 => names.clone().position(|own| own == name),
            _ => self.positions.get_or_init(|| names.zip(0..).collect()).get(name).copied(),
        };
        Some(&self.fields[position?].1)
    }
}

#[derive(Debug)]
pub(super) enum RecordKind {
    Component,
    /// Its fields have been named in a scope of its own.
    Scope,
    StateMachine(Bus),
}

/// One memory for each element of the word's type.
#[derive(Debug)]
pub(super) struct Memory {
    pub columns: Vec<MemoryId>,
    pub word: Encoding,
}

impl From<Number> for Value<'_> {
    fn from(number: Number) -> Self {
        Self::Number(number)
    }
}

impl<'a> Value<'a> {
    pub fn list(items: Vec<Self>, encoding: Option<Encoding>) -> Eval<Self> {
        check_length(items.len())?;
        let depth = deeper(items.iter().map(Self::depth).max().unwrap_or(0))?;
        Ok(Self::List(Rc::new(List { items, encoding, depth })))
    }

    pub fn record(kind: RecordKind, fields: impl IntoIterator<Item = (&'a str, Self)>) -> Self {
        Self::Record(Rc::new(Record { fields: fields.into_iter().collect(), kind, positions: OnceCell::new() }))
    }

    fn depth(&self) -> usize {
        match self {
            Self::List(list) => list.depth,
            Self::Function(_, env) => env.0.depth,
            _ => 0,
        }
    }

    pub fn into_number(self) -> Eval<Number> {
        match self {
            Self::Number(number) => Ok(number),
            other => other.expected("a number"),
        }
    }

    pub fn into_const(self) -> Eval<BigInt> {
        match self {
            Self::Number(Number::Const(fixed)) => Ok(fixed.value.clone()),
            other => other.expected("a constant number"),
        }
    }

    pub fn into_list(self) -> Eval<Rc<List<'a>>> {
        match self {
            Self::List(list) => Ok(list),
            other => other.expected("a list"),
        }
    }

    pub fn expected<T>(&self, what: &str) -> Eval<T> {
        let (found, help) = match self {
            Self::Number(Number::Const(_)) => ("a constant number".into(), None),
            Self::Number(Number::Signal(_)) => ("a signal".into(), None),
            Self::Real(real) => {
                let (found, help) = real.describe();
                (found, Some(help.into()))
            }
            Self::Choice(choice, _) => (format!("the choice '{choice}'"), None),
            Self::List(list) => match &list.encoding {
                Some(encoding) => (
                    format!("{encoding}, which is a list of {}", list.items.len()),
                    Some("take one item with `[index]`, or all their bits with `pack(list)`".into()),
                ),
                None => (format!("a list of {}", list.items.len()), None),
            },
            Self::Record(record) => {
                let fields: Vec<&str> = record.fields.iter().take(12).map(|(name, _)| *name).collect();
                ("a part with several outputs".into(), Some(format!("pick one of `.{}`", fields.join("`, `."))))
            }
            Self::Memory(_) => ("a memory".into(), Some("read a word with `[address]`".into())),
            Self::Function(..) => ("a function".into(), None),
            Self::Thunk(_) => (String::from("a part"), None),
        };
        Err(help
            .into_iter()
            .fold(refusal(format!("expected {what}, found {found}")), |error, help| error.help(help))
            .into())
    }
}

/// Values are dropped by recursion. This is what bounds it.
fn deeper(depth: usize) -> Eval<usize> {
    if depth < EXPRESSION_DEPTH {
        Ok(depth + 1)
    } else {
        refuse(format!("values nest more than {EXPRESSION_DEPTH} deep"))
    }
}

/// Its entries lie in the order of the file, as most look-ups do, so that fewer of those miss the cache.
pub(super) type ThunksByName<'a> = IndexMap<&'a str, ThunkId, FxBuildHasher>;

/// The names in sight, innermost first.
#[derive(Clone, Debug)]
pub(super) struct Env<'a>(Rc<Frame<'a>>);

#[derive(Debug)]
struct Frame<'a> {
    names: Names<'a>,
    parent: Option<Env<'a>>,
    depth: usize,
}

#[derive(Debug)]
enum Names<'a> {
    Thunks(ThunksByName<'a>),
    Local(&'a str, Value<'a>),
    Prelude,
}

impl<'a> Env<'a> {
    pub fn of_thunks(thunks: ThunksByName<'a>, parent: Option<&Self>) -> Self {
        let depth = parent.map_or(0, |parent| parent.0.depth + 1);
        Self(Rc::new(Frame { names: Names::Thunks(thunks), parent: parent.cloned(), depth }))
    }

    pub fn of_prelude() -> Self {
        Self(Rc::new(Frame { names: Names::Prelude, parent: None, depth: 0 }))
    }

    pub fn with(&self, name: &'a Name, value: Value<'a>) -> Eval<Self> {
        let depth = deeper(self.0.depth.max(value.depth()))?;
        Ok(Self(Rc::new(Frame { names: Names::Local(&name.text, value), parent: Some(self.clone()), depth })))
    }

    pub fn is(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    fn frames(&self) -> impl Iterator<Item = &Names<'a>> {
        std::iter::successors(Some(self), |env| env.0.parent.as_ref()).map(|env| &env.0.names)
    }

    pub fn get(&self, name: &str) -> Option<Value<'a>> {
        self.frames().find_map(|names| match names {
            Names::Thunks(thunks) => thunks.get(name).copied().map(Value::Thunk),
            Names::Local(local, value) => (*local == name).then(|| value.clone()),
            Names::Prelude => super::prelude::function(name),
        })
    }

    /// Every name in sight, sorted.
    pub fn names(&self) -> Vec<&'a str> {
        let mut all = Vec::new();
        for names in self.frames() {
            match names {
                Names::Thunks(thunks) => all.extend(thunks.keys()),
                Names::Local(name, _) => all.push(*name),
                Names::Prelude => {}
            }
        }
        all.sort_unstable();
        all
    }
}
