//! Turns the bytes of a file into text, without guessing at an encoding.

use encoding_rs::{DecoderResult, Encoding, UTF_8};

/// Why the bytes of a file are not text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DecodeError {
    /// The text that precedes the fault, which gives its position.
    pub before: String,
    /// The cause and its remedy.
    pub message: String,
}

/// Decodes `bytes` by their byte-order mark, else by the encoding that the file `declared`, else as UTF-8.
///
/// The mark is dropped. Line ends stay as they are.
pub fn decode(bytes: &[u8], declared: Option<&str>) -> Result<String, DecodeError> {
    let (encoding, body) = match (Encoding::for_bom(bytes), declared) {
        (Some((encoding, mark)), _) => (encoding, &bytes[mark..]),
        (None, Some(label)) => (encoding_named(label)?, bytes),
        (None, None) => (UTF_8, bytes),
    };
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text = String::with_capacity(decoder.max_utf8_buffer_length_without_replacement(body.len()).unwrap_or(0));
    let (result, _) = decoder.decode_to_string_without_replacement(body, &mut text, true);
    if result != DecoderResult::InputEmpty {
        let message = format!("this file is not valid {}; save it as UTF-8", encoding.name());
        return Err(DecodeError { before: text, message });
    }
    if let Some(nul) = text.find('\0') {
        text.truncate(nul);
        let message = "this file has a NUL byte, so it is binary or UTF-16 without a mark; save it as UTF-8".into();
        return Err(DecodeError { before: text, message });
    }
    // Languages and editors disagree on whether it ends a line, so it could hide code in a comment.
    if let Some((at, _)) = text.match_indices('\r').find(|(at, _)| text[at + 1..].starts_with(|next| next != '\n')) {
        text.truncate(at);
        let message = "this is a carriage return without a line feed; save the file with LF or CRLF line ends".into();
        return Err(DecodeError { before: text, message });
    }
    Ok(text)
}

fn encoding_named(label: &str) -> Result<&'static Encoding, DecodeError> {
    [label.to_owned(), label.replace('_', "-"), label.replace(['_', '-'], "")]
        .iter()
        .find_map(|spelling| Encoding::for_label_no_replacement(spelling.as_bytes()))
        .ok_or_else(|| DecodeError { before: String::new(), message: format!("unknown encoding `{label}`") })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_choose_the_encoding_and_are_dropped() {
        assert_eq!(decode(b"\xEF\xBB\xBFa", None).unwrap(), "a");
        assert_eq!(decode(b"\xFF\xFEa\0\xE9\0", None).unwrap(), "aé");
    }

    #[test]
    fn a_declared_encoding_is_honoured() {
        assert_eq!(decode(b"\xE9", Some("latin-1")).unwrap(), "é");
        assert!(decode(b"a", Some("klingon")).unwrap_err().message.contains("klingon"));
    }

    #[test]
    fn a_fault_has_a_position() {
        assert_eq!(decode(b"a\nb\xE9c", None).unwrap_err().before, "a\nb");
        assert_eq!(decode(b"a\0b\0", None).unwrap_err().before, "a");
        assert_eq!(decode(b"a\r\n# b\rc", None).unwrap_err().before, "a\r\n# b");
    }
}
