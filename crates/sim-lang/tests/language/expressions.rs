//! Random expressions, held to arithmetic on big integers.
//!
//! Each node is only as wide as its inferred range, so a range that is too small shows as a wrong value.

use fastrand::Rng;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};
use sim_core::{Design, Reference};

/// How many sets of inputs each expression is tried on.
const POINTS: usize = 24;

/// An expression, and its value for each set of inputs.
#[derive(Clone)]
struct Term {
    text: String,
    values: Vec<BigInt>,
}

/// A term of a stated width.
#[derive(Clone)]
struct Sized {
    term: Term,
    width: u32,
    is_signed: bool,
}

/// `template` with `$0`, `$1`... replaced by `operands`, and `meaning` applied to their values.
fn term<const N: usize, T: Into<BigInt>>(
    template: &str,
    operands: [&Term; N],
    meaning: impl Fn([&BigInt; N]) -> T,
) -> Term {
    let fill = |text: String, (index, operand): (usize, &&Term)| text.replace(&format!("${index}"), &operand.text);
    let text = operands.iter().enumerate().fold(format!("({template})"), fill);
    Term { text, values: (0..POINTS).map(|at| meaning(operands.map(|operand| &operand.values[at])).into()).collect() }
}

fn power(exponent: u32) -> BigInt {
    BigInt::one() << exponent
}

fn wrap(value: &BigInt, width: u32, is_signed: bool) -> BigInt {
    let offset = if is_signed { power(width - 1) } else { BigInt::ZERO };
    (value + &offset).mod_floor(&power(width)) - offset
}

fn small(value: &BigInt) -> u32 {
    value.to_u32().unwrap()
}

struct Generator {
    rng: Rng,
    inputs: Vec<Sized>,
}

impl Generator {
    fn new(seed: u64) -> Self {
        let mut this = Self { rng: Rng::with_seed(seed), inputs: Vec::new() };
        for name in ["a", "b", "c"] {
            let (width, is_signed) = (this.width(), this.rng.bool());
            let values = (0..POINTS).map(|_| wrap(&this.corner(width), width, is_signed)).collect();
            this.inputs.push(Sized { term: Term { text: name.into(), values }, width, is_signed });
        }
        this
    }

    fn width(&mut self) -> u32 {
        [self.rng.u32(1..=3), self.rng.u32(1..=8), self.rng.u32(1..=8), self.rng.u32(62..=66)][self.rng.usize(..4)]
    }

    /// Mostly at or next to an end of the range, be that signed or unsigned.
    fn corner(&mut self, width: u32) -> BigInt {
        let centres = [BigInt::ZERO, power(width - 1), self.rng.u128(..).into()];
        &centres[self.rng.usize(..3)] + [-2, -1, -1, 0, 0, 1][self.rng.usize(..6)]
    }

    fn number(&mut self, depth: u32) -> Term {
        let Some(depth) = depth.checked_sub(1) else {
            let width = self.width();
            let constant = wrap(&self.corner(width), width, self.rng.bool());
            return match self.rng.u8(..4) {
                0 => term(&constant.to_string(), [], |[]| constant.clone()),
                _ => self.sized(0).term,
            };
        };
        let (a, b) = (&self.up_to(depth), &self.up_to(depth));
        let k = self.rng.u32(1..=12);
        let with_k = |template: &str| template.replace('K', &k.to_string());
        match self.rng.u8(..30) {
            0 => term("$0 + $1", [a, b], |[a, b]| a + b),
            1 => term("$0 - $1", [a, b], |[a, b]| a - b),
            2 => term("$0 * $1", [a, b], |[a, b]| a * b),
            3 => term("$0 / $1", [a, &self.divisor(b)], |[a, b]| a.checked_div(b).unwrap_or_default()),
            4 => term("$0 % $1", [a, &self.divisor(b)], |[a, b]| if b.is_zero() { a.clone() } else { a % b }),
            5 => term("$0 & $1", [a, b], |[a, b]| a & b),
            6 => term("$0 | $1", [a, b], |[a, b]| a | b),
            7 => term("$0 ^ $1", [a, b], |[a, b]| a ^ b),
            8 => term("$0 << $1", [a, &self.amount(b)], |[a, b]| a * power(small(b))),
            9 => term("$0 >> $1", [a, &self.amount(b)], |[a, b]| a.div_floor(&power(small(b)))),
            10 => term("-$0", [a], |[a]| -a),
            11 => term("abs($0)", [a], |[a]| a.abs()),
            12 => term("min($0, $1)", [a, b], |[a, b]| a.min(b).clone()),
            13 => term("max($0, $1)", [a, b], |[a, b]| a.max(b).clone()),
            14 => term(&with_k("floor_div($0, K)"), [a], |[a]| a.div_floor(&k.into())),
            15 => term(&with_k("ceil_div($0, K)"), [a], |[a]| Integer::div_ceil(a, &k.into())),
            16 => term(&with_k("mod($0, K)"), [a], |[a]| a.mod_floor(&k.into())),
            17 => term("bit_length(abs($0))", [a], |[a]| a.bits()),
            18 => term(&format!("$0 ** {}", k % 4), [a], |[a]| a.pow(k % 4)),
            19 => term("2 ** $0", [&self.amount(a)], |[a]| power(small(a))),
            20 => term(&with_k("sum([$0, K, $1])"), [a, b], |[a, b]| a + b + k),
            21 => term(&with_k("product([$0, K, $1])"), [a, b], |[a, b]| a * b * k),
            22 => term("gcd($0 % 21, $1 % 34)", [a, b], |[a, b]| (a % 21u8).gcd(&(b % 34u8))),
            23 | 24 => {
                term("$0 ? $1 : $2", [&self.bit(depth), a, b], |[c, a, b]| if c.is_one() { a } else { b }.clone())
            }
            25 => {
                let index = &self.amount(&self.inputs[0].term.clone());
                let pick =
                    |[a, b, at]: [&BigInt; 3]| [a, b].get(small(at) as usize).map_or(BigInt::ZERO, |&it| it.clone());
                // A constant index past the end is a mistake, so the list is as long as any index can be.
                term("([$0, $1] ++ [0 for _i in 0..126])[$2]", [a, b, index], pick)
            }
            26 => self.bit(depth),
            _ => self.sized(depth + 1).term,
        }
    }

