use crate::base::random::seeded;
use crate::circuit::testing::{design_of, first_failing_frame, random_aig};
use crate::{Design, Reset, SignalKind};
use rand::Rng;
use std::io::Write;

const CLASSIC: &str = "aag 5 2 1 1 2\n2\n4\n6 10\n6\n8 4 2\n10 9 7\ni0 a\ni1 b\nl0 state\no0 bad\nc\nmade by hand\n";
const MODERN: &str = "aag 5 1 3 1 1 1 1\n2\n4 2\n6 4 1\n8 8 8\n4\n10\n3\n10 8 4\nb0 wrong\no0 out\n";

fn read(text: &str) -> Design {
    Design::read(text.as_bytes()).unwrap()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn outputs_are_properties_only_where_there_is_no_bad_state() {
    let classic = read(CLASSIC);
    let modern = read(MODERN);
    assert_eq!((classic.properties()[0].name(), classic.count(SignalKind::Output)), ("bad", 0));
    assert_eq!(
        (modern.properties()[0].name(), modern.count(SignalKind::Output), modern.constraints().len()),
        ("wrong", 1, 1)
    );
    assert_eq!([0, 1, 2].map(|latch| modern.reset(latch)), [Reset::Zero, Reset::One, Reset::Free]);
}

#[test]
fn files_as_people_save_them_read_like_clean_ones() {
    for clean in [CLASSIC, MODERN] {
        let wide =
            |to_bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{clean}").encode_utf16().flat_map(to_bytes).collect();
        let forms: [(&str, Vec<u8>); 9] = [
            ("CRLF", clean.replace('\n', "\r\n").into()),
            ("byte-order mark", format!("\u{feff}{clean}").into()),
            ("UTF-16 LE", wide(u16::to_le_bytes)),
            ("UTF-16 BE", wide(u16::to_be_bytes)),
            ("Latin-1 comment", [clean.as_bytes(), b"c\ngr\xfc\xdfe\n"].concat()),
            ("no final newline", clean.trim_end().into()),
            ("blank lines at the end", format!("{clean}\n\n").into()),
            ("gzip", gzip(clean.as_bytes())),
            ("binary, gzipped", gzip(&read(clean).to_aiger())),
        ];
        for (form, bytes) in forms {
            assert_eq!(Design::read(&bytes), Ok(read(clean)), "{form}");
        }
    }
    assert_eq!(read(&CLASSIC.replace("8 4 2\n10 9 7", "10 9 7\n8 4 2")), read(CLASSIC));
    assert_eq!(read("aag 1 1 0 1 0\n2\n2\n\n"), read("aag 1 1 0 1 0\n2\n2\n"));
}

#[test]
fn bad_files_name_the_place_and_the_cause() {
    let cases: [(&[u8], &str); 13] = [
        (b"", "empty"),
        (b"module top;", "line 1: not an AIGER file"),
        (b"aag 3 2 0 1 1\n2\n4\n6\n", "cut off"),
        (b"aig 3 2 0 1 1\n6\n\x82", "byte 17: the file ends"),
        (b"aig 2000000000 0 0 1 2000000000\n2\n", "line 1: the header claims 2000000000"),
        (b"aag 99999999999999999999999 0 0 1 0\n", "too large"),
        (b"aag 2 0 0 1 2\n2\n2 4 1\n4 2 1\n", "line 4: combinational loop"),
        (b"aag 3 1 0 1 1\n2\n4\n4 2 6\n", "line 4: literal 6 is undefined"),
        (b"aag 2 1 0 1 1\n2\n2\n2 1 1\n", "line 4: literal 2 is defined twice, first on line 2"),
        (b"aag 1 1 0 0 0\n2\n", "no property"),
        (b"aag 2 1 1 1 0\n2\n4 2 2\n4\n", "line 3: latch 4 resets to literal 2"),
        (b"aag 1 1 0 1 0\n2\n2\ni5 far\n", "line 4: the symbol"),
        (b"\x1f\x8b\x08\0\0\0\0\0", "gzip"),
    ];
    for (file, expected) in cases {
        let message = Design::read(file).unwrap_err().to_string();
        assert!(message.contains(expected), "{message:?} lacks {expected:?}");
    }
}

#[test]
fn liveness_is_skipped_with_a_warning() {
    let design = read("aag 1 1 0 0 0 1 0 1 1\n2\n2\n1\n3\n2\n");
    assert!(design.warnings()[0].contains("justice"));
    assert_eq!(design.properties().len(), 1);
}

#[test]
fn the_outputs_of_a_file_with_only_liveness_are_not_properties() {
    let with_justice = "aag 1 1 0 1 0 0 0 1\n2\n2\n1\n3\n";
    let with_fairness = "aag 1 1 0 1 0 0 0 0 1\n2\n2\n3\n";
    for file in [with_justice, with_fairness] {
        let message = Design::read(file.as_bytes()).unwrap_err().to_string();
        assert!(message.starts_with("line 1: there is no safety property"), "{message}");
    }
}

#[test]
fn names_of_properties_are_unique() {
    let design = read("aag 1 1 0 0 0 4\n2\n2\n2\n2\n2\nb0 same\nb1 same\nb3 b2\n");
    assert_eq!(
        design.properties().iter().map(|property| property.name()).collect::<Vec<_>>(),
        ["same", "same#2", "b2#2", "b2"]
    );
}

#[test]
fn written_files_mean_the_same_and_damaged_ones_never_panic() {
    for seed in 0..500 {
        let mut random = seeded(seed);
        let design = design_of(random_aig(&mut random));
        let mut bytes = design.to_aiger();
        let again = Design::read(&bytes).unwrap();
        assert_eq!(
            first_failing_frame(&again.aig, again.aig.bad[0], 4),
            first_failing_frame(&design.aig, design.aig.bad[0], 4)
        );
        assert_eq!(again.input_names, design.input_names);
        bytes = if seed % 2 == 0 { bytes } else { [CLASSIC, MODERN][seed as usize / 2 % 2].into() };
        for _ in 0..10 {
            let at = random.random_range(0..bytes.len());
            bytes[at] = b"0123456789 \nic\xff"[random.random_range(0..15)];
            if let Ok(damaged) = Design::read(&bytes) {
                assert!(damaged.aig.roots().all(|root| root.var() < damaged.aig.vars()));
            }
        }
    }
}
