//! Reading text files as people save them.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail};
use encoding_rs::UTF_8;

/// Reads one byte more than `limit` at most, so that the caller can tell that there are too many.
pub(crate) fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {}", path.display()))?;
    Ok(bytes)
}

/// UTF-8, or the UTF-16 that a byte-order mark announces, with any line ends.
/// Comments may be in any encoding.
pub fn decode(bytes: &[u8], file: &str) -> Result<String> {
    let (text, encoding, is_damaged) = UTF_8.decode(bytes);
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let is_unreadable = |line: &str| {
        let before_comment = line.split('#').next().unwrap_or(line);
        line.contains('\0') || (is_damaged && before_comment.contains(char::REPLACEMENT_CHARACTER))
    };
    if let Some(at) = text.lines().position(is_unreadable) {
        bail!("{file}:{}: this is not {} text; save the file as UTF-8", at + 1, encoding.name());
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn a_mark_tells_the_encoding() {
        for bytes in [&b"\xef\xbb\xbfa\r\n"[..], b"\xff\xfea\0\r\0", b"\xfe\xff\0a\0\n"] {
            assert_eq!(decode(bytes, "file").unwrap(), "a\n");
        }
    }

    #[test]
    fn only_a_comment_may_be_in_another_encoding() {
        assert_eq!(decode(b"a = 1 # M\xfcller", "file").unwrap(), "a = 1 # M\u{fffd}ller");
        for (bytes, words) in [
            (&b"# \xfc\nname = 'M\xfcller'"[..], "file:2: this is not UTF-8 text"),
            (b"#\0a\0", "file:1: this is not UTF-8 text"),
            (b"\xff\xfe\0\0a\0\0\0", "save the file as UTF-8"),
        ] {
            let message = decode(bytes, "file").unwrap_err().to_string();
            assert!(message.contains(words), "{message}");
        }
    }
}
