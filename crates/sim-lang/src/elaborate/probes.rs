//! Looking into instances from the command line.
//!
//! A circuit sees only the outputs of its instances. A formula given with `--until` may name whatever a trace shows.

use rustc_hash::FxHashMap;
use sim_core::{Bus, Encoding, Role, ScopeId, Signal};

use super::number::Number;
use super::value::{Env, Value};
use super::{Elaborator, Eval, Stop};
use crate::diagnostic::{Diagnostic, nearest};
use crate::syntax::{BinaryOp, Expr, ExprKind};

/// The nets inside instances, by their paths.
#[derive(Default)]
pub(super) struct Probes {
    nets: FxHashMap<String, Bus>,
    /// Whether the formula that may use them is being evaluated.
    is_open: bool,
}

impl<'a> Elaborator<'a> {
    pub(super) fn name_net(&mut self, scope: ScopeId, name: &str, role: Role, bus: Bus) {
        if let Some(probes) = self.probes.as_mut().filter(|_| !self.instances.is_empty()) {
            probes.nets.insert(self.builder.path(scope, name), bus.clone());
        }
        self.builder.name(scope, name, role, bus);
    }

    /// Evaluates `formula` with the inside of each instance in sight.
    pub(super) fn breakpoint(&mut self, formula: &'a Expr, env: &Env<'a>) -> Eval<Signal> {
        self.probes.get_or_insert_default().is_open = true;
        let bit = self.settle(|this| this.bit(formula, env));
        self.probes = None;
        bit
    }

    /// The net at the path `expr`, if `stop` says that this means nothing to the circuit itself.
    pub(super) fn or_probe(&mut self, stop: Stop, expr: &'a Expr, env: &Env<'a>) -> Eval<Value<'a>> {
        let usual = Err(stop);
        if !matches!(usual, Err(Stop::Error(_))) || !self.probes.as_ref().is_some_and(|probes| probes.is_open) {
            return usual;
        }
        let (Some(path), Some(Probes { nets, .. })) = (self.path_of(expr, env), &self.probes) else { return usual };
        if let Some(bus) = nets.get(&path) {
            return Self::value_of(bus);
        }
        if let Some((state, code)) = state_at(nets, &path) {
            return self.binary(BinaryOp::Equal, &state, &code.into()).map(Value::from);
        }
        match nearest(&path, nets.keys().map(String::as_str)) {
            Some(near) if matches!(expr.kind, ExprKind::Field(..)) => {
                let error = Diagnostic::new(expr.span, format!("there is no signal named `{path}`"));
                Err(error.help(format!("did you mean `{near}`?")).into())
            }
            _ => usual,
        }
    }

    /// `expr` as traces write a path, if it is made of names and constant indices.
    fn path_of(&mut self, expr: &'a Expr, env: &Env<'a>) -> Option<String> {
        match &expr.kind {
            ExprKind::Name(name) => Some(name.to_string()),
            ExprKind::Field(record, name) => Some(format!("{}.{}", self.path_of(record, env)?, name.text)),
            ExprKind::Index(operands) => {
                let [list, index] = &**operands;
                Some(format!("{}[{}]", self.path_of(list, env)?, self.integer(index, env).ok()?))
            }
            _ => None,
        }
    }
}

/// The register and the code of the state at `path`, such as `core.control.idle`.
fn state_at(nets: &FxHashMap<String, Bus>, path: &str) -> Option<(Number, usize)> {
    let (machine, state) = path.rsplit_once('.')?;
    let Bus { signals, encoding: encoding @ Encoding::States(states) } = nets.get(machine)? else { return None };
    let code = states.iter().position(|name| name == state)?;
    Some((Number::sized(signals[0], &Encoding::Unsigned(encoding.width())), code))
}
