//! Verilog expressions as text.
//!
//! Verilog widens an operand to fit its context, and drops its sign if a neighbour has none. Neither may change a
//! value here. So the operands of an operator are always exactly as wide as its result, and an operator whose value
//! depends on the sign is fenced off from its context.

use std::fmt;

use num_bigint::Sign;
use sim_core::Bits;

/// How tightly an expression holds together. It is coarser than Verilog's table, so that brackets stand wherever a
/// reader might hesitate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Conditional,
    Logical,
    Bitwise,
    Comparison,
    Sum,
    Product,
    Unary,
    Atom,
}

#[derive(Clone, Debug)]
pub(super) struct Expr {
    text: String,
    binding: Binding,
    /// The outermost operator, if it is binary.
    operator: &'static str,
    is_signed: bool,
}

impl Expr {
    pub fn atom(text: impl Into<String>, is_signed: bool) -> Self {
        Self { text: text.into(), binding: Binding::Atom, operator: "", is_signed }
    }

    pub fn literal(value: &Bits) -> Self {
        let (width, number) = (value.width(), value.to_unsigned());
        // The scanners of some tools overflow on a very long token.
        const LONGEST: u32 = 4096;
        if width > LONGEST && number.bits() > LONGEST.into() {
            let lows = (0..width).step_by(LONGEST as usize);
            return Self::concat(lows.map(|low| Self::literal(&value.slice(low, LONGEST.min(width - low)))).collect());
        }
        let text = match number.bits() {
            _ if width == 1 => format!("1'b{number}"),
            ..=10 => format!("{width}'d{number}"),
            _ => format!("{width}'h{number:x}"),
        };
        Self::atom(text, false)
    }

    /// `value` as a two's-complement number, if it is a small one.
    pub fn signed_literal(value: &Bits) -> Self {
        let (width, number) = (value.width(), value.to_signed());
        let magnitude = Self::atom(format!("{width}'sd{}", number.magnitude()), true);
        match number.bits() {
            11.. => Self::literal(value),
            _ if number.sign() == Sign::Minus => Self::unary("-", magnitude),
            _ => magnitude,
        }
    }

    pub fn is_signed(&self) -> bool {
        self.is_signed
    }

    pub fn number(value: u64, width: u32) -> Self {
        Self::literal(&Bits::from_u64(value, width))
    }

    /// The pieces side by side, the first lowest.
    pub fn concat(mut pieces: Vec<Self>) -> Self {
        if pieces.len() == 1 {
            return pieces.remove(0);
        }
        let texts: Vec<String> = pieces.into_iter().rev().map(|piece| piece.text).collect();
        Self::atom(format!("{{{}}}", texts.join(", ")), false)
    }

    pub fn repeat(self, times: u32) -> Self {
        if times == 1 { self } else { Self::atom(format!("{{{times}{{{self}}}}}"), false) }
    }

    pub fn call(function: &str, arguments: &[Self]) -> Self {
        let texts: Vec<&str> = arguments.iter().map(|argument| argument.text.as_str()).collect();
        Self::atom(format!("{function}({})", texts.join(", ")), false)
    }

    pub fn signed(self) -> Self {
        if self.is_signed {
            return self;
        }
        // Icarus 11 cannot load `$signed(ram[6'd28])`, with a constant address, unless the word is in braces.
        let text = self.to_string();
        let address = text.strip_suffix(']').and_then(|it| it.rsplit_once('[')).map_or("", |(_, address)| address);
        let is_constant = address.contains('\'') && address.chars().all(|it| it.is_ascii_alphanumeric() || it == '\'');
        Self::atom(if is_constant { format!("$signed({{{text}}})") } else { format!("$signed({text})") }, true)
    }

    pub fn unsigned(self) -> Self {
        if self.is_signed { Self::atom(format!("$unsigned({self})"), false) } else { self }
    }

    /// Fit to stand in `[]`, where some tools compute in 32 bits and so would not wrap a sum.
    pub fn index(self) -> Self {
        if self.binding == Binding::Atom { self.unsigned() } else { Self::atom(format!("{{{self}}}"), false) }
    }

    pub fn unary(operator: &str, operand: Self) -> Self {
        let is_signed = operand.is_signed && ["~", "-"].contains(&operator);
        let text = format!("{operator}{}", operand.bracketed_below(Binding::Atom));
        Self { text, binding: Binding::Unary, operator: "", is_signed }
    }

    pub fn binary(self, operator: &'static str, right: Self) -> Self {
        use Binding::*;
        let both_signed = self.is_signed && right.is_signed;
        let (binding, operands, is_signed) = match operator {
            "&&" | "||" => (Logical, Comparison, false),
            "&" | "|" | "^" => (Bitwise, Unary, both_signed),
            "<<" | ">>" | ">>>" => (Bitwise, Unary, self.is_signed),
            "+" | "-" => (Sum, Product, both_signed),
            "*" | "/" | "%" => (Product, Unary, both_signed),
            _ => (Comparison, Sum, false),
        };
        let continues = (self.operator == operator && binding != Comparison) || (self.binding, binding) == (Sum, Sum);
        let mut text = if continues { self.text } else { self.bracketed_below(operands) };
        let is_associative = ["&&", "||", "&", "|", "^"].contains(&operator);
        let right =
            if is_associative && right.operator == operator { right.text } else { right.bracketed_below(operands) };
        text.extend([" ", operator, " ", &right]);
        Self { text, binding, operator, is_signed }
    }

    pub fn choose(self, then: Self, otherwise: Self) -> Self {
        let is_signed = then.is_signed && otherwise.is_signed;
        let [condition, then] = [self, then].map(|operand| operand.bracketed_below(Binding::Logical));
        Self {
            text: format!("{condition} ? {then} : {otherwise}"),
            binding: Binding::Conditional,
            operator: "",
            is_signed,
        }
    }

    fn bracketed_below(self, binding: Binding) -> String {
        if self.binding < binding { format!("({self})") } else { self.text }
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

/// What stands between `wire` and a name, with a space after it unless it is empty.
pub(super) fn vector(width: u32, is_signed: bool) -> String {
    let sign = if is_signed { "signed " } else { "" };
    if width == 1 { sign.into() } else { format!("{sign}[{}:0] ", width - 1) }
}

/// `text` as a string literal.
pub(super) fn string(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b'"' | b'\\' => format!("\\{}", byte as char),
        b' '..=b'~' => (byte as char).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", text.bytes().map(escape).collect::<String>())
}
