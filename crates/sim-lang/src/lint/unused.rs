//! Inputs and parts that nothing reads.
//!
//! Names are matched by their spelling, whatever their scope. Two things of one name can then hide a warning, but never
//! cause one. The spec and the tests are no readers: an input that only they mention is a fault of the hardware.

use rustc_hash::FxHashSet;

use super::walk::Contents;
use super::{Found, Lint};
use crate::diagnostic::Diagnostic;
use crate::library::Library;
use crate::syntax::{Component, Expr, ExprKind, File, Name, Part};

pub(super) fn check(file: &File, library: &Library, found: &mut Found) {
    let mut read = FxHashSet::default();
    let monitors = file.assertions.iter().map(|(_, it)| it).chain(file.counters.iter().map(|(_, it)| it));
    read.extend(names_in(monitors.chain(file.consts.iter().map(|(_, it)| it)).collect()));

    let mut parts: Vec<(&Name, &Part, bool)> = file.parts.iter().map(|(name, part)| (name, part, false)).collect();
    parts.extend(file.outputs.iter().map(|(name, part)| (name, part, true)));
    let mut candidates = Vec::new();
    while let Some((name, part, is_output)) = parts.pop() {
        let Contents { components, formulas, groups } = Contents::of(part);
        // A counter that only counts itself up is read by nothing.
        read.extend(names_in(formulas).filter(|&other| is_output || other != &*name.text));
        parts.extend(groups.iter().flat_map(|members| members.iter()).map(|(name, part)| (name, part, false)));
        // A group stands or falls with its members.
        if !is_output && groups.is_empty() && !components.iter().any(|component| watches(component, library)) {
            candidates.push((Lint::UnusedPart, "part", name));
        }
    }
    candidates.extend(file.inputs.all().map(|(name, _)| (Lint::UnusedInput, "input", name)));

    for (lint, what, Name { text, span }) in candidates {
        if !read.contains(&**text) && !text.starts_with('_') {
            found.push((lint, Diagnostic::new(*span, format!("nothing reads the {what} `{text}`"))));
        }
    }
}

fn names_in(mut stack: Vec<&Expr>) -> impl Iterator<Item = &str> {
    let name = move || {
        let expr = stack.pop()?;
        stack.extend(expr.operands());
        Some(match &expr.kind {
            ExprKind::Name(text) => Some(&**text),
            ExprKind::Field(_, name) | ExprKind::Call(name, _) => Some(&*name.text),
            _ => None,
        })
    };
    std::iter::from_fn(name).flatten()
}

/// Whether it is an instance that is there for its assertions or counters.
fn watches(component: &Component, library: &Library) -> bool {
    let Component::Instance(fields) = component else { return false };
    library.module(Some(&fields.file)).is_some_and(|module| {
        let file = &module.file;
        file.outputs.all().len() == 0 || file.assertions.all().len() + file.counters.all().len() > 0
    })
}
