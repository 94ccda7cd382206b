//! What a circuit file says, before any of it is evaluated.

mod cursor;
mod entries;
mod explain;
mod expr;
mod lexer;
mod parser;
mod read;
mod reader;
mod schema;

pub(crate) use entries::{Entries, defined_twice};
pub(crate) use expr::{BinaryOp, Binder, Binding, Expr, ExprKind, Lambda, Name, Pattern, UnaryOp};
pub(crate) use parser::parse_expression;
pub(crate) use read::{Lenient, Text};
pub(crate) use reader::read_file;
pub(crate) use schema::*;
