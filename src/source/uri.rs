//! URI references, as text.

/// The scheme of a URI. A single letter is a drive of Windows.
pub fn scheme(reference: &str) -> Option<&str> {
    let (scheme, _) = reference.split_once(':')?;
    (scheme.len() > 1 && scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c))).then_some(scheme)
}

/// A reference resolved against a base, either of which may be relative.
pub fn join(base: &str, reference: &str) -> String {
    if scheme(reference).is_some() {
        return reference.into();
    } else if reference.is_empty() {
        return base.into();
    } else if reference.starts_with('/') {
        // The base keeps its scheme and host.
        let host = base.find("://").map(|at| at + 3);
        let end = host.map_or(0, |host| base[host..].find('/').map_or(base.len(), |slash| host + slash));
        return format!("{}{reference}", &base[..end]);
    }
    // A base that does not end in a slash names a file, and references are relative to its folder.
    format!("{}{reference}", &base[..base.rfind('/').map_or(0, |slash| slash + 1)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn references_join_their_base() {
        for (base, reference, joined) in [
            ("dtd/", "a", "dtd/a"),
            ("dtd/file", "../a", "dtd/../a"),
            ("dtd/", "/a", "/a"),
            ("http://host/dtd/", "/a", "http://host/a"),
            ("http://host/dtd/", "file:/a", "file:/a"),
        ] {
            assert_eq!(join(base, reference), joined);
        }
    }
}
