//! Parts: which kind each is, and those that are made of others.

use sim_core::{Component as Kind, Op, ScopeKind};

use super::instance::{check_names, define, position};
use super::slots::{Definition, Slot, SlotId};
use super::value::{Env, RecordKind, Value};
use super::{Blame, Elaborator, Eval, Stop};
use crate::diagnostic::Diagnostic;
use crate::syntax::{Binder, Component, Entries, Expr, ExprOr, Lenient, Name, Part, Type};

impl<'a> Elaborator<'a> {
    pub(super) fn part(&mut self, slot: SlotId, part: &'a Part, env: &Env<'a>) -> Eval<Value<'a>> {
        let component = match part {
            ExprOr::Variant(component, _) => &**component,
            ExprOr::Expr(formula) => {
                self.enter(slot, Kind::Logic);
                return self.eval(formula, env);
            }
        };
        match component {
            Component::Each(binder, part) => self.copies(slot, readable(binder)?, readable(part)?, env),
            Component::Group(members) => self.group(slot, members, env),
            Component::If(condition, then, otherwise) => {
                let chosen = if self.decide(condition, env)? { then } else { otherwise };
                self.part(slot, readable(chosen)?, env)
            }
            Component::Match(choice, arms) => {
                let chosen = self.matching_arm(choice, arms, env)?;
                self.part(slot, chosen, env)
            }
            Component::Instance(fields) => self.instance(slot, fields, env),
            Component::Wire { r#type, value } => self.wire(slot, r#type, value, env),
            Component::Register(fields) => self.register(slot, fields, env),
            Component::StateMachine(states) => self.state_machine(slot, states, env),
            Component::Rom(fields) => self.memory(slot, Kind::Rom, fields, env),
            Component::Ram(fields) => self.memory(slot, Kind::Ram, fields, env),
            Component::Adder { a, b, carry_in, r#type } => self.adder(slot, [a, b], carry_in, r#type, env),
            Component::Subtractor { a, b, borrow_in, r#type } => self.subtractor(slot, [a, b], borrow_in, r#type, env),
            Component::MultiAdder { operands, r#type } => self.multi_adder(slot, operands, r#type, env),
            Component::Multiplier { a, b } => self.multiplier(slot, [a, b], env),
            Component::Comparator { a, b } => self.comparator(slot, [a, b], env),
            Component::Shifter { input, left, right } => self.shifter(slot, input, left, right, env),
            Component::Mux { select, inputs } => self.mux(slot, select, inputs, env),
            Component::PriorityEncoder { input } => self.priority_encoder(slot, input, env),
            Component::Decoder { input, width } => self.decoder(slot, input, width, env),
            Component::ResidueAdder(fields) => self.residue_unit(slot, Kind::ResidueAdder, Op::ResidueAdd, fields, env),
            Component::ResidueSubtractor(fields) => {
                self.residue_unit(slot, Kind::ResidueSubtractor, Op::ResidueSub, fields, env)
            }
            Component::ResidueMultiplier(fields) => {
                self.residue_unit(slot, Kind::ResidueMultiplier, Op::ResidueMul, fields, env)
            }
        }
        .at(part.span())
    }

    fn copies(&mut self, slot: SlotId, binder: &'a Binder, part: &'a Part, env: &Env<'a>) -> Eval<Value<'a>> {
        let envs = self.bind(binder, env)?;
        let Slot { ref name, span, scope, .. } = self.slots[slot.0];
        let name = name.clone();
        self.text_steps(name.len() * envs.len())?;
        let copy =
            |(index, env)| Slot::new(format!("{name}[{index}]").into(), span, scope, env, Definition::Part(part));
        let copies = self.declare(envs.into_iter().enumerate().map(copy))?;
        self.slots[slot.0].children = copies.clone();
        Value::list(copies.map(SlotId).map(Value::Slot).collect(), None)
    }

    fn group(&mut self, slot: SlotId, members: &'a Entries<Name, Part>, env: &Env<'a>) -> Eval<Value<'a>> {
        let scope = self.builder.scope(self.slots[slot.0].scope, &self.slots[slot.0].name, ScopeKind::Group);
        let (_, slots) = self.open_scope(&define(members, Definition::Part).collect::<Vec<_>>(), scope, Some(env))?;
        self.slots[slot.0].children = slots.clone();
        Ok(Value::record(RecordKind::Scope, members.names().zip(slots.map(SlotId).map(Value::Slot))))
    }

    fn matching_arm(&mut self, choice: &'a Expr, arms: &'a Entries<Name, Part>, env: &Env<'a>) -> Eval<&'a Part> {
        let value = self.eval(choice, env)?;
        let Value::Choice(chosen, choices @ [_, ..]) = value else {
            return value.expected("a parameter declared with `OneOf`").at(choice.span);
        };
        check_names(arms.all().map(|(name, _)| name), "choice", choices.iter().map(|name| &*name.text))?;
        if let Some(missing) = choices.iter().find(|name| position(name, "", arms.names()).is_err()) {
            return Err(
                Diagnostic::new(choice.span, format!("there is no part for the choice `{}`", missing.text)).into()
            );
        }
        arms.get(chosen).ok_or(Stop::Reported)
    }

    fn wire(&mut self, slot: SlotId, declared: &'a Type, value: &'a Expr, env: &Env<'a>) -> Eval<Value<'a>> {
        self.enter(slot, Kind::Logic);
        let encoding = self.encoding(declared, env)?;
        let (bus, env) = (self.fresh_bus(&Op::Wire, encoding)?, env.clone());
        let wire = Self::value_of(&bus)?;
        self.connect_later(slot, move |this| {
            let signals = this.fitted(value, &bus.encoding, &env)?;
            this.drive(&bus, &signals);
            Ok(())
        });
        Ok(wire)
    }
}

fn readable<T>(field: &Lenient<T>) -> Eval<&T> {
    field.0.as_ref().ok_or(Stop::Reported)
}
