//! One version of a design after another.

use crate::circuits::{BROKEN, GOOD};
use crate::client::{Client, kinds, row};
use service::check::Mode;
use service::report::{By, FindingKind, Status};

const COUNTER: &str = "module counter(input clk, input step);
  logic [2:0] count = 0;
  always_ff @(posedge clk) if (step) count <= count == 4 ? 0 : count + 1;
  bounded: assert property (@(posedge clk) count < 6);
endmodule
";

#[test]
fn an_edit_of_verilog_is_caught_by_replay_and_traced_to_its_line() {
    let client = Client::new(1);
    client.save("counter.sv", COUNTER);
    let built = client.check("counter.sv", Mode::Build, |_| {}).result();
    assert_eq!(row(&built, "bounded").status, Status::Holds);

    client.save("counter.sv", COUNTER.replace("== 4", "== 6"));
    let edited = client.check("counter.sv", Mode::Recheck, |_| {}).result();
    let bounded = row(&edited, "bounded");
    assert_eq!((bounded.status, bounded.by, bounded.frame), (Status::Fails, By::Replay, Some(6)));
    assert_eq!(kinds(&edited), [FindingKind::Regression]);
    assert!(edited.findings[0].diverges[0].source.to_string().ends_with("counter.sv:3"), "{edited:?}");

    client.save("counter.sv", COUNTER);
    let mended = client.check("counter.sv", Mode::Recheck, |_| {}).result();
    assert_eq!(row(&mended, "bounded").by, By::Cache);
    assert_eq!(kinds(&mended), [FindingKind::Fixed]);
}

#[test]
fn a_proof_is_found_again_by_another_design() {
    let client = Client::new(1);
    for (name, by) in [("a.aig", By::Proof), ("b.aig", By::Cache)] {
        client.save(name, GOOD.aiger());
        assert_eq!(row(&client.check(name, Mode::Recheck, |_| {}).result(), "in_range").by, by);
    }
}

#[test]
fn a_version_that_cannot_be_read_is_an_error_and_the_tests_stay() {
    let client = Client::new(1);
    assert!(client.check("d.aig", Mode::Build, |_| {}).error().contains("there is no such file"));
    client.save("d.aig", GOOD.aiger());
    client.check("d.aig", Mode::Build, |_| {}).result();
    client.save("d.aig", &GOOD.aiger()[..60]);
    assert!(client.check("d.aig", Mode::Recheck, |_| {}).error().contains("cut off"));
    client.save("d.aig", BROKEN.aiger());
    assert_eq!(client.check("d.aig", Mode::ReplayOnly, |_| {}).first_failure().by, By::Replay);
}
