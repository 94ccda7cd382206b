//! Lists: making them, picking from them, and treating them as a whole.

use num_bigint::BigInt;
use sim_core::Encoding;

use super::budget::check_length;
use super::eval::{bit_positions, bounded};
use super::number::{Number, brief};
use super::value::{Env, Value};
use super::{Blame, Elaborator, Eval, Few, refusal, refuse};
use crate::syntax::{BinaryOp, Binder, Expr, ExprKind};

impl<'a> Elaborator<'a> {
    pub(super) fn items_of(&mut self, list: Value<'a>) -> Eval<Vec<Value<'a>>> {
        self.each(&list.into_list()?.items, |this, item| this.fetch(item.clone()))
    }

    pub(super) fn numbers_of(&mut self, list: Value<'a>) -> Eval<Vec<Number>> {
        self.items_of(list)?.into_iter().map(Value::into_number).collect()
    }

    pub(super) fn consts_of(&mut self, list: Value<'a>) -> Eval<Vec<BigInt>> {
        self.items_of(list)?.into_iter().map(Value::into_const).collect()
    }

    /// The first of a range, and the first that is past it.
    pub(super) fn ends(&mut self, [from, to]: &'a [Expr; 2], inclusive: bool, env: &Env<'a>) -> Eval<[BigInt; 2]> {
        Ok([self.integer(from, env)?, self.integer(to, env)? + u8::from(inclusive)])
    }

    pub(super) fn range(&mut self, ends: &'a [Expr; 2], inclusive: bool, env: &Env<'a>) -> Eval<Value<'a>> {
        let [from, to] = self.ends(ends, inclusive, env)?;
        let length = usize::try_from((to - &from).max(0.into())).unwrap_or(usize::MAX);
        check_length(length)?;
        self.quadratic_steps(from.bits() + 256, 256 * length as u64)?;
        Value::list((0..length).map(|offset| Number::from(&from + offset).into()).collect(), None)
    }

