//! How every call crosses over: its options, its errors and warnings, the GIL, and Ctrl-C.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use clap::{Args, Command, FromArgMatches};
use pyo3::prelude::*;
use sim_lang::nearest;
use vsim::Observer;

pyo3::import_exception!(vsim._errors, Error);
pyo3::import_exception!(vsim._errors, Failure);

/// The time between two looks at Python's signals.
const TICK: Duration = Duration::from_millis(20);

/// That of a main thread, for which the library's limits are set. A thread of Python's may have far less.
const STACK_BYTES: usize = 8 << 20;

/// With less stack than this left, an engine must not compile.
const RED_ZONE_BYTES: usize = 512 << 10;

/// Does `work` on the caller's thread, and on another stack if that thread's is small. It is for calls that are too
/// brief for [`wait`], but in which an engine may decide to compile.
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(RED_ZONE_BYTES, STACK_BYTES, work)
}

/// `error` as a `vsim.Error`.
pub fn raise(error: vsim::Error) -> PyErr {
    let text = error.to_string();
    let first = error.mistakes().into_iter().next().unwrap_or_default();
    Error::new_err((text.trim_start_matches("error: ").to_owned(), first.file, first.line, first.column))
}

/// Reads `arguments`, each `--flag` or `--flag=VALUE`, with the parser that the command has for `T`. `ports` serve as
/// suggestions for a name that is no flag.
pub fn options<T: Args + FromArgMatches>(arguments: &[String], ports: &[&str]) -> PyResult<T> {
    let command = T::augment_args(Command::new("vsim").no_binary_name(true).disable_help_flag(true));
    let flags = command.get_arguments().filter_map(clap::Arg::get_long);
    let keywords: Vec<String> = flags.map(|flag| flag.replace('-', "_")).collect();
    for flag in arguments.iter().filter_map(|argument| argument.strip_prefix("--")?.split('=').next()) {
        let name = flag.replace('-', "_");
        if !flag.is_empty() && !keywords.contains(&name) {
            let known: Vec<&str> = ports.iter().copied().chain(keywords.iter().map(String::as_str)).collect();
            let help = match nearest(&name, known.iter().copied()) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("there are `{}`", known.join("`, `")),
            };
            return Err(raise(vsim::Error::new(format!("there is no input or option named `{name}`")).help(help)));
        }
    }
    let parsed = command.try_get_matches_from(arguments).and_then(|matches| T::from_arg_matches(&matches));
    parsed.map_err(|usage| raise(vsim::Error::from(&usage)))
}

/// Keeps what a verb says until the caller's thread can pass it on.
#[derive(Default)]
struct Listener {
    remarks: Mutex<Vec<String>>,
    stop: AtomicBool,
}

impl Observer for Listener {
    fn remark(&self, text: &str) {
        self.remarks.lock().iter_mut().for_each(|remarks| remarks.push(text.into()));
    }

    fn error(&self, error: &vsim::Error) {
        self.remark(&error.to_string());
    }

    fn stop(&self) -> &AtomicBool {
        &self.stop
    }
}

/// Does `work` without the GIL. Python handles signals on the caller's thread only, so `work` gets another, and is told
/// to stop if a handler raises. Its remarks become warnings.
pub fn wait<T: Send>(py: Python<'_>, work: impl FnOnce(&dyn Observer) -> vsim::Result<T> + Send) -> PyResult<T> {
    let listener = Listener::default();
    let result = py.detach(|| {
        thread::scope(|scope| {
            let (alive, ended) = mpsc::channel::<()>();
            let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || {
                let _alive = alive;
                work(&listener)
            })?;
            let mut signals = Ok(());
            while signals.is_ok() && ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                signals = Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()));
            }
            listener.stop.store(signals.is_err(), Ordering::Relaxed);
            let result = worker.join().unwrap_or_else(|_| Err(vsim::Error::new("vsim has panicked, which is a bug")));
            signals.map(|()| result)
        })
    })?;
    for remark in listener.remarks.into_inner().unwrap_or_default() {
        py.import("vsim._errors")?.call_method1("warn", (remark,))?;
    }
    result.map_err(raise)
}

/// [`wait`], for a verb whose result is the JSON of its command.
pub fn json<T: serde::Serialize>(
    py: Python<'_>,
    work: impl FnOnce(&dyn Observer) -> vsim::Result<T> + Send,
) -> PyResult<String> {
    wait(py, |observer| serde_json::to_string(&work(observer)?).map_err(vsim::Error::new))
}
