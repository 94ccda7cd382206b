//! Calls, and whether a name in one means the user's function or a built-in one.

use super::builtins::{is_builtin, is_numeric};
use super::thunks::{Definition, ThunkId};
use super::value::{Env, Value};
use super::{Elaborator, Eval, refusal, refuse};
use crate::syntax::{Expr, ExprKind, Name};

/// Which of the user's names hide a function of `numerics.rs`.
///
/// Those functions are younger than the format, so a file may have a function of the same name, made in any way. But
/// a circuit with an output `sin` must be able to call `sin`. So a file is read with its own names first, and again if
/// that fails and may be why.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Hiding {
    ByAnyName,
    /// The same, and a call has gone to a name that is not plainly a function.
    InDoubt,
    ByFunctions,
}

impl<'a> Elaborator<'a> {
    /// Only a function hides a built-in one, so a part may be called `sum` and a parameter `width`.
    pub(super) fn call(&mut self, name: &'a Name, arguments: &'a [Expr], env: &Env<'a>) -> Eval<Value<'a>> {
        let function = env.get(&name.text).filter(|value| self.is_function(value) || !self.outranks(&name.text));
        if self.hiding == Hiding::ByAnyName && function.as_ref().is_some_and(|it| !self.is_function(it)) {
            self.hiding = if is_numeric(&name.text) { Hiding::InDoubt } else { Hiding::ByAnyName };
        }
        let values = self.few(arguments, |this, argument| this.eval(argument, env))?;
        match function {
            Some(function) => self.apply(&self.resolve(function)?, values.into_vec()),
            None => {
                let own =
                    || env.names().into_iter().filter(|name| env.get(name).is_some_and(|it| self.is_function(&it)));
                let builtin = super::builtins::find(name, own).or_else(|stop| {
                    self.steps(self.thunks.len() * 4)?;
                    Err(stop)
                })?;
                builtin.call(self, &values, arguments)
            }
        }
    }

    /// Whether there is a built-in function `name` that only a function hides.
    fn outranks(&self, name: &str) -> bool {
        is_builtin(name) || self.hiding == Hiding::ByFunctions && is_numeric(name)
    }

    /// Whether a name hides a built-in function must be plain from its text, or a call could not tell without a loop.
    pub(super) fn check_hiding(&self, thunk: ThunkId, value: &Value<'a>) -> Eval<()> {
        let name = &self.thunks[thunk.0].name;
        if matches!(value, Value::Function(..)) && self.outranks(name) && !self.is_function(&Value::Thunk(thunk)) {
            let error = refusal(format!("a call of `{name}` would not mean this function, but the built-in one"));
            return Err(error.help("give it another name, or make it a constant of the form `(a, b) => ...`").into());
        }
        Ok(())
    }

    fn is_function(&self, value: &Value<'a>) -> bool {
        match value {
            Value::Thunk(thunk) => matches!(
                self.thunks[thunk.0].definition,
                Definition::Const(Expr { kind: ExprKind::Lambda(_), .. }) | Definition::Broken
            ),
            other => matches!(other, Value::Function(..)),
        }
    }

    pub(super) fn apply(&mut self, function: &Value<'a>, arguments: Vec<Value<'a>>) -> Eval<Value<'a>> {
        let Value::Function(lambda, env) = function else {
            return function.expected("a function, such as `a => a + 1`");
        };
        if lambda.parameters.len() != arguments.len() {
            return refuse(format!(
                "the number of arguments should be {}, and is {}",
                lambda.parameters.len(),
                arguments.len()
            ));
        }
        let env = lambda
            .parameters
            .iter()
            .zip(arguments)
            .try_fold(env.clone(), |env, (name, value)| env.with(name, value))?;
        self.eval(&lambda.body, &env)
    }
}