    /// `env` with the binder's names, once for each item.
    pub(super) fn bind(&mut self, binder: &'a Binder, env: &Env<'a>) -> Eval<Vec<Env<'a>>> {
        let list = self.eval(&binder.list, env)?.into_list().at(binder.list.span)?;
        self.each(list.items.iter().enumerate(), |_, (index, item)| match &binder.index {
            Some(name) => env.with(name, Number::from(index).into())?.with(&binder.item, item.clone()),
            None => env.with(&binder.item, item.clone()),
        })
    }

    pub(super) fn comprehension(
        &mut self,
        item: &'a Expr,
        binder: &'a Binder,
        filter: Option<&'a Expr>,
        env: &Env<'a>,
    ) -> Eval<Value<'a>> {
        let envs = self.bind(binder, env)?;
        let items = self.each(envs, |this, env| match filter {
            Some(filter) if !this.decide(filter, &env)? => Ok(None),
            _ => this.eval(item, &env).map(Some),
        })?;
        Value::list(items.into_iter().flatten().collect(), None)
    }

    /// An item or a stretch of a list, a word of a memory, or a bit of a number.
    pub(super) fn index(&mut self, [value, index]: &'a [Expr; 2], env: &Env<'a>) -> Eval<Value<'a>> {
        let whole = match self.eval(value, env)? {
            real @ Value::Real(_) => real.into_bits().at(value.span)?.into(),
            other => other,
        };
        if let ExprKind::Range { ends, inclusive } = &index.kind {
            let Value::List(list) = whole else {
                return Err(refusal("`[from..to]` takes items of a list").help("for bits, write `[high:low]`").into());
            };
            let [from, to] = self.ends(ends, *inclusive, env)?;
            let to = bounded(&to, "the end", 0..=list.items.len() as u64).at(index.span)?;
            let from = bounded(&from, "the start", 0..=to).at(index.span)?;
            self.steps((to - from) as usize)?;
            return Value::list(list.items[from as usize..to as usize].to_vec(), None);
        }
        let bit = Encoding::Unsigned(1);
        match (whole, self.natural(index, "an index", env)?) {
            (Value::List(list), Number::Const(position)) => {
                match usize::try_from(&position.value).ok().and_then(|position| list.items.get(position)) {
                    Some(item) => Ok(item.clone()),
                    None => {
                        let (position, length) = (brief(&position.value), list.items.len());
                        refuse(format!("there is no item {position} in a list of {length}")).at(index.span)
                    }
                }
            }
            (Value::List(list), position) => self.select(&position, list.items.clone()),
            (Value::Memory(memory), address) => self.read(&memory, &address),
            (Value::Number(number), Number::Const(position)) => {
                let position = bounded(&position.value, "the bit", bit_positions(&number)).at(index.span)?;
                self.field(&number, position as u32, &bit).map(Value::from)
            }
            (Value::Number(number), position) => {
                let shifted = self.binary(BinaryOp::ShiftRight, &number, &position)?;
                self.field(&shifted, 0, &bit).map(Value::from)
            }
            (other, _) => other.expected("a list, a memory or a number").at(value.span),
        }
    }

    /// The case that `index` numbers, or 0 if there is none. Lists are chosen item by item.
    pub(super) fn select(&mut self, index: &Number, cases: impl IntoIterator<Item = Value<'a>>) -> Eval<Value<'a>> {
        let cases = self.few(cases, |this, case| this.fetch(case))?;
        if cases.iter().any(Value::is_real) {
            return self.select_real(index, cases.into_vec()).map(Value::from);
        }
        let declared =
            cases.iter().filter_map(|case| if let Value::List(list) = case { Some(&list.encoding) } else { None });
        let encoding = declared.cloned().reduce(|a, b| a.filter(|a| Some(a) == b.as_ref()));
        match self.columns(cases)? {
            Columns::Numbers(cases) if cases.is_empty() => refuse("there is nothing to choose from"),
            Columns::Numbers(cases) => self.choose(index, &cases).map(Value::from),
            Columns::Lists(columns) => {
                let encoding = encoding.flatten().filter(|_| index.as_const().is_none());
                Value::list(self.each(columns, |this, column| this.select(index, column))?, encoding)
            }
        }
    }

    pub(super) fn equal(&mut self, a: Value<'a>, b: Value<'a>) -> Eval<Number> {
        match [self.resolve(a)?, self.resolve(b)?] {
            [Value::Choice(a, among_a), Value::Choice(b, among_b)] => {
                for (word, choices) in [(a, among_b), (b, among_a)] {
                    if !choices.is_empty() && choices.iter().all(|choice| &*choice.text != word) {
                        let choices: Vec<&str> = choices.iter().map(|choice| &*choice.text).collect();
                        return refuse(format!("'{word}' is not one of the choices '{}'", choices.join("', '")));
                    }
                }
                Ok(Number::bit(a == b))
            }
            [a, b] if a.is_real() || b.is_real() => self.combine(BinaryOp::Equal, a, b)?.into_number(),
            pair => match self.columns(pair.into_iter().collect())? {
                Columns::Numbers(pair) => self.binary(BinaryOp::Equal, &pair[0], &pair[1]),
                Columns::Lists(pairs) => {
                    let bits = self.each(pairs, |this, pair| this.equal(pair[0].clone(), pair[1].clone()))?;
                    self.reduce(BinaryOp::And, &bits, 1)
                }
            },
        }
    }

    /// Joins `numbers` with `op`, as a balanced tree.
    pub(super) fn reduce(&mut self, op: BinaryOp, numbers: &[Number], empty: u8) -> Eval<Number> {
        match numbers {
            [] => Ok(empty.into()),
            [only] => Ok(only.clone()),
            _ => {
                let (low, high) = numbers.split_at(numbers.len() / 2);
                let (low, high) = (self.reduce(op, low, empty)?, self.reduce(op, high, empty)?);
                self.binary(op, &low, &high)
            }
        }
    }

    /// Lines `values` up. Beside a list with a declared type, a constant stands for its code in that type.
    fn columns(&mut self, values: Few<Value<'a>>) -> Eval<Columns<'a>> {
        let lists = || values.iter().filter_map(|value| if let Value::List(list) = value { Some(list) } else { None });
        let Some(model) = lists().find(|list| list.encoding.is_some()).or_else(|| lists().next()).cloned() else {
            return values.into_iter().map(Value::into_number).collect::<Eval<_>>().map(Columns::Numbers);
        };
        let mut columns = vec![Vec::new(); model.items.len()];
        for value in values {
            let list = match (value, &model.encoding) {
                (constant @ Value::Number(Number::Const(_)), Some(encoding)) => {
                    let mut elements = self.elements(constant, encoding)?.into_iter().map(Value::from);
                    shaped(encoding, &mut elements)?.into_list()?
                }
                (Value::List(list), _) if list.items.len() == columns.len() => list,
                (other, _) => return other.expected(&format!("a list of {} like the other", columns.len())),
            };
            if let (Some(a), Some(b)) = (&list.encoding, &model.encoding) {
                super::types::check_same_code(a, b)?;
            }
            self.steps(columns.len())?;
            columns.iter_mut().zip(&list.items).for_each(|(column, item)| column.push(item.clone()));
        }
        Ok(Columns::Lists(columns))
    }
}

enum Columns<'a> {
    Numbers(Few<Number>),
    /// For each position, the item that each value has there.
    Lists(Vec<Vec<Value<'a>>>),
}

/// Nests `elements` in lists as `encoding` does.
pub(super) fn shaped<'a>(encoding: &Encoding, elements: &mut impl Iterator<Item = Value<'a>>) -> Eval<Value<'a>> {
    match encoding.items() {
        Some(items) => {
            Value::list(items.iter().map(|item| shaped(item, elements)).collect::<Eval<_>>()?, Some(encoding.clone()))
        }
        None => Ok(elements.next().expect("the caller has one for each element").typed(encoding)),
    }
}
