//! Names and text as Verilog has them.

use rtl::is_identifier;
use service::design::Net;
use service::text::plain;

pub fn identifier(name: &str) -> String {
    if is_identifier(name) {
        name.to_owned()
    } else {
        format!("\\{} ", name.replace(|char: char| !char.is_ascii_graphic(), "_"))
    }
}

pub fn reference(net: &Net) -> String {
    let part = |part: &String| {
        let (name, indices) = part.split_at(part.find('[').unwrap_or(part.len()));
        let is_plain = name.split('.').all(is_identifier)
            && indices.chars().all(|char| char.is_ascii_alphanumeric() || "[]._-".contains(char));
        if is_plain { part.clone() } else { identifier(part) }
    };
    format!("dut.{}", net.path.iter().map(part).collect::<Vec<_>>().join("."))
}

pub fn string(text: &str) -> String {
    let byte = |byte: u8| {
        if byte == b' ' || byte.is_ascii_graphic() && !b"\"\\`".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("\\{byte:03o}")
        }
    };
    format!("\"{}\"", plain(text).bytes().map(byte).collect::<String>())
}

/// One bit of a net, counted from its lowest.
pub fn select(net: &Net, bit: usize) -> String {
    let dimensions = if net.layout.packed.is_empty() { &[net.range][..] } else { &net.layout.packed };
    let mut indices = String::new();
    let mut rest = bit as i64;
    for &(left, right) in dimensions.iter().rev() {
        let size = (left - right).abs() + 1;
        indices.insert_str(0, &format!("[{}]", right + rest % size * (left - right).signum()));
        rest /= size;
    }
    reference(net) + &indices
}
