//! A map, good or bad, leaves a design that can still be stored.
#![no_main]

#[path = "../../src/service/source/sidecar.rs"]
mod sidecar;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let mut design = bmc::Design::read(b"aag 5 3 2 1 0 2\n2\n4\n6\n8 2\n10 4\n8\n8\n10\n").unwrap();
    let text = bmc::decode_text(file);
    sidecar::apply_aim(&mut design, &text).ok();
    sidecar::apply_ywa(&mut design, &text).ok();
    bmc::Design::from_snapshot(&design.to_snapshot()).expect("a snapshot reads");
});
