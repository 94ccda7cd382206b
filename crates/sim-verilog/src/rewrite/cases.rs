//! `case`, item by item as a simulator tries them.

use rustc_hash::FxHashSet;

use super::Rewriter;
use crate::source::{Kind, Span};

/// Whether `word` is a number with one of `digits`.
pub(super) fn has_digit(word: &str, digits: &str) -> bool {
    word.starts_with('\'') && word.contains(|it| digits.contains(it))
}

impl Rewriter<'_> {
    /// Takes away the designer's promises, which Yosys would act on, and the labels that can never match.
    pub(super) fn literalize_cases(&mut self) {
        let syntax = self.syntax;
        let is_promise = |at: usize| {
            ["unique", "unique0", "priority"].contains(&syntax.text(at))
                && ["case", "casex", "casez", "if"].contains(&syntax.text(at + 1))
        };
        syntax.all().filter(|&at| is_promise(at)).for_each(|at| self.replace(at..at + 1, ""));
        for block in &syntax.blocks {
            if block.span.clone().any(|at| is_promise(at) || syntax.tokens[at].follows_full_case) {
                self.result.blocks.full_cases.extend(block.span.clone().map(|at| syntax.place(at).to_string()));
            }
        }

        self.drop_unknown_labels("case", "xXzZ?");
        self.drop_unknown_labels("casez", "xX");
    }

    /// No signal is ever `x` or `z`, so a label with one of `digits` matches nothing. `casez` takes `z` for any value.
    fn drop_unknown_labels(&mut self, keyword: &str, digits: &str) {
        let syntax = self.syntax;
        let key = |at: usize| (syntax.around(at).last(), syntax.text(at));
        // Whether `span` is values side by side, of which one has such a digit or is among `names`.
        let is_unknown = |span: Span, names: &FxHashSet<_>| {
            let is_plain = |at: usize| !syntax.is(at, Kind::Symbol) || "{,([".contains(syntax.text(at));
            let is_a_piece = |at: usize| {
                let mut lists =
                    syntax.around(at).take_while(|open| span.contains(open)).map(|open| syntax.inside(open));
                syntax.outer(span.clone()).all(is_plain) && lists.all(|list| syntax.outer(list).all(is_plain))
            };
            span.clone().any(|at| (has_digit(syntax.text(at), digits) || names.contains(&key(at))) && is_a_piece(at))
        };
        let mut names = FxHashSet::default();
        for at in syntax.all().filter(|&at| ["parameter", "localparam"].contains(&syntax.text(at))) {
            let end = syntax.seek(at + 1..syntax.tokens.len(), &[";", ")", "parameter", "localparam"]).unwrap_or(at);
            for item in syntax.split(at..end, &[","]) {
                let equals = syntax.seek(item.clone(), &["="]).filter(|it| is_unknown(it + 1..item.end, &names));
                names.extend(equals.map(|equals| key(equals - 1)));
            }
        }

        for at in syntax.all().filter(|&at| syntax.text(at) == keyword && syntax.text(syntax.after(at + 1)) != "inside")
        {
            let items = syntax.case_items(at);
            let mut left = items.len();
            for (labels, statement) in items {
                let all = syntax.split(labels.clone(), &[","]);
                let live = all.iter().filter(|&label| !is_unknown(label.clone(), &names));
                let live: Vec<String> = live.map(|label| self.text(label.clone())).collect();
                if live.is_empty() {
                    left -= 1;
                    self.replace(labels.start..statement.end, if left == 0 { "default: ;" } else { "" });
                } else if live.len() < all.len() {
                    self.replace(labels, live.join(", "));
                }
            }
        }
    }
}
