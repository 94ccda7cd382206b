//! A circuit file to a design.
//!
//! Every name in a file is a *thunk*, evaluated when it is first needed, so the order of a file never matters. What
//! has a declared type (a register, a wire, a RAM, the input of an instance) has a value at once and is connected
//! *later*, when every thunk is known. That is how feedback is written.

mod arithmetic;
mod bench;
mod budget;
mod builtins;
mod calls;
mod cases;
mod datapath;
mod decisions;
mod eval;
mod instance;
mod lists;
mod measures;
mod memory;
mod naming;
mod number;
mod numerics;
mod operators;
mod order;
mod params;
mod prelude;
mod probes;
mod protocol;
mod real;
mod real_operators;
mod reductions;
mod registers;
mod reset;
mod structure;
mod terms;
mod thunks;
mod types;
mod value;
mod wiring;

use rustc_hash::{FxHashMap, FxHashSet};
use sim_core::{Builder, Design, Fault, Netlist, PartId, ScopeId};
use smallvec::SmallVec;

use self::budget::Budget;
use self::calls::Hiding;
pub(crate) use self::number::brief;
use self::params::Setting;
use self::probes::Probes;
use self::real_operators::Draft;
use self::terms::Noted;
use self::thunks::{Deferred, Thunk, ThunkId};
use crate::Elaborated;
use crate::diagnostic::Diagnostic;
use crate::library::{Library, Module};
use crate::lint::Comparisons;
use crate::source::Span;
use crate::source_map::Origins;
use crate::syntax::{Expr, Name, Test, Text};

/// What to make of the top circuit.
#[derive(Default)]
pub(crate) struct Request<'a> {
    pub params: Vec<(&'a Name, &'a Expr)>,
    pub until: Option<&'a Expr>,
    pub tests: Vec<(&'a Text, &'a Test)>,
}

/// Adds what is wrong to `errors`, and gives a design only if they are then empty.
pub(crate) fn elaborate<'a>(
    library: &'a Library,
    module: &'a Module,
    request: &Request<'a>,
    errors: &mut Vec<Diagnostic>,
) -> Option<Elaborated> {
    let attempt = |hiding: Hiding| {
        let mut elaborator = Elaborator {
            library,
            builder: Builder::new(&module.name),
            errors: errors.clone(),
            blamed: FxHashSet::default(),
            budget: Budget::new(library),
            in_spec: false,
            measure: None,
            hiding,
            thunks: Vec::new(),
            deferred: Vec::new(),
            spans: Vec::new(),
            instances: Vec::new(),
            first_thunk: 0,
            origins: Origins::default(),
            comparisons: Comparisons::default(),
            noted: None,
            probes: request.until.map(|_| Probes::default()),
        };
        (elaborator.top(module, request).ok(), elaborator.errors, elaborator.hiding)
    };
    let (elaborated, found, _) = match attempt(Hiding::ByAnyName) {
        (_, found, Hiding::InDoubt) if !found.is_empty() => attempt(Hiding::ByFunctions),
        first => first,
    };
    *errors = found;
    elaborated.filter(|_| errors.is_empty())
}

struct Elaborator<'a> {
    library: &'a Library,
    builder: Builder,
    errors: Vec<Diagnostic>,
    /// The places of the errors that it has found.
    blamed: FxHashSet<Option<Span>>,
    budget: Budget,
    /// Whether `builder` holds the spec, and not the hardware.
    in_spec: bool,
    /// The measure that is being evaluated, if one is.
    measure: Option<Draft>,
    hiding: Hiding,
    thunks: Vec<Thunk<'a>>,
    /// The connections still to be made in the current instance.
    deferred: Vec<Deferred<'a>>,
    /// Where each part was declared.
    spans: Vec<(PartId, Span)>,
    /// The instances that are being elaborated, outermost first, each with the place that asked for it.
    instances: Vec<(ScopeId, Span)>,
    /// Where the thunks of the innermost start. They end with it, so no earlier one may be evaluated until then.
    first_thunk: usize,
    /// The decisions and the waivers so far.
    origins: Origins,
    comparisons: Comparisons,
    /// Only while the formula of an assertion is evaluated.
    noted: Option<Noted<'a>>,
    /// Only if there is a breakpoint to evaluate.
    probes: Option<Probes>,
}