    fn up_to(&mut self, depth: u32) -> Term {
        let depth = self.rng.u32(..=depth);
        self.number(depth)
    }

    /// Anything but a plain constant 0, which is refused.
    fn divisor(&mut self, value: &Term) -> Term {
        if value.values.iter().all(Zero::is_zero) { self.inputs[1].term.clone() } else { value.clone() }
    }

    /// From 0 to 127.
    fn amount(&mut self, value: &Term) -> Term {
        let (bits, least) = (self.rng.u32(1..=6), self.rng.u32(..4).pow(3));
        match self.rng.u8(..3) {
            0 => term(&least.to_string(), [], |[]| least),
            _ => term(&format!("wrap($0, {bits}) + {least}"), [value], |[a]| wrap(a, bits, false) + least),
        }
    }

    fn bit(&mut self, depth: u32) -> Term {
        let (a, b) = (&self.up_to(depth), &self.up_to(depth));
        let Sized { term: s, width, .. } = &self.sized(depth);
        let ones = |value: &BigInt| wrap(value, *width, false).magnitude().count_ones();
        match self.rng.u8(..12) {
            0 => term("$0 == $1", [a, b], |[a, b]| a == b),
            1 => term("$0 != $1", [a, b], |[a, b]| a != b),
            2 => term("$0 < $1", [a, b], |[a, b]| a < b),
            3 => term("$0 <= $1", [a, b], |[a, b]| a <= b),
            4 => term("$0 > $1", [a, b], |[a, b]| a > b),
            5 => term("$0 >= $1", [a, b], |[a, b]| a >= b),
            6 => term("$0 < 0 && !($1 < 0)", [a, b], |[a, b]| a.is_negative() && !b.is_negative()),
            7 => term("$0 < 0 || $1 < 0", [a, b], |[a, b]| a.is_negative() || b.is_negative()),
            8 => term("any($0)", [a], |[a]| !a.is_zero()),
            9 => term("all($0)", [s], |[s]| ones(s) == u64::from(*width)),
            10 => term("parity($0)", [s], |[s]| ones(s) % 2),
            _ => term("($0 + 0)[$1]", [a, &self.amount(b)], |[a, at]| a.bit(small(at).into())),
        }
    }

