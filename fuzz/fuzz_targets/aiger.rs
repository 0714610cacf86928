//! Whatever reads as a design must survive being written and read again.
#![no_main]

use bmc::{Design, Kind, Runner, fingerprints};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    // A short header can declare millions of inputs, which is valid and only slow.
    let Some(design) = Design::read(file).ok().filter(|design| design.count(Kind::Input) < 10_000) else { return };
    let again = Design::read(&design.to_aiger()).expect("our own file reads");
    let [before, after] = [&design, &again].map(|design| fingerprints(design, &[0], &Runner::new(1))[0].logic);
    assert_eq!(before, after);
});
