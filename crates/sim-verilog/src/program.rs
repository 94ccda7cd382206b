//! Running another program, until it ends or we are asked to stop.

use std::io::{self, BufRead, BufReader, ErrorKind};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

/// How often the flag is looked at while the program says nothing.
const POLL: Duration = Duration::from_millis(50);

/// A flag that ends the work once it is set, if there is one.
pub(crate) type Stop = Option<&'static AtomicBool>;

pub(crate) fn check(stop: Stop) -> io::Result<()> {
    let is_set = stop.is_some_and(|flag| flag.load(Ordering::Relaxed));
    if is_set { Err(ErrorKind::Interrupted.into()) } else { Ok(()) }
}

/// Runs `command`, and gives `listen` each line of its standard error.
pub(crate) fn run(command: &mut Command, stop: Stop, mut listen: impl FnMut(&str)) -> io::Result<ExitStatus> {
    check(stop)?;
    let mut child = command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn()?;
    let (sender, lines) = mpsc::channel();
    let pipe = child.stderr.take();
    thread::spawn(move || {
        let lines = pipe.into_iter().flat_map(|it| BufReader::new(it).split(b'\n'));
        lines.map_while(Result::ok).try_for_each(|line| sender.send(line))
    });
    loop {
        let line = lines.recv_timeout(POLL);
        if let Err(interrupted) = check(stop) {
            // It may have had the same signal, and be gone.
            _ = child.kill();
            return child.wait().and(Err(interrupted));
        }
        match line {
            Ok(line) => listen(String::from_utf8_lossy(&line).trim_end()),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return child.wait(),
        }
    }
}
