//! Any bytes as a source give a circuit or an error.
#![no_main]

mod files;

libfuzzer_sys::fuzz_target!(|top: &[u8]| {
    let mut sources = rtl::Sources::default();
    sources.files.push("/top.sv".into());
    sources.horizon = 4;
    rtl::Model::read(&sources, &mut files::Files { top, input: b"" }).and_then(rtl::Model::into_circuit).ok();
});
