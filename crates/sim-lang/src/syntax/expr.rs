//! The tree of an expression.

use num_bigint::BigInt;

use crate::source::Span;

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: Box<str>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum ExprKind {
    Number(BigInt),
    /// `1.5`, or `2e-3`
    Real(f64),
    /// `true` is 1 and `false` is 0. A parameter with one as its default is a switch.
    Bool(bool),
    /// `'nikhilam'`
    Choice(Box<str>),
    Name(Box<str>),
    List(Vec<Expr>),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<[Expr; 2]>),
    /// `condition ? then : otherwise`
    Conditional(Box<[Expr; 3]>),
    /// `from..to`, or `from..=to`
    Range {
        ends: Box<[Expr; 2]>,
        inclusive: bool,
    },
    /// `value[index]`
    Index(Box<[Expr; 2]>),
    /// `value[high:low]`
    Slice(Box<[Expr; 3]>),
    /// `value.name`
    Field(Box<Expr>, Box<Name>),
    Call(Box<Name>, Box<[Expr]>),
    Lambda(Box<Lambda>),
    /// `[item for binder if filter]`
    Comprehension {
        item: Box<Expr>,
        binder: Box<Binder>,
        filter: Option<Box<Expr>>,
    },
    /// `let a = 1; let [b, c] = list; body`
    Let(Box<[Binding]>, Box<Expr>),
    /// It did not parse, and that has been reported.
    Invalid,
}

/// `(a, b) => body`
#[derive(Debug)]
pub(crate) struct Lambda {
    pub parameters: Vec<Name>,
    pub body: Expr,
}

/// `let name = value;`
#[derive(Debug)]
pub(crate) struct Binding {
    pub pattern: Pattern,
    pub value: Expr,
}

#[derive(Debug)]
pub(crate) enum Pattern {
    Name(Name),
    /// A name for each item of a list.
    Items(Vec<Name>),
}

/// `item in list`, or `index, item in list`
#[derive(Debug)]
pub(crate) struct Binder {
    pub index: Option<Name>,
    pub item: Name,
    pub list: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UnaryOp {
    Negate,
    Not,
    Invert,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BinaryOp {
    LogicalOr,
    LogicalAnd,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Or,
    Xor,
    And,
    ShiftLeft,
    ShiftRight,
    Add,
    Sub,
    Join,
    Mul,
    Div,
    Rem,
    Power,
}

impl BinaryOp {
    pub fn is_comparison(self) -> bool {
        use BinaryOp::*;
        matches!(self, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual)
    }
}

impl Expr {
    /// The expressions directly inside it.
    pub fn operands(&self) -> Vec<&Self> {
        use ExprKind::*;
        match &self.kind {
            Number(_) | Real(_) | Bool(_) | Choice(_) | Name(_) | Invalid => Vec::new(),
            List(items) => items.iter().collect(),
            Call(_, arguments) => arguments.iter().collect(),
            Unary(_, operand) | Field(operand, _) => vec![operand],
            Binary(_, pair) | Range { ends: pair, .. } | Index(pair) => pair.iter().collect(),
            Conditional(three) | Slice(three) => three.iter().collect(),
            Let(bindings, body) => bindings.iter().map(|binding| &binding.value).chain([&**body]).collect(),
            Lambda(lambda) => vec![&lambda.body],
            Comprehension { item, binder, filter } => {
                [item, &binder.list].into_iter().chain(filter.as_deref()).collect()
            }
        }
    }

    /// Whether it is this one word, such as `else` or `_`.
    pub fn is_word(&self, word: &str) -> bool {
        matches!(&self.kind, ExprKind::Name(name) if &**name == word)
    }
}

#[cfg(all(test, target_pointer_width = "64"))]
mod tests {
    #[test]
    fn an_expression_stays_small() {
        assert_eq!(size_of::<super::Expr>(), 48);
    }
}
