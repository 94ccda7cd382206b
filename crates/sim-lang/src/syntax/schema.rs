//! The shape of a circuit file. `docs/language.md` explains each field.

use serde::Deserialize;

use super::reader::Version;
use super::{Binder, Entries, Expr, Lenient, Name, Text};
use crate::source::Span;

/// The newest format that this release reads.
pub(crate) const VERSION: u64 = 1;

#[derive(Debug, Default, Deserialize)]
#[serde(rename = "Circuit", default, deny_unknown_fields)]
pub(crate) struct File {
    #[serde(rename = "version")]
    _version: Version,
    pub params: Entries<Name, Param>,
    pub consts: Entries<Name, Expr>,
    pub require: Entries<Text, Expr>,
    pub inputs: Entries<Name, Type>,
    pub defaults: Entries<Name, Expr>,
    pub parts: Entries<Name, Part>,
    pub outputs: Entries<Name, Part>,
    pub handshake: Option<Handshake>,
    pub stream: Option<Stream>,
    pub spec: Option<Spec>,
    pub assertions: Entries<Text, Expr>,
    pub counters: Entries<Name, Expr>,
    pub tests: Entries<Text, Test>,
    pub waivers: Entries<Text, Text>,
}

/// A formula, or one of the variants of `T`.
#[derive(Debug)]
pub(crate) enum ExprOr<T> {
    Expr(Expr),
    Variant(Box<T>, Span),
}

pub(crate) type Param = ExprOr<Choices>;
pub(crate) type Part = ExprOr<Component>;

#[derive(Debug, Deserialize)]
pub(crate) enum Choices {
    OneOf(Vec<Name>),
}

#[derive(Debug, Deserialize)]
pub(crate) enum Type {
    Bit,
    Unsigned(Expr),
    Signed(Expr),
    Fixed(Box<Expr>, Box<Expr>),
    UnsignedFixed(Box<Expr>, Box<Expr>),
    Float(Box<Expr>, Box<Expr>),
    Half,
    BFloat16,
    Single,
    Double,
    Bcd(Expr),
    Residues(Expr),
    Array(Expr, Box<Type>),
    If(Expr, Box<Type>, Box<Type>),
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) enum Component {
    Each(Lenient<Binder>, Lenient<Part>),
    Group(Entries<Name, Part>),
    Hidden(Lenient<Part>),
    If(Expr, Lenient<Part>, Lenient<Part>),
    Match(Expr, Entries<Name, Part>),
    Instance(InstanceFields),

    Wire { r#type: Type, value: Expr },
    Register(RegisterFields),
    StateMachine(Entries<Name, Entries<Expr, Name>>),
    Rom(Box<MemoryFields>),
    Ram(Box<MemoryFields>),

    Adder { a: Expr, b: Expr, carry_in: Option<Expr>, r#type: Option<Type> },
    Subtractor { a: Expr, b: Expr, borrow_in: Option<Expr>, r#type: Option<Type> },
    MultiAdder { operands: Expr, r#type: Option<Type> },
    Multiplier { a: Expr, b: Expr },
    Comparator { a: Expr, b: Expr },
    Shifter { input: Expr, left: Option<Expr>, right: Option<Expr> },
    Mux { select: Expr, inputs: Expr },
    PriorityEncoder { input: Expr },
    Decoder { input: Expr, width: Option<Expr> },
    ResidueAdder(ResidueFields),
    ResidueSubtractor(ResidueFields),
    ResidueMultiplier(ResidueFields),
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct InstanceFields {
    pub file: Text,
    #[serde(default)]
    pub params: Entries<Name, Expr>,
    #[serde(default)]
    pub inputs: Entries<Name, Expr>,
    pub reset: Option<Entries<Name, Expr>>,
    pub reset_cycles: Option<Expr>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct RegisterFields {
    pub r#type: Type,
    pub next: Option<Expr>,
    pub enable: Option<Expr>,
    pub load: Option<Entries<Expr, Expr>>,
    pub reset: Option<Expr>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ResidueFields {
    pub a: Expr,
    pub b: Expr,
    pub modulus: Option<Expr>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct MemoryFields {
    pub r#type: Type,
    pub depth: Option<Expr>,
    pub address: Option<Expr>,
    pub entry: Option<Expr>,
    pub words: Option<Expr>,
    pub hex: Option<Text>,
    pub binary: Option<Text>,
    #[serde(default)]
    pub writes: Vec<Write>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Write {
    pub address: Expr,
    pub data: Expr,
    pub enable: Expr,
    pub mask: Option<Expr>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Handshake {
    pub start: Name,
    pub done: Name,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Stream {
    pub request: Channel,
    pub response: Channel,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Channel {
    pub valid: Name,
    pub ready: Option<Name>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Spec {
    pub given: Option<Expr>,
    #[serde(default)]
    pub outputs: Entries<Name, Expr>,
    #[serde(default)]
    pub checks: Entries<Text, Expr>,
    #[serde(default)]
    pub measures: Entries<Text, Expr>,
}

#[derive(Debug, Deserialize)]
pub(crate) enum Test {
    Case(Case),
    Table(Table),
    Sweep(Box<Sweep>),
    Proof(Proof),
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Case {
    pub params: Entries<Name, Expr>,
    pub inputs: Entries<Name, Expr>,
    pub outputs: Entries<Name, Expr>,
    /// Not names, since a counter inside an instance has a path.
    pub counters: Entries<Text, Expr>,
    pub cycles: Option<Expr>,
    pub max_cycles: Option<Expr>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Table {
    #[serde(default)]
    pub params: Entries<Name, Expr>,
    pub columns: Vec<Name>,
    pub rows: Vec<Expr>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Sweep {
    pub params: Entries<Name, Expr>,
    pub inputs: Entries<Name, Expr>,
    pub random: Option<Expr>,
    pub seed: Option<Expr>,
    pub draw: Option<Draw>,
    pub cycles: Option<Expr>,
    pub max_cycles: Option<Expr>,
    pub back_to_back: Option<Expr>,
    pub idle_rate: Rate,
    pub stall_rate: Rate,
    pub release_operands: bool,
    /// Not names, since a counter inside an instance has a path.
    pub gate: Vec<Text>,
    pub cover: Entries<Name, Expr>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Proof {
    pub params: Entries<Name, Expr>,
    pub inputs: Entries<Name, Expr>,
    pub only: Option<Claims>,
    pub cycles: Option<Expr>,
    pub max_cycles: Option<Expr>,
    pub time_limit: Option<Expr>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
pub(crate) enum Claims {
    Spec,
    Cycles,
    Assertions,
}

#[derive(Debug, Default, Deserialize)]
#[serde(try_from = "f64")]
pub(crate) struct Rate(pub sim_core::Rate);

impl TryFrom<f64> for Rate {
    type Error = &'static str;

    fn try_from(probability: f64) -> Result<Self, Self::Error> {
        probability.try_into().map(Self).map_err(|_| "a rate is a probability from 0 to 0.99")
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
pub(crate) enum Draw {
    Uniform,
    Length,
    Corners,
}

impl Test {
    pub fn params(&self) -> &Entries<Name, Expr> {
        match self {
            Self::Case(Case { params, .. }) | Self::Table(Table { params, .. }) => params,
            Self::Sweep(sweep) => &sweep.params,
            Self::Proof(proof) => &proof.params,
        }
    }
}

impl<T> ExprOr<T> {
    pub fn span(&self) -> Span {
        match self {
            Self::Expr(expr) => expr.span,
            Self::Variant(_, span) => *span,
        }
    }
}
