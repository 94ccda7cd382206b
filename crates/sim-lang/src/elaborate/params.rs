//! Parameters and constants.

use super::slots::SlotId;
use super::value::{Env, Number, Value};
use super::{At, Elaborator, Eval, Stop, refusal, refuse};
use crate::diagnostic::Diagnostic;
use crate::library::Module;
use crate::source::Span;
use crate::syntax::{Choices, Expr, ExprKind, ExprOr, Name, Param};

/// What replaces the default of a parameter.
#[derive(Clone)]
pub(super) enum Setting<'a> {
    /// From a user or a test. It sees the circuit's own names.
    Formula(&'a Expr),
    /// From the circuit that instantiates this one.
    Value(Value<'a>, Span),
}

impl<'a> Elaborator<'a> {
    pub(super) fn param(
        &mut self,
        slot: SlotId,
        param: &'a Param,
        setting: Option<Setting<'a>>,
        env: &Env<'a>,
    ) -> Eval<Value<'a>> {
        let choices = choices(param);
        let (value, span) = match (setting, param) {
            (Some(Setting::Value(value, span)), _) => (value, span),
            (Some(Setting::Formula(Expr { kind: ExprKind::Name(word), span })), ExprOr::Variant(..)) => {
                (Value::Choice(word, &[]), *span)
            }
            (Some(Setting::Formula(formula)), _) | (None, ExprOr::Expr(formula)) => {
                (self.constant(formula, env)?, formula.span)
            }
            (None, ExprOr::Variant(_, span)) => match choices.first() {
                Some(first) => (Value::Choice(&first.text, choices), *span),
                None => return refuse("`OneOf` needs at least one choice").at(*span),
            },
        };
        let names = || choices.iter().map(|choice| &*choice.text);
        let wrong_kind = |what: &str| value.expected(&format!("{what} for `{}`", self.slots[slot.0].name)).at(span);
        match (&value, param) {
            (Value::Choice(word, _), ExprOr::Variant(..)) if names().any(|name| name == *word) => {
                Ok(Value::Choice(word, choices))
            }
            (Value::Choice(word, _), ExprOr::Variant(..)) => {
                Err(Diagnostic::unknown(span, "choice", word, names()).into())
            }
            (_, ExprOr::Variant(..)) => wrong_kind(&format!("one of {}", names().collect::<Vec<&str>>().join(", "))),
            _ if is_switch(param) && switch_position(&value).is_none() => {
                refuse(format!("`{}` is either `true` or `false`", self.slots[slot.0].name)).at(span)
            }
            (Value::Number(_), ExprOr::Expr(Expr { kind: ExprKind::List(_), .. })) => wrong_kind("a list"),
            (Value::List(_), ExprOr::Expr(Expr { kind: ExprKind::Number(_), .. })) => wrong_kind("a number"),
            _ => spell(&value).map(|_| value.clone()).at(span),
        }
    }

    /// The value of `formula`, which must be known before the circuit runs.
    pub(super) fn constant(&mut self, formula: &'a Expr, env: &Env<'a>) -> Eval<Value<'a>> {
        let value = self.eval(formula, env)?;
        self.known(value).at(formula.span)
    }

    fn known(&mut self, value: Value<'a>) -> Eval<Value<'a>> {
        match self.resolve(value)? {
            Value::List(list) => Value::list(self.each(&list.items, |this, item| this.known(item.clone()))?, None),
            known @ (Value::Number(Number::Const(_)) | Value::Choice(..) | Value::Function(..)) => Ok(known),
            _ => Err(refusal("this must be known before the circuit runs, but it depends on a signal").into()),
        }
    }

    /// The parameters of the top circuit, as they turned out.
    pub(super) fn params(
        &self,
        module: &'a Module,
        settings: &[(&'a Name, Setting<'a>)],
        env: &Env<'a>,
    ) -> Eval<Vec<crate::Param>> {
        let describe = |(name, param): (&Name, &Param)| -> Eval<crate::Param> {
            let value = self.resolve(env.get(&name.text).ok_or(Stop::Reported)?)?;
            let (value, choices) = match switch_position(&value).filter(|_| is_switch(param)) {
                Some(position) => (position.to_string(), vec!["false".into(), "true".into()]),
                None => (spell(&value)?, choices(param).iter().map(|choice| choice.text.to_string()).collect()),
            };
            let is_set = settings.iter().any(|(set, _)| set.text == name.text);
            Ok(crate::Param { name: name.text.to_string(), value, choices, is_set })
        };
        module.file.params.iter().map(describe).collect()
    }
}

fn is_switch(param: &Param) -> bool {
    matches!(param, ExprOr::Expr(Expr { kind: ExprKind::Bool(_), .. }))
}

fn switch_position(value: &Value<'_>) -> Option<bool> {
    let Value::Number(Number::Const(number)) = value else { return None };
    u8::try_from(number).ok().filter(|&bit| bit <= 1).map(|bit| bit == 1)
}

fn choices(param: &Param) -> &[Name] {
    match param {
        ExprOr::Variant(choices, _) => match &**choices {
            Choices::OneOf(names) => names,
        },
        ExprOr::Expr(_) => &[],
    }
}

/// A parameter's value as `--param` takes it.
fn spell(value: &Value<'_>) -> Eval<String> {
    match value {
        Value::Number(Number::Const(number)) => Ok(number.to_string()),
        Value::Choice(word, [_, ..]) => Ok((*word).into()),
        Value::List(list) => {
            Ok(format!("[{}]", list.items.iter().map(spell).collect::<Eval<Vec<String>>>()?.join(",")))
        }
        other => other.expected("a number or a list of numbers"),
    }
}