    fn sized(&mut self, depth: u32) -> Sized {
        let Some(depth) = depth.checked_sub(1) else { return self.inputs[self.rng.usize(..3)].clone() };
        let (a, own, fresh) = (&self.up_to(depth), self.sized(depth), self.width());
        let (s, width, is_signed) = (&own.term, own.width, own.is_signed);
        let (term, width, is_signed) = match self.rng.u8(..11) {
            0 | 1 => (term(&format!("wrap($0, {fresh})"), [a], |[a]| wrap(a, fresh, false)), fresh, false),
            2 | 3 => (term(&format!("wrap_signed($0, {fresh})"), [a], |[a]| wrap(a, fresh, true)), fresh, true),
            4 => (term("~$0", [s], |[s]| wrap(&!s, width, is_signed)), width, is_signed),
            5 => (term("signed($0)", [s], |[s]| wrap(s, width, true)), width, true),
            6 => (term(&format!("extend($0, {width} + {fresh})"), [s], |[s]| s.clone()), width + fresh, is_signed),
            7 => {
                let low = self.rng.u32(..width);
                let bits = self.rng.u32(1..=width - low);
                (term(&format!("$0[{}:{low}]", low + bits - 1), [s], |[s]| wrap(&(s >> low), bits, false)), bits, false)
            }
            8 => {
                let high = self.sized(depth);
                let join = |[h, s]: [&BigInt; 2]| (wrap(h, high.width, false) << width) + wrap(s, width, false);
                (term("cat($0, $1)", [&high.term, s], join), high.width + width, false)
            }
            9 => (
                term("$0 < 0 ? $1 : ~$1 ^ $1", [a, s], |[a, s]| {
                    if a.is_negative() { s.clone() } else { wrap(&(-1).into(), width, is_signed) }
                }),
                width,
                is_signed,
            ),
            _ => {
                let mirror =
                    |[s]: [&BigInt; 1]| (0..width).fold(BigInt::ZERO, |high, at| 2 * high + u8::from(s.bit(at.into())));
                (term("pack(reverse(bits($0)))", [s], mirror), width, false)
            }
        };
        Sized { term, width, is_signed }
    }
}

/// The first output of `design` for `operands`.
fn output(design: &Design, operands: &[BigInt]) -> BigInt {
    let mut engine = Reference::new(&design.netlist, design.watch());
    design.run(&mut engine, &design.stimulus(operands, 0), None).unwrap().outputs[0].value.clone().unwrap()
}

fn elaborate(text: &str) -> Design {
    crate::elaborate(&[("top.ron", text)]).unwrap_or_else(|report| panic!("{report}\n{text}"))
}

#[test]
fn hardware_and_constants_give_the_integer_result() {
    for seed in 0..4000 {
        let mut generator = Generator::new(seed);
        let Term { text: formula, values } = generator.number(1 + seed as u32 % 4);
        let operands = |at: usize| generator.inputs.iter().map(|it| it.term.values[at].clone()).collect::<Vec<_>>();
        let declare = |declaration: &dyn Fn(&Sized) -> String| -> String {
            generator.inputs.iter().map(|input| format!("{:?}: {}, ", input.term.text, declaration(input))).collect()
        };

        let ports = declare(&|it| format!("{}({})", if it.is_signed { "Signed" } else { "Unsigned" }, it.width));
        let text = format!("Circuit(inputs: {{ {ports} }}, outputs: {{ \"out\": {formula:?} }})");
        let design = elaborate(&text);
        for (at, expected) in values.iter().enumerate() {
            assert_eq!(output(&design, &operands(at)), *expected, "{text} for {:?}", operands(at));
        }

        // As a constant, the formula may divide by a plain 0 where the hardware's divisor merely was 0.
        let consts = declare(&|Sized { term, width, is_signed }| {
            format!("\"{}({}, {width})\"", if *is_signed { "wrap_signed" } else { "wrap" }, term.values[0])
        });
        let text = format!("Circuit(consts: {{ {consts} \"k\": {formula:?} }}, outputs: {{ \"out\": \"k\" }})");
        match crate::elaborate(&[("top.ron", &text)]) {
            Ok(design) => assert_eq!(output(&design, &[]), values[0], "{text}"),
            Err(report) => assert!(report.to_string().contains("divides by a constant 0"), "{report}\n{text}"),
        }
    }
}

#[test]
fn precedence_is_that_of_rust() {
    let cases = [
        ("2 + 3 * 4 - 1", 13),
        ("20 - 5 - 3", 12),
        ("100 / 10 / 5 % 3", 2),
        ("-2 ** 2", -4),
        ("2 ** 3 ** 2", 512),
        ("1 << 2 + 1", 8),
        ("6 & 3 == 2", 1),
        ("1 | 6 ^ 3 & 2 << 0", 5),
        ("true || true && false", 1),
        ("false ? 1 : true ? 2 : 3", 2),
        ("-[4, 5][1]", -5),
        ("len(1..2 + 3)", 4),
    ];
    for (formula, expected) in cases {
        let design = elaborate(&format!("Circuit(outputs: {{ \"out\": {formula:?} }})"));
        assert_eq!(output(&design, &[]), expected.into(), "{formula}");
    }
}
