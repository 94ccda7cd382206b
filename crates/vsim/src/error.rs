//! How a command ends.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::builder::styling::{AnsiColor, Style};

/// The exit status of a command that did its job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Success = 0,
    /// A wrong value, a failed assertion, a time-out or a changed cycle count.
    DesignFailed = 1,
}

impl Status {
    pub fn of(passed: bool) -> Self {
        if passed { Self::Success } else { Self::DesignFailed }
    }
}

/// Why a command could not do its job. The exit status is 2.
#[derive(Debug)]
pub enum Error {
    Circuit(sim_lang::Report),
    Other { message: String, help: Option<String> },
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub fn new(message: impl Display) -> Self {
        Self::Other { message: message.to_string(), help: None }
    }

    pub fn reading(path: &Path, cause: impl Display) -> Self {
        Self::new(format!("cannot read {}: {cause}", path.display()))
    }

    pub fn writing(path: &Path, cause: impl Display) -> Self {
        Self::new(format!("cannot write {}: {cause}", path.display()))
    }

    /// With a line that says what to do about it.
    pub fn help(mut self, advice: impl Display) -> Self {
        if let Self::Other { help, .. } = &mut self {
            *help = Some(advice.to_string());
        }
        self
    }

    pub fn print(&self) {
        let color = wants_color(&io::stderr());
        let text = match self {
            Self::Circuit(report) => report.render(color),
            Self::Other { message, help } => {
                let red = if color { AnsiColor::BrightRed.on_default().bold() } else { Style::new() };
                let help = help.as_ref().map_or(String::new(), |help| format!("\n  = help: {help}"));
                format!("{red}error{red:#}: {message}{help}")
            }
        };
        // There is nowhere left to report a failure of this.
        let _ = writeln!(io::stderr(), "{text}");
    }

    pub fn exit(self) -> ExitCode {
        self.print();
        ExitCode::from(2)
    }
}

impl From<sim_lang::Report> for Error {
    fn from(report: sim_lang::Report) -> Self {
        Self::Circuit(report)
    }
}

impl From<sim_core::RunError> for Error {
    fn from(error: sim_core::RunError) -> Self {
        Self::new(error)
    }
}

/// Whether `stream` is a terminal whose user has not asked for plain text.
pub fn wants_color(stream: &impl IsTerminal) -> bool {
    let is_set = |name: &str, refused: fn(&str) -> bool| std::env::var(name).is_ok_and(|value| refused(&value));
    stream.is_terminal() && !is_set("NO_COLOR", |value| !value.is_empty()) && !is_set("TERM", |value| value == "dumb")
}
