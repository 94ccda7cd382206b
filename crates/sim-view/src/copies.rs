//! Repeated parts, which are shown as one.

/// The name that all copies of something share: `stage.sum` for `stage[3].sum`.
pub(crate) fn shared_name(name: &str) -> String {
    let mut pieces = name.split('[');
    let mut shared = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        match piece.split_once(']') {
            Some((index, rest)) if index.parse::<usize>().is_ok() => shared.push_str(rest),
            _ => shared.extend(["[", piece]),
        }
    }
    shared
}

/// The first repeated part in `path`, and which copy: `stage` and `3` for `stage[3].sum`.
pub(crate) fn outermost_copy(path: &str) -> Option<(&str, &str)> {
    let (list, rest) = path.split_once('[')?;
    Some((list, rest.split_once(']')?.0))
}

/// `name`, with how many there are if that is more than one.
pub(crate) fn marked(name: &str, copies: usize) -> String {
    if copies > 1 { format!("{name} ×{copies}") } else { name.into() }
}
