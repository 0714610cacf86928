//! Undoes what happens to a file on its way through editors and archives.

use super::{Place, ReadError};
use crate::circuit::limits::MAX_FILE_BYTES;
use std::borrow::Cow;
use std::io::Read;

/// The bytes of the AIGER itself: decompressed, without a byte-order mark, and not UTF-16.
pub(super) fn unwrap(file: &[u8]) -> Result<Cow<'_, [u8]>, ReadError> {
    let bytes = if file.starts_with(&[0x1f, 0x8b]) { Cow::Owned(gunzip(file)?) } else { Cow::Borrowed(file) };
    if bytes.len() > MAX_FILE_BYTES {
        let cause = format!("the design is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20);
        return Err(Place::Byte(MAX_FILE_BYTES).error(cause));
    }
    Ok(match (wide_text(&bytes), bytes) {
        (Some(text), _) => Cow::Owned(text.into_bytes()),
        (None, Cow::Borrowed(bytes)) => Cow::Borrowed(without_mark(bytes)),
        (None, Cow::Owned(mut bytes)) => {
            bytes.drain(..bytes.len() - without_mark(&bytes).len());
            Cow::Owned(bytes)
        }
    })
}

/// The text of a file in UTF-8, UTF-16, UTF-32 or Latin-1, without a byte-order mark. A carriage return that ends a
/// line by itself becomes a line feed.
///
/// ```
/// assert_eq!(ctswatch_bmc::decode_text(b"a\rb\r\n"), "a\nb\r\n");
/// assert_eq!(ctswatch_bmc::decode_text(b"\xff\xfeo\0k\0"), "ok");
/// ```
pub fn decode_text(file: &[u8]) -> String {
    let text = wide_text(file).unwrap_or_else(|| narrow_text(without_mark(file)));
    if !text.contains('\r') {
        return text;
    }
    text.split("\r\n").map(|part| part.replace('\r', "\n")).collect::<Vec<_>>().join("\r\n")
}

/// Every byte sequence is valid Latin-1, so names that are not UTF-8 stay distinct.
pub(super) fn narrow_text(bytes: &[u8]) -> String {
    match std::str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        Err(_) => bytes.iter().map(|&byte| char::from(byte)).collect(),
    }
}

fn without_mark(mut bytes: &[u8]) -> &[u8] {
    while let Some(rest) = bytes.strip_prefix(b"\xef\xbb\xbf") {
        bytes = rest;
    }
    bytes
}

fn wide_text(bytes: &[u8]) -> Option<String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units = bytes.as_chunks().0.iter().map(|&pair| unit(pair));
        char::decode_utf16(units).map(|char| char.unwrap_or(char::REPLACEMENT_CHARACTER)).collect::<String>()
    };
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        let units = bytes.as_chunks().0.iter().map(|&quad| unit(quad));
        units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect::<String>()
    };
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => utf32(u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => utf16(u16::from_be_bytes),
        _ => return None,
    };
    Some(text.trim_start_matches('\u{feff}').to_owned())
}

fn gunzip(file: &[u8]) -> Result<Vec<u8>, ReadError> {
    let mut decoder = flate2::bufread::MultiGzDecoder::new(file);
    let mut bytes = Vec::new();
    match (&mut decoder).take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes) {
        Ok(_) => Ok(bytes),
        Err(error) => {
            let place = Place::Byte(file.len() - decoder.get_ref().len());
            Err(place.error(format!("the gzip data is damaged or cut off ({error})")))
        }
    }
}