/// Why an evaluation has no value.
enum Stop {
    Error(Box<Diagnostic>),
    /// Something that it needs is wrong, and that has been reported.
    Reported,
    /// It will have one once these thunks do.
    Needs(Few<ThunkId>),
}

type Eval<T> = Result<T, Stop>;

/// A list that is nearly always short, and then takes no allocation.
type Few<T> = SmallVec<[T; 3]>;

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Self {
        Self::Error(error.into())
    }
}

/// An error whose place is filled in by the expression that it comes up through.
fn refusal(message: impl Into<String>) -> Diagnostic {
    Diagnostic::without_place(message)
}

fn refuse<T>(message: impl Into<String>) -> Eval<T> {
    Err(refusal(message).into())
}

trait Blame {
    /// Gives `span` to an error that has no place yet.
    fn at(self, span: Span) -> Self;

    /// Says, below an error, what was being evaluated.
    fn noting(self, note: impl FnOnce() -> String) -> Self;
}

impl<T> Blame for Eval<T> {
    #[inline]
    fn at(mut self, span: Span) -> Self {
        if let Err(Stop::Error(error)) = &mut self {
            error.place(span);
        }
        self
    }

    fn noting(self, note: impl FnOnce() -> String) -> Self {
        self.map_err(|stop| match stop {
            Stop::Error(error) => error.note(note()).into(),
            other => other,
        })
    }
}

impl<'a> Elaborator<'a> {
    fn top(&mut self, module: &'a Module, request: &Request<'a>) -> Eval<Elaborated> {
        let settings: Vec<_> = request.params.iter().map(|&(name, value)| (name, Setting::Formula(value))).collect();
        let body = self.body(module, ScopeId::TOP, &settings)?;
        let origins = Origins { parts: self.spans.clone(), ..std::mem::take(&mut self.origins) };
        let until = request.until.map(|formula| self.breakpoint(formula, &body.env)).transpose();
        let protocol = self.settle(|_| protocol::protocol(&module.file, &body));
        let spec = self.spec(module, &settings, &body);
        if !self.errors.is_empty() {
            return Err(Stop::Reported);
        }

        let builder = std::mem::replace(&mut self.builder, Builder::new(""));
        let mut design = Design::new(self.verify(builder)?);
        ((design.handshake, design.stream), design.spec) = (protocol?, spec?);
        design.defaults = body.inputs.iter().map(|input| input.default.clone()).collect();
        let tests =
            request.tests.iter().filter_map(|(name, test)| self.test(name, test, &design, &body.env).ok()).collect();
        let params = self.params(module, &settings, &body.env)?;
        Ok(Elaborated {
            design,
            params,
            until: until?,
            tests,
            comparisons: std::mem::take(&mut self.comparisons),
            origins,
        })
    }

    fn verify(&mut self, builder: Builder) -> Eval<Netlist> {
        builder.finish().map_err(|invalid| {
            let spans: FxHashMap<PartId, Span> = self.spans.iter().copied().collect();
            for problem in invalid.problems {
                let error = match &problem.fault {
                    Fault::Loop(parts) => {
                        let links = parts.iter().filter_map(|(part, path)| Some((path.clone(), *spans.get(part)?)));
                        order::loop_error("combinational loop", &links.collect::<Vec<_>>())
                            .help("a signal may depend on itself only through a register or a RAM")
                    }
                    fault => refusal(format!("{}: {fault}", problem.place)),
                };
                self.errors.push(spans.get(&problem.part).into_iter().copied().fold(error, Diagnostic::or_at));
            }
            Stop::Reported
        })
    }

    fn report(&mut self, error: Diagnostic) {
        let error = match self.instances.last() {
            Some(&(scope, span)) => {
                let path = self.builder.path(scope, "");
                error.or_at(span).label(span, "instantiated here").note(format!("in the instance `{path}`"))
            }
            None => error,
        };
        // Every copy of a repeated part makes the same mistake.
        if self.blamed.insert(error.span()) || error.span().is_none() {
            self.errors.push(error);
        }
    }
}
