//! A circuit file and every file that it names, read once.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use sim_core::limits::{CIRCUIT_BYTES, CIRCUIT_FILES};

use crate::diagnostic::Diagnostic;
use crate::files::tidy;
use crate::source::{Source, Sources, Span};
use crate::syntax::{Component, ExprOr, File, Part, Text, read_file};
use crate::{Files, decode_text};

/// A circuit file.
#[derive(Debug)]
pub(crate) struct Module {
    /// The file's name, without its folder and extension.
    pub name: String,
    pub file: File,
}

#[derive(Debug, Default)]
pub(crate) struct Library {
    pub sources: Sources,
    /// Mistakes in the files, whatever the parameters.
    pub errors: Vec<Diagnostic>,
    texts: FxHashMap<PathBuf, Arc<Source>>,
    modules: FxHashMap<PathBuf, Option<Module>>,
    pub circuit_bytes: u64,
    /// Which file is meant by the path written at each place; `None` stands for the top.
    links: FxHashMap<Option<Span>, PathBuf>,
}

/// A file that is yet to be read.
struct Wanted {
    path: PathBuf,
    named_at: Option<Span>,
    is_circuit: bool,
}

impl Library {
    pub fn load(top: &Path, files: &dyn Files) -> Self {
        let mut library = Self::default();
        let mut queue = vec![Wanted { path: top.into(), named_at: None, is_circuit: true }];
        while let Some(Wanted { path, named_at, is_circuit }) = queue.pop() {
            // `a/../b` is another file than `b` if `a` is a link.
            let key = files.identity(&path);
            let shown =
                Some(tidy(&path)).filter(|tidied| files.identity(tidied) == key).unwrap_or_else(|| path.clone());
            let is_new_circuit = is_circuit && !library.modules.contains_key(&key);
            let source = library.text(&shown, &key, files);
            let source = match source.and_then(|source| if is_new_circuit { library.admit(source) } else { Ok(source) })
            {
                Ok(source) => source,
                Err(cause) => {
                    let message = match cause.kind() {
                        io::ErrorKind::NotFound => format!("there is no file {}", shown.display()),
                        _ => format!("cannot read {}: {cause}", shown.display()),
                    };
                    let error =
                        named_at.map_or(Diagnostic::without_place(&message), |at| Diagnostic::new(at, &message));
                    library.errors.push(error);
                    if cause.kind() == io::ErrorKind::QuotaExceeded {
                        break;
                    }
                    continue;
                }
            };
            if is_new_circuit {
                let file = read_file(&source, &mut library.errors);
                let parts = file.iter().flat_map(|file| file.parts.iter().chain(file.outputs.iter()));
                parts.for_each(|(_, part)| collect_paths(part, shown.parent().unwrap_or(Path::new("")), &mut queue));
                let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
                library.modules.insert(key.clone(), file.map(|file| Module { name, file }));
            }
            library.links.insert(named_at, key);
        }
        library
    }

    fn text(&mut self, shown: &Path, key: &Path, files: &dyn Files) -> io::Result<Arc<Source>> {
        if !self.texts.contains_key(key) {
            let text = decode_text(&files.read(key)?)?;
            self.texts.insert(key.into(), self.sources.add(shown.display().to_string(), text));
        }
        Ok(Arc::clone(&self.texts[key]))
    }

    /// Counts one more circuit file against the limits.
    fn admit(&mut self, source: Arc<Source>) -> io::Result<Arc<Source>> {
        self.circuit_bytes += source.text.len() as u64;
        let message = if self.circuit_bytes > CIRCUIT_BYTES {
            format!("the circuit files together are larger than the limit of {} MiB", CIRCUIT_BYTES >> 20)
        } else if self.modules.len() == CIRCUIT_FILES {
            format!("the design has more than the limit of {CIRCUIT_FILES} circuit files")
        } else {
            return Ok(source);
        };
        Err(io::Error::new(io::ErrorKind::QuotaExceeded, message))
    }

    /// The circuit that `path` names, or with `None` the top one. There is none if it could not be read.
    pub fn module(&self, path: Option<&Text>) -> Option<&Module> {
        self.modules.get(self.links.get(&path.map(|path| path.span))?)?.as_ref()
    }

    /// Every circuit file that could be read.
    pub fn modules(&self) -> impl Iterator<Item = &Module> {
        self.modules.values().flatten()
    }

    /// The contents of the file that `path` names, if it could be read.
    pub fn contents(&self, path: &Text) -> Option<&str> {
        Some(&self.texts[self.links.get(&Some(path.span))?].text)
    }
}

fn collect_paths(part: &Part, folder: &Path, queue: &mut Vec<Wanted>) {
    let ExprOr::Variant(component, _) = part else { return };
    let wanted = |path: &Text, is_circuit: bool| -> Wanted {
        Wanted { path: folder.join(&path.text), named_at: Some(path.span), is_circuit }
    };
    let mut inner: Vec<&Part> = Vec::new();
    match &**component {
        Component::Instance(fields) => queue.push(wanted(&fields.file, true)),
        Component::Rom(fields) | Component::Ram(fields) => {
            queue.extend(fields.hex.iter().chain(&fields.binary).map(|file| wanted(file, false)));
        }
        Component::Each(_, part) => inner.extend(&part.0),
        Component::If(_, then, otherwise) => inner.extend(then.0.iter().chain(&otherwise.0)),
        Component::Group(parts) | Component::Match(_, parts) => inner.extend(parts.iter().map(|(_, part)| part)),
        _ => {}
    }
    inner.into_iter().for_each(|part| collect_paths(part, folder, queue));
}
