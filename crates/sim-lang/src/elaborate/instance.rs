//! One circuit file, elaborated once: as the top, or as an instance in another.

use std::ops::Range;

use indexmap::map::Entry;
use num_bigint::BigInt;
use rustc_hash::{FxBuildHasher, FxHashSet};
use sim_core::limits::INSTANCE_DEPTH;
use sim_core::{Bus, Component, Op, Role, ScopeId, ScopeKind};

use super::budget::Resource;
use super::number::Number;
use super::params::{Setting, choices};
use super::thunks::{Definition, Thunk, ThunkId};
use super::value::{Env, RecordKind, ThunksByName, Value};
use super::{Blame, Elaborator, Eval, Stop, refusal};
use crate::diagnostic::Diagnostic;
use crate::library::Module;
use crate::syntax::{Entries, Expr, ExprKind, ExprOr, File, InstanceFields, Name, Type, defined_twice};

/// An elaborated circuit, as seen from outside.
pub(super) struct Body<'a> {
    pub env: Env<'a>,
    pub inputs: Vec<Port<'a>>,
    pub outputs: Vec<Port<'a>>,
}

pub(super) struct Port<'a> {
    pub name: &'a str,
    pub bus: Bus,
    pub default: Option<BigInt>,
}

pub(super) type Named<'a> = (&'a Name, Definition<'a>);

/// A definition for each of `entries`.
pub(super) fn define<'a, V>(
    entries: &'a Entries<Name, V>,
    definition: impl Fn(&'a V) -> Definition<'a>,
) -> impl Iterator<Item = Named<'a>> {
    entries.all().map(move |(name, value)| (name, value.map_or(Definition::Broken, &definition)))
}

/// The parameters, as `settings` have them, and the constants.
pub(super) fn constants<'a>(file: &'a File, settings: &[(&'a Name, Setting<'a>)]) -> Vec<Named<'a>> {
    let params = file.params.all().map(|(name, param)| {
        let setting =
            settings.iter().rfind(|(set, _)| set.text == name.text).map(|(_, setting)| setting.clone().into());
        (name, param.map_or(Definition::Broken, |param| Definition::Param(param, setting)))
    });
    params.chain(define(&file.consts, Definition::Const)).collect()
}

