//! A thunk for each name, and evaluating one of them.
//!
//! A chain of parts is as long as the user likes, so there is no recursion from one thunk into the next. An
//! evaluation that meets a thunk with no value yet stops, is undone, and runs again when that thunk is ready.

use std::borrow::Cow;
use std::ops::Range;

use sim_core::{Component, Encoding, PartId, ScopeId};
use smallvec::smallvec;

use super::params::Setting;
use super::value::{Env, Value};
use super::{Blame, Elaborator, Eval, Few, Stop};
use crate::source::Span;
use crate::syntax::{Expr, Param, Part, Type};

/// What a thunk costs, in steps of evaluation.
pub(super) const THUNK_STEPS: usize = 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct ThunkId(pub usize);

pub(super) struct Thunk<'a> {
    /// With its indices, if it is a copy.
    pub name: Cow<'a, str>,
    pub span: Span,
    pub scope: ScopeId,
    pub env: Env<'a>,
    pub definition: Definition<'a>,
    /// The copies of an `Each`, or the members of a `Group`.
    pub children: Range<usize>,
    part: Option<PartId>,
    pub state: State<'a>,
}

#[derive(Clone)]
pub(super) enum Definition<'a> {
    Param(&'a Param, Option<Box<Setting<'a>>>),
    Const(&'a Expr),
    Input(&'a Type),
    /// An input as a spec sees it: one plain number.
    Operand(Encoding),
    Part(&'a Part),
    /// It could not be read.
    Broken,
}

pub(super) enum State<'a> {
    Waiting,
    /// It has been tried, and waits for what it needs.
    Active,
    Done(Value<'a>),
    Failed,
}

/// A connection to make for a part, once every thunk has its value.
pub(super) struct Deferred<'a> {
    thunk: ThunkId,
    connect: Connect<'a>,
}

type Connect<'a> = Box<dyn Fn(&mut Elaborator<'a>) -> Eval<()> + 'a>;

impl<'a> Thunk<'a> {
    pub fn new(name: Cow<'a, str>, span: Span, scope: ScopeId, env: Env<'a>, definition: Definition<'a>) -> Self {
        Self { name, span, scope, env, definition, children: 0..0, part: None, state: State::Waiting }
    }
}

impl<'a> Elaborator<'a> {
    pub(super) fn declare(&mut self, thunks: impl ExactSizeIterator<Item = Thunk<'a>>) -> Eval<Range<usize>> {
        let first = self.thunks.len();
        self.steps(thunks.len() * THUNK_STEPS)?;
        self.thunks.extend(thunks);
        Ok(first..self.thunks.len())
    }

    /// The value itself, if `value` stands for a thunk.
    #[inline]
    pub(super) fn resolve(&self, value: Value<'a>) -> Eval<Value<'a>> {
        let Value::Thunk(thunk) = value else { return Ok(value) };
        match &self.thunks[thunk.0].state {
            State::Done(value) => Ok(value.clone()),
            State::Failed => Err(Stop::Reported),
            State::Waiting | State::Active => Err(Stop::Needs(smallvec![thunk])),
        }
    }

    /// Runs `work` on each item. It goes on past those that must wait, so that one more try will do for them all.
    pub(super) fn each<I, T>(
        &mut self,
        items: impl IntoIterator<Item = I>,
        work: impl FnMut(&mut Self, I) -> Eval<T>,
    ) -> Eval<Vec<T>> {
        self.few(items, work).map(Few::into_vec)
    }

    /// [`each`](Self::each), where there are seldom more than a few items.
    pub(super) fn few<I, T>(
        &mut self,
        items: impl IntoIterator<Item = I>,
        mut work: impl FnMut(&mut Self, I) -> Eval<T>,
    ) -> Eval<Few<T>> {
        let mut results = Few::new();
        let mut needs = Few::new();
        for item in items {
            self.steps(1)?;
            match self.nested(|this| work(this, item)) {
                Ok(result) => results.push(result),
                Err(Stop::Needs(thunks)) => needs.extend(thunks),
                Err(stop) => return Err(stop),
            }
        }
        if needs.is_empty() { Ok(results) } else { Err(Stop::Needs(needs)) }
    }

    /// Runs `work` until it has all that it needs, and reports its error if it has one.
    pub(super) fn settle<T>(&mut self, work: impl Fn(&mut Self) -> Eval<T>) -> Eval<T> {
        loop {
            match self.attempt(&work) {
                Err(Stop::Needs(thunks)) => thunks.into_iter().for_each(|thunk| self.force(thunk)),
                result => return result,
            }
        }
    }

    pub(super) fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Eval<T>) -> Eval<T> {
        let (checkpoint, room) = (self.builder.checkpoint(), (self.budget.size, self.budget.memory_bits));
        let decisions = self.origins.decisions.len();
        work(self).map_err(|stop| match stop {
            Stop::Needs(_) => {
                self.builder.roll_back(checkpoint);
                self.origins.decisions.truncate(decisions);
                (self.budget.size, self.budget.memory_bits) = room;
                stop
            }
            Stop::Error(error) => {
                self.report(*error);
                Stop::Reported
            }
            Stop::Reported => stop,
        })
    }

    pub(super) fn evaluate_thunk(&mut self, thunk: ThunkId) -> Eval<Value<'a>> {
        let env = self.thunks[thunk.0].env.clone();
        let value = match self.thunks[thunk.0].definition.clone() {
            Definition::Param(param, setting) => self.param(thunk, param, setting.map(|setting| *setting), &env),
            Definition::Const(formula) => self.constant(formula, &env),
            Definition::Input(declared) => self.input(thunk, declared, &env),
            Definition::Operand(encoding) => self.operand(&encoding),
            Definition::Part(part) => {
                let value = self.part(thunk, part, &env);
                self.in_copy(thunk, value)
            }
            Definition::Broken => Err(Stop::Reported),
        }?;
        self.check_hiding(thunk, &value).map(|()| value)
    }

    /// The text of a repeated part does not say which copy went wrong.
    fn in_copy<T>(&self, thunk: ThunkId, result: Eval<T>) -> Eval<T> {
        let Thunk { name, scope, .. } = &self.thunks[thunk.0];
        let outer = self.instances.last().map_or(ScopeId::TOP, |&(scope, _)| scope);
        match result {
            Err(Stop::Error(_))
                if let path = self.builder.path(*scope, name)
                    && path[self.builder.path(outer, "").len()..].contains('[') =>
            {
                result.noting(|| format!("in `{path}`"))
            }
            _ => result,
        }
    }

    /// Makes the nodes that follow belong to the part of `thunk`.
    pub(super) fn enter(&mut self, thunk: ThunkId, component: Component) {
        let Thunk { name, span, scope, part, .. } = &mut self.thunks[thunk.0];
        match part {
            Some(part) => self.builder.resume(*part),
            None => self.spans.push((*part.insert(self.builder.part(*scope, name, component)), *span)),
        }
    }

    /// Must be the last thing that an evaluation does, since it is not undone.
    pub(super) fn connect_later(&mut self, thunk: ThunkId, connect: impl Fn(&mut Self) -> Eval<()> + 'a) {
        self.deferred.push(Deferred { thunk, connect: Box::new(connect) });
    }

    pub(super) fn connect_now(&mut self) {
        for Deferred { thunk, connect } in std::mem::take(&mut self.deferred) {
            self.enter(thunk, Component::Logic);
            let span = self.thunks[thunk.0].span;
            // An error is reported, and the other connections may have errors of their own.
            let _ = self.settle(|this| {
                let connected = connect(this).at(span);
                this.in_copy(thunk, connected)
            });
        }
    }
}
