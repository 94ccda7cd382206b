//! Giving the netlist the designer's names.

use std::ops::Range;

use rustc_hash::FxHashSet;
use sim_core::{Role, ScopeId, ScopeKind};

use super::number::Number;
use super::thunks::{Definition, ThunkId};
use super::value::{RecordKind, Value};
use super::{Blame, Elaborator, Eval};
use crate::syntax::{Component, ExprOr};

impl<'a> Elaborator<'a> {
    /// Names the parts among the `thunks` of a file, except for its `outputs`, which are named as ports.
    pub(super) fn name_parts(&mut self, thunks: Range<usize>, outputs: &FxHashSet<&str>) {
        for index in thunks {
            let thunk = &self.thunks[index];
            if matches!(thunk.definition, Definition::Part(_)) && !outputs.contains(&*thunk.name) {
                // A part that failed has been reported, and needs no name.
                let span = thunk.span;
                let _ = self.settle(|this| this.name_thunk(ThunkId(index)).at(span));
            }
        }
    }

    fn name_thunk(&mut self, id: ThunkId) -> Eval<()> {
        let thunk = &self.thunks[id.0];
        if matches!(thunk.definition, Definition::Part(ExprOr::Variant(part, _)) if matches!(**part, Component::Hidden(_)))
        {
            Ok(())
        } else if thunk.children.is_empty() {
            self.name_value(thunk.scope, &thunk.name.clone(), Value::Thunk(id))
        } else {
            thunk.children.clone().try_for_each(|child| self.name_thunk(ThunkId(child)))
        }
    }

    fn name_value(&mut self, scope: ScopeId, name: &str, value: Value<'a>) -> Eval<()> {
        self.text_steps(name.len() + 8)?;
        let value = self.resolve(value)?;
        let bus = match &value {
            Value::List(list) if list.encoding.is_none() => {
                let mut items = list.items.iter().enumerate();
                return items.try_for_each(|(index, item)| {
                    self.nested(|this| this.name_value(scope, &format!("{name}[{index}]"), item.clone()))
                });
            }
            Value::Record(record) => match &record.kind {
                RecordKind::StateMachine(state) => state.clone(),
                RecordKind::Scope => return Ok(()),
                RecordKind::Component => {
                    let inner = self.builder.scope(scope, name, ScopeKind::Group);
                    return record
                        .fields
                        .iter()
                        .try_for_each(|(name, field)| self.name_value(inner, name, field.clone()));
                }
            },
            Value::Number(Number::Signal(_)) | Value::List(_) => self.bus_of(value)?,
            Value::Real(real) if !real.is_const() => self.bus_of(value)?,
            _ => return Ok(()),
        };
        self.name_net(scope, name, Role::Internal, bus);
        Ok(())
    }
}
