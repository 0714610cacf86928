//! Packs, with the fuzzer working inside the gzip layer as well, and the test sets in them, which a hash would shield.
#![no_main]

use bmc::{Design, Runner, TestSet};
use std::io::Write;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let count =
        |bytes: &[u8]| TestSet::from_bytes(bytes.to_vec()).map(|set| set.len()).map_err(|cause| cause.to_string());
    let mut wrapped = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    wrapped.write_all(bytes).unwrap();
    for file in [bytes, &wrapped.finish().unwrap()] {
        store::Pack::read(file, "fuzz.pack".as_ref(), count).ok();
    }
    if let Some(set) = TestSet::from_bytes(bytes.to_vec()).ok().filter(|set| set.len() < 10_000) {
        let design = Design::read(b"aag 4 2 1 0 1 1\n2\n4\n6 8 6\n8\n8 2 6\ni0 a\nl0 !b c\n").unwrap();
        bmc::replay(&design, &[0], &[set], 3, &Runner::new(1));
    }
});
