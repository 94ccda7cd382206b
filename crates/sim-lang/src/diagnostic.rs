//! Errors, in the style of rustc's.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet, Title};
use rustc_hash::FxHashSet;

use crate::source::{Sources, Span};

/// After this many errors, the rest are only counted.
const SHOWN: usize = 30;

/// One thing that is wrong.
#[derive(Clone, Debug)]
pub(crate) struct Diagnostic {
    message: String,
    /// The first is where the error is. The rest explain it.
    labels: Vec<(Span, String)>,
    footers: Vec<(Level<'static>, String)>,
}

impl Diagnostic {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self { labels: vec![(span, String::new())], ..Self::without_place(message) }
    }

    pub fn without_place(message: impl Into<String>) -> Self {
        Self { message: message.into(), labels: Vec::new(), footers: Vec::new() }
    }

    /// "there is no `what` named `name`", with the nearest of `known` or else a list of them.
    pub fn unknown<'a>(span: Span, what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let known: Vec<&str> = known.into_iter().collect();
        let error = Self::new(span, format!("there is no {what} named `{name}`"));
        match nearest(name, known.iter().copied()) {
            Some(near) => error.help(format!("did you mean `{near}`?")),
            None if (1..=24).contains(&known.len()) => error.help(format!("the choices are `{}`", known.join("`, `"))),
            None => error,
        }
    }

    /// Puts it at `span`, unless it has a place already.
    pub fn or_at(mut self, span: Span) -> Self {
        self.place(span);
        self
    }

    /// [`or_at`](Self::or_at), in place.
    #[cold]
    pub fn place(&mut self, span: Span) {
        if self.labels.is_empty() {
            self.labels.push((span, String::new()));
        }
    }

    /// The same error, for someone else to place.
    pub fn unplaced(self) -> Self {
        Self { labels: Vec::new(), ..self }
    }

    /// Says something under `span`.
    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        match self.labels.iter_mut().find(|(other, text)| *other == span && text.is_empty()) {
            Some((_, empty)) => *empty = text.into(),
            None => self.labels.push((span, text.into())),
        }
        self
    }

    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.footers.push((Level::NOTE, text.into()));
        self
    }

    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.footers.push((Level::HELP, text.into()));
        self
    }

    pub fn span(&self) -> Option<Span> {
        self.labels.first().map(|(span, _)| *span)
    }

    pub fn message(&self) -> &str {
        &self.message
    }

    /// `name` follows the level, in brackets.
    pub fn layout<'a>(&'a self, level: Level<'a>, name: Option<&'a str>, sources: &'a Sources) -> Group<'a> {
        let mut snippets: Vec<(&str, Snippet<'a, _>)> = Vec::new();
        for (index, (span, text)) in self.labels.iter().enumerate() {
            let Some((source, range)) = sources.locate(*span) else { continue };
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            let annotation = kind.span(range).label(Some(text).filter(|text| !text.is_empty()));
            match snippets.iter_mut().find(|(name, _)| *name == source.name) {
                Some((_, snippet)) => *snippet = snippet.clone().annotation(annotation),
                None => snippets
                    .push((&source.name, Snippet::source(&source.text).path(&source.name).annotation(annotation))),
            }
        }
        Group::with_title(name.into_iter().fold(level.primary_title(&self.message), Title::id))
            .elements(snippets.into_iter().map(|(_, snippet)| snippet))
            .elements(self.footers.iter().map(|(level, text)| level.clone().message(text)))
    }
}

pub(crate) fn render(group: Group<'_>, color: bool) -> String {
    if color { Renderer::styled() } else { Renderer::plain() }.render(&[group])
}

/// Everything that is wrong with a circuit. It displays as rustc's errors do.
#[derive(Clone, Debug)]
pub struct Report {
    diagnostics: Vec<Diagnostic>,
    sources: Sources,
}

impl Report {
    pub(crate) fn new(mut diagnostics: Vec<Diagnostic>, sources: &Sources) -> Self {
        // Each group of tests elaborates the circuit again, and makes the same mistakes.
        let mut seen = FxHashSet::default();
        diagnostics.retain(|diagnostic| diagnostic.span().is_none_or(|span| seen.insert(span)));
        diagnostics.sort_by_cached_key(|diagnostic| {
            let place = diagnostic.span().and_then(|span| sources.locate(span));
            place.map(|(source, range)| (source.name.clone(), range.start))
        });
        Self { diagnostics, sources: sources.clone() }
    }

    /// The errors as text, with or without a terminal's colours.
    pub fn render(&self, color: bool) -> String {
        let shown = self.diagnostics.iter().take(SHOWN);
        let mut texts: Vec<String> =
            shown.map(|error| render(error.layout(Level::ERROR, None, &self.sources), color)).collect();
        if self.diagnostics.len() > SHOWN {
            texts.push(format!("and {} more errors", self.diagnostics.len() - SHOWN));
        }
        texts.join("\n\n")
    }
}

/// One error of a [`Report`], for a program to read.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Mistake {
    /// What is wrong.
    pub message: String,
    /// What to do about it.
    pub help: Option<String>,
    /// The path of the file, or the flag whose formula it is in.
    pub file: Option<String>,
    /// From 1.
    pub line: Option<u64>,
    /// In characters, from 1.
    pub column: Option<u64>,
}

impl Report {
    /// The errors that [`render`](Self::render) shows, in its order.
    pub fn mistakes(&self) -> impl Iterator<Item = Mistake> {
        self.diagnostics.iter().take(SHOWN).map(|diagnostic| {
            let place = diagnostic.span().and_then(|span| self.sources.locate(span));
            let before = place.as_ref().map(|(source, range)| &source.text[..range.start]);
            let help = diagnostic.footers.iter().find(|(level, _)| *level == Level::HELP);
            Mistake {
                message: diagnostic.message.clone(),
                help: help.map(|(_, text)| text.clone()),
                file: place.map(|(source, _)| source.name.clone()),
                line: before.map(|text| text.matches('\n').count() as u64 + 1),
                column: before.map(|text| text.chars().rev().take_while(|&it| it != '\n').count() as u64 + 1),
            }
        })
    }
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.render(false))
    }
}

impl std::error::Error for Report {}

/// The name among `known` that `name` is most likely a slip for.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    let tolerance = ((name.len() + 1) / 3).min(4);
    let similar = known.into_iter().filter(|other| other.len().abs_diff(name.len()) <= tolerance && name.len() < 100);
    let scored = similar.map(|other| (strsim::osa_distance(&name, &other.to_lowercase()), other));
    scored.filter(|&(distance, _)| distance <= tolerance).min().map(|(_, other)| other)
}
