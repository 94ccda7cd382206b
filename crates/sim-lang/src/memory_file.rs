//! Memory contents in the format of Verilog's `$readmemh` and `$readmemb` (IEEE 1364-2005, section 17.2.9).

use num_bigint::BigInt;
use sim_core::Bits;

use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// The words up to the last that `text` sets. Those that it skips are 0.
pub(crate) fn read_words(mut text: &str, radix: u32, width: u32, depth: u32) -> Result<Vec<Bits>, Diagnostic> {
    let mut words = Vec::new();
    let mut address = 0;
    while let Some(token) = next_token(&mut text)? {
        let complain = |message: String| Diagnostic::new(Span::of(token), message);
        let past_the_end = || complain(format!("this is past the end of a memory of {depth} words"));
        if let Some(digits) = token.strip_prefix('@') {
            let target = u32::try_from(number(token, digits, 16)?).ok().filter(|&target| target < depth);
            address = target.ok_or_else(past_the_end)? as usize;
            continue;
        }
        let word = number(token, token, radix)?;
        if word.bits() > width.into() {
            return Err(complain(format!("this word has {} bits, and the memory's have {width}", word.bits())));
        }
        if address >= depth as usize {
            return Err(past_the_end());
        }
        words.resize(words.len().max(address + 1), Bits::zero(width));
        words[address] = Bits::from_integer(&word, width);
        address += 1;
    }
    Ok(words)
}

/// Takes the next run of characters that are neither white space nor comment.
fn next_token<'a>(text: &mut &'a str) -> Result<Option<&'a str>, Diagnostic> {
    loop {
        *text = text.trim_start();
        if text.starts_with("//") {
            *text = text.split_once('\n').map_or("", |(_, rest)| rest);
        } else if let Some(comment) = text.strip_prefix("/*") {
            let unclosed = || Diagnostic::new(Span::of(&text[..2]), "this comment is never closed");
            *text = comment.split_once("*/").ok_or_else(unclosed)?.1;
        } else {
            let end = text.char_indices().skip(1).find(|&(_, next)| next.is_whitespace() || next == '/' || next == '@');
            let token;
            (token, *text) = text.split_at(end.map_or(text.len(), |(end, _)| end));
            return Ok(Some(token).filter(|token| !token.is_empty()));
        }
    }
}

fn number(token: &str, digits: &str, radix: u32) -> Result<BigInt, Diagnostic> {
    let stray = digits.chars().find(|&digit| !digit.is_digit(radix) && digit != '_');
    BigInt::parse_bytes(digits.as_bytes(), radix).filter(|_| stray.is_none()).ok_or_else(|| {
        let kind = if radix == 2 { "binary" } else { "hexadecimal" };
        let error = Diagnostic::new(Span::of(token), format!("this is not a {kind} number"));
        match stray {
            _ if digits.len() > 2 && ["0x", "0b"].iter().any(|prefix| digits.starts_with(prefix)) => {
                error.help("write the digits alone, with no prefix")
            }
            Some('x' | 'X' | 'z' | 'Z') => error.help("vsim is two-state: write 0 or 1 in place of `x` and `z`"),
            Some(',' | ';') => error.help("words are separated by white space"),
            Some(':') => error.help("this looks like Intel HEX; the file must hold bare words, as for `$readmemh`"),
            Some('.' | '+') => error.help("a spreadsheet may have rounded it; format the column as text"),
            _ => error,
        }
    })
}
