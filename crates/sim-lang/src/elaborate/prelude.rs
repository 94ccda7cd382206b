//! Calling the functions of `prelude.ron`.

use std::sync::{Arc, LazyLock};

use super::number::Number;
use super::value::{Env, Value};
use super::{Elaborator, Eval, Stop};
use crate::source::Source;
use crate::syntax::{Expr, ExprKind, File, read_file};

/// It lives as long as the program, so that no other text can take the addresses that its spans are.
static SOURCE: LazyLock<Arc<Source>> =
    LazyLock::new(|| Arc::new(Source { name: "prelude.ron".into(), text: include_str!("prelude.ron").into() }));

/// Read at the first call, so that a circuit that makes none pays nothing.
static PRELUDE: LazyLock<File> = LazyLock::new(|| {
    let mut errors = Vec::new();
    let file = read_file(&SOURCE, &mut errors).filter(|_| errors.is_empty());
    file.unwrap_or_else(|| panic!("the prelude has a mistake: {errors:?}"))
});

/// The prelude's function `name`, which sees the others.
pub(super) fn function<'a>(name: &str) -> Option<Value<'a>> {
    match PRELUDE.consts.get(name)? {
        Expr { kind: ExprKind::Lambda(lambda), .. } => Some(Value::Function(lambda, Env::of_prelude())),
        _ => None,
    }
}

impl<'a> Elaborator<'a> {
    /// It can fail only by passing a limit, and the user's call gets the blame for that.
    pub(super) fn prelude(&mut self, name: &str, arguments: Vec<Number>) -> Eval<Value<'a>> {
        let function = function(name).expect("the prelude has each function that is asked for");
        // Its comparisons are not the user's to be warned of.
        let comparisons = std::mem::take(&mut self.comparisons);
        let value = self.apply(&function, arguments.into_iter().map(Value::from).collect());
        self.comparisons = comparisons;
        value.map_err(|stop| match stop {
            Stop::Error(error) => error.unplaced().into(),
            other => other,
        })
    }

    pub(super) fn prelude_number(&mut self, name: &str, arguments: Vec<Number>) -> Eval<Number> {
        self.prelude(name, arguments)?.into_number()
    }
}
