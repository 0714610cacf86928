//! Any text as a BTOR2 file gives a circuit or an error.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    rtl::btor2::Btor2::read(text, 4).ok();
});
