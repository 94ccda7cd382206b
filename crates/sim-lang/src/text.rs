//! Bytes to text. Every file that a user writes comes in through here.

use std::io;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes a file as an editor or a spreadsheet may have saved it. Every line of the result ends in `\n`.
///
/// UTF-8 and UTF-16 are read with or without a byte-order mark, and anything else as Windows-1252. That guess can
/// change only comments and titles, since all that carries meaning in our formats is ASCII.
pub fn decode_text(bytes: &[u8]) -> io::Result<String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let refuse = |at: usize, cause: &str| {
        let line = text[..at].matches('\n').count() + 1;
        Err(io::Error::new(io::ErrorKind::InvalidData, format!("line {line}: {cause}")))
    };
    if let Some(at) = text.find('\0') {
        return refuse(at, "there is a NUL byte, so this is not text in UTF-8 or UTF-16");
    }
    if damaged && encoding != UTF_8 {
        return refuse(text.find('\u{fffd}').unwrap_or(0), "the UTF-16 text is damaged or cut short");
    }
    // DOS tools end a file with Ctrl-Z, and a tool that adds a byte-order mark may add a second one.
    let text = text.trim_end_matches('\x1a').trim_start_matches('\u{feff}');
    let mut text = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into() };
    if !text.ends_with('\n') {
        text.push('\n');
    }
    Ok(text)
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}
