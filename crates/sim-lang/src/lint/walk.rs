//! What is inside a part.

use crate::syntax::{Component, Entries, Expr, ExprOr, InstanceFields, MemoryFields, Name, Part, RegisterFields};
use crate::syntax::{ResidueFields, Write};

/// The pieces that one definition is made of, in all its copies and for all choices of parameters.
#[derive(Default)]
pub(super) struct Contents<'a> {
    pub components: Vec<&'a Component>,
    /// Not those of a group's members, which are definitions of their own.
    pub formulas: Vec<&'a Expr>,
    pub groups: Vec<&'a Entries<Name, Part>>,
}

impl<'a> Contents<'a> {
    pub fn of(part: &'a Part) -> Self {
        let mut contents = Self::default();
        let mut stack = vec![part];
        while let Some(part) = stack.pop() {
            match part {
                ExprOr::Expr(formula) => contents.formulas.push(formula),
                ExprOr::Variant(component, _) => contents.add(component, &mut stack),
            }
        }
        contents
    }

    /// A type has no value to read, and so is passed over.
    fn add(&mut self, component: &'a Component, parts: &mut Vec<&'a Part>) {
        use Component::*;
        self.components.push(component);
        let formulas = &mut self.formulas;
        match component {
            Each(binder, part) => {
                formulas.extend(binder.0.iter().map(|binder| &binder.list));
                parts.extend(&part.0);
            }
            Group(members) => self.groups.push(members),
            Hidden(part) => parts.extend(&part.0),
            If(condition, then, otherwise) => {
                formulas.push(condition);
                parts.extend(then.0.iter().chain(&otherwise.0));
            }
            Match(choice, arms) => {
                formulas.push(choice);
                parts.extend(arms.iter().map(|(_, part)| part));
            }
            Instance(InstanceFields { params, inputs, .. }) => {
                formulas.extend(params.iter().chain(inputs.iter()).map(|(_, formula)| formula));
            }
            Register(RegisterFields { r#type: _, next, enable, load, reset }) => {
                formulas.extend([next, enable, reset].into_iter().flatten());
                formulas.extend(load.iter().flat_map(Entries::iter).flat_map(|(condition, value)| [condition, value]));
            }
            StateMachine(states) => {
                formulas.extend(states.iter().flat_map(|(_, arms)| arms.iter()).map(|(condition, _)| condition));
            }
            Rom(fields) | Ram(fields) => {
                let MemoryFields { depth, address, entry, words, writes, .. } = &**fields;
                formulas.extend([depth, address, entry, words].into_iter().flatten());
                for Write { address, data, enable, mask } in writes {
                    formulas.extend([address, data, enable].into_iter().chain(mask));
                }
            }
            Wire { r#type: _, value: a } | MultiAdder { operands: a, r#type: _ } | PriorityEncoder { input: a } => {
                formulas.push(a);
            }
            Multiplier { a, b } | Comparator { a, b } | Mux { select: a, inputs: b } => formulas.extend([a, b]),
            Adder { a, b, carry_in: third, r#type: _ }
            | Subtractor { a, b, borrow_in: third, r#type: _ }
            | ResidueAdder(ResidueFields { a, b, modulus: third })
            | ResidueSubtractor(ResidueFields { a, b, modulus: third })
            | ResidueMultiplier(ResidueFields { a, b, modulus: third }) => {
                formulas.extend([a, b].into_iter().chain(third));
            }
            Shifter { input, left, right } => formulas.extend([input].into_iter().chain(left).chain(right)),
            Decoder { input, width } => formulas.extend([input].into_iter().chain(width)),
        }
    }
}
