//! No text proves a property that fails.
#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let design = bmc::Design::read(b"aag 4 1 2 0 1 2\n2\n4 2\n6 3\n8\n4\n8 4 6\nl0 a\n").unwrap();
    let invariant = bmc::Invariant::recall(&design, &[&bmc::decode_text(file)], &bmc::Runner::new(1));
    assert!(!invariant.proves(&design, 1));
});