impl<'a> Elaborator<'a> {
    pub(super) fn body(
        &mut self,
        module: &'a Module,
        scope: ScopeId,
        settings: &[(&'a Name, Setting<'a>)],
    ) -> Eval<Body<'a>> {
        let file = &module.file;
        self.settle(|_| check_names(settings.iter().map(|(name, _)| *name), "parameter", file.params.names()))?;
        let mut names = constants(file, settings);
        names.reserve(file.inputs.all().len() + file.parts.all().len() + file.outputs.all().len());
        names.extend(define(&file.inputs, Definition::Input).chain(define(&file.parts, Definition::Part)));
        // `"q": "q"` makes the part of that name an output, and defines nothing.
        let outputs: FxHashSet<&str> = file.outputs.names().collect();
        let shown: FxHashSet<&str> = file.parts.names().filter(|name| outputs.contains(name)).collect();
        let is_alias = |(name, definition): &Named<'a>| {
            matches!(definition, Definition::Part(ExprOr::Expr(value)) if value.is_word(&name.text))
                && shown.contains(&*name.text)
        };
        names.extend(define(&file.outputs, Definition::Part).filter(|output| !is_alias(output)));
        let (env, thunks) = self.settle(|this| this.open_scope(&names, scope, None))?;
        drop(names);
        self.builder.reserve(thunks.len());
        self.spans.reserve(thunks.len());

        self.check_requirements(file, &env)?;
        let mut next = thunks.start;
        while next < self.thunks.len() {
            self.force(ThunkId(next));
            next += 1;
        }
        self.connect_now();

        let _ = self.settle(|_| check_names(file.defaults.all().map(|(name, _)| name), "input", file.inputs.names()));
        let inputs = self.ports(&file.inputs, Role::Input, file, &env);
        self.name_parts(thunks, &outputs);
        let outputs = self.ports(&file.outputs, Role::Output, file, &env);
        self.monitors(file, scope, &env);
        self.note_waivers(file, scope);
        Ok(Body { env, inputs: inputs?, outputs: outputs? })
    }

    /// Makes a thunk for each of `names`, all in sight of each other.
    pub(super) fn open_scope(
        &mut self,
        names: &[Named<'a>],
        scope: ScopeId,
        parent: Option<&Env<'a>>,
    ) -> Eval<(Env<'a>, Range<usize>)> {
        self.text_steps(names.iter().map(|(name, _)| name.text.len()).sum())?;
        let first = self.thunks.len();
        let mut ids = ThunksByName::with_capacity_and_hasher(names.len(), FxBuildHasher);
        for (index, (name, _)) in names.iter().enumerate() {
            match ids.entry(&*name.text) {
                Entry::Vacant(entry) => drop(entry.insert(ThunkId(first + index))),
                Entry::Occupied(entry) => {
                    self.report(defined_twice(&name.text, names[entry.get().0 - first].0.span, name.span));
                }
            }
        }
        let env = Env::of_thunks(ids, parent);
        let thunk = |(name, definition): &Named<'a>| {
            Thunk::new((&*name.text).into(), name.span, scope, env.clone(), definition.clone())
        };
        let thunks = self.declare(names.iter().map(thunk))?;
        Ok((env, thunks))
    }

    /// Stops at the first that fails: the later ones, and the parts, may count on it.
    fn check_requirements(&mut self, file: &'a File, env: &Env<'a>) -> Eval<()> {
        for (message, condition) in file.require.iter() {
            if !self.settle(|this| this.decide(condition, env))? {
                let error = Diagnostic::new(condition.span, &message.text).label(condition.span, "this does not hold");
                let params = self.known_params(file, env);
                self.report(if params.is_empty() { error } else { error.note(format!("with {params}")) });
                return Err(Stop::Reported);
            }
        }
        Ok(())
    }

    /// The value of an input port. In an instance, it is wires for the parent to drive.
    pub(super) fn input(&mut self, thunk: ThunkId, declared: &'a Type, env: &Env<'a>) -> Eval<Value<'a>> {
        self.enter(thunk, Component::Input);
        let op = if self.instances.is_empty() { Op::Input } else { Op::Wire };
        let encoding = self.encoding(declared, env)?;
        let bus = self.fresh_bus(&op, encoding)?;
        Self::value_of(&bus)
    }

    /// Names the ports. An error in one does not hide those in the others.
    fn ports<V>(
        &mut self,
        names: &'a Entries<Name, V>,
        role: Role,
        file: &'a File,
        env: &Env<'a>,
    ) -> Eval<Vec<Port<'a>>> {
        let port = |this: &mut Self, name: &'a Name| -> Eval<Port<'a>> {
            let Some(value @ Value::Thunk(thunk)) = env.get(&name.text) else { return Err(Stop::Reported) };
            this.enter(thunk, Component::Logic);
            let bus = this.bus_of(value).at(name.span)?;
            let formula = file.defaults.get(&name.text).filter(|_| role == Role::Input);
            let default =
                formula.map(|formula| this.port_value(formula, &name.text, &bus.encoding, env)).transpose()?;
            this.name_net(this.thunks[thunk.0].scope, &name.text, role, bus.clone());
            Ok(Port { name: &name.text, bus, default })
        };
        let ports: Vec<Eval<Port<'a>>> = names.all().map(|(name, _)| self.settle(|this| port(this, name))).collect();
        ports.into_iter().collect()
    }

    pub(super) fn instance(&mut self, thunk: ThunkId, written: &'a InstanceFields, env: &Env<'a>) -> Eval<Value<'a>> {
        self.enter(thunk, Component::Instance);
        let module = self.library.module(Some(&written.file)).ok_or(Stop::Reported)?;
        let settings = self.each(written.params.all(), |this, (name, formula)| {
            let formula = formula.ok_or(Stop::Reported)?;
            let value = match (&formula.kind, module.file.params.get(&name.text)) {
                // As on the command line, a choice needs no quotes.
                (ExprKind::Name(word), Some(param @ ExprOr::Variant(..)))
                    if env.get(word).is_none() || choices(param).iter().any(|choice| choice.text == *word) =>
                {
                    Value::Choice(word, &[])
                }
                _ => this.constant(formula, env)?,
            };
            Ok((name, Setting::Value(value, formula.span)))
        })?;
        let reset = self.plan_reset(written, env)?;
        let Body { inputs, outputs, .. } = self.nested_body(thunk, module, &settings)?;
        if let Some(reset) = reset {
            self.run_reset(reset, &inputs)?;
        }

        self.enter(thunk, Component::Instance);
        let fields = self.each(outputs, |this, Port { name, bus, .. }| {
            let outside = this.fresh_bus(&Op::Wire, bus.encoding)?;
            this.drive(&outside, &bus.signals);
            Ok((name, Self::value_of(&outside)?))
        })?;
        let env = env.clone();
        self.connect_later(thunk, move |this| this.connect_inputs(&inputs, &written.inputs, &env));
        Ok(Value::record(RecordKind::Scope, fields))
    }

    fn nested_body(
        &mut self,
        thunk: ThunkId,
        module: &'a Module,
        settings: &[(&'a Name, Setting<'a>)],
    ) -> Eval<Body<'a>> {
        self.budget.spend(Resource::Instances, 1)?;
        if self.instances.len() == INSTANCE_DEPTH {
            let cause = format!("does `{}` instantiate itself without end?", module.name);
            return Err(self.budget.give_up(format!("instances nest more than {INSTANCE_DEPTH} deep; {cause}")));
        }
        let Thunk { name, span, scope, .. } = &self.thunks[thunk.0];
        let scope = self.builder.scope(*scope, name, ScopeKind::Instance { circuit: module.name.clone() });
        self.instances.push((scope, *span));
        let (outer, deferred) =
            (std::mem::replace(&mut self.first_thunk, self.thunks.len()), std::mem::take(&mut self.deferred));
        let body = self.body(module, scope, settings);
        self.thunks.truncate(std::mem::replace(&mut self.first_thunk, outer));
        self.deferred = deferred;
        self.instances.pop();
        body
    }

    fn connect_inputs(&mut self, inputs: &[Port<'a>], connections: &'a Entries<Name, Expr>, env: &Env<'a>) -> Eval<()> {
        self.steps(connections.all().len() * inputs.len() / 16)?;
        check_names(connections.all().map(|(name, _)| name), "input", inputs.iter().map(|port| port.name))?;
        let connect = |this: &mut Self, port: &Port<'a>| -> Eval<()> {
            let signals = match (connections.all().find(|(name, _)| &*name.text == port.name), &port.default) {
                (Some((_, formula)), _) => this.fitted(formula.ok_or(Stop::Reported)?, &port.bus.encoding, env)?,
                (None, Some(default)) => {
                    let default = Value::from(Number::from(default.clone())).typed(&port.bus.encoding);
                    this.fit(default, &port.bus.encoding)?
                }
                (None, None) => {
                    let error = refusal(format!("nothing drives the input `{}` of this instance", port.name));
                    return Err(error.help(format!("add \"{}\" to its `inputs`", port.name)).into());
                }
            };
            this.drive(&port.bus, &signals);
            Ok(())
        };
        inputs.iter().try_for_each(|port| connect(self, port))
    }
}

/// Refuses the first of `names` that is not `known`.
pub(super) fn check_names<'n>(
    mut names: impl Iterator<Item = &'n Name>,
    what: &str,
    known: impl Iterator<Item = &'n str> + Clone,
) -> Eval<()> {
    names.try_for_each(|name| position(name, what, known.clone()).map(drop))
}

/// Where `name` stands among `known`.
pub(super) fn position<'n>(name: &Name, what: &str, known: impl Iterator<Item = &'n str> + Clone) -> Eval<usize> {
    let position = known.clone().position(|other| other == &*name.text);
    position.ok_or_else(|| Diagnostic::unknown(name.span, what, &name.text, known).into())
}
