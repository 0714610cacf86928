//! Any bytes as the file of a `$readmem` give a design or an error.
#![no_main]

mod files;

const TOP: &[u8] = br#"module top(input [2:0] a); reg [6:0] up[1:5], down[7:0][0:1];
    initial begin $readmemh("input", up); $readmemb("input", down, 6, 2); end
    always @* assert (up[a] != down[a][1]); endmodule"#;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut sources = rtl::Sources::default();
    sources.files.push("/top.sv".into());
    rtl::Model::read(&sources, &mut files::Files { top: TOP, input }).ok();
});
