//! The test decides when each turn ends. None begins a proof, so no slice runs out and the clock plays no part.

use super::*;

/// A turn that has begun, and the means to end it.
struct Begun {
    name: &'static str,
    turn: Turn,
    end: Sender<Next>,
}

struct Scripted(&'static str, Sender<Begun>);

impl Work for Scripted {
    fn most_cores(&self) -> usize {
        usize::MAX
    }

    fn take_turn(&mut self, turn: &Turn) -> Next {
        let (end, ended) = channel();
        self.1.send(Begun { name: self.0, turn: turn.clone(), end }).unwrap();
        assert_ne!(self.0, "panics");
        ended.recv().unwrap_or(Next::Nothing)
    }
}

struct Bench {
    /// It comes before the scheduler, so that turns which nobody has heard of end before that waits for them.
    begun: Receiver<Begun>,
    sender: Sender<Begun>,
    scheduler: Scheduler,
}

impl Bench {
    fn new(cores: usize) -> Bench {
        let (sender, begun) = channel();
        Bench {
            begun,
            sender,
            scheduler: Scheduler::start(Limits { cores, memory: usize::MAX }, Time::Counted).unwrap(),
        }
    }

    fn save(&self, names: &[&'static str]) {
        let begin = |&name: &&'static str| Request::Begin(name.into(), Box::new(Scripted(name, self.sender.clone())));
        self.scheduler.submit(names.iter().map(begin).collect());
    }

    #[track_caller]
    fn expect(&self, name: &str) -> Begun {
        let begun = self.begun.recv_timeout(Duration::from_secs(60)).expect("the scheduler hangs");
        assert_eq!(begun.name, name);
        begun
    }
}

#[test]
fn one_core_serves_one_at_a_time_and_outlives_a_panic() {
    let bench = Bench::new(1);
    bench.save(&["a", "panics", "z"]);
    bench.expect("a").end.send(Next::IdleTime).unwrap();
    for name in ["panics", "z", "a"] {
        assert!(!bench.expect(name).turn.has_had_company());
    }
}

#[test]
fn a_save_stops_other_work_which_then_has_another_turn() {
    let bench = Bench::new(1);
    bench.save(&["a", "b"]);
    let first = bench.expect("a");
    bench.scheduler.submit(vec![Request::Hurry("b".into())]);
    let second = bench.expect("b");
    assert!(first.turn.runner.is_stopped() && second.turn.has_had_company());
    first.end.send(Next::Again).unwrap();
    drop(second);
    assert!(!bench.expect("a").turn.runner.is_stopped());
}

#[test]
fn work_that_is_replaced_never_runs_again() {
    let bench = Bench::new(1);
    bench.save(&["a", "b"]);
    let old = bench.expect("a");
    bench.save(&["a"]);
    let new = bench.expect("a");
    assert!(old.turn.runner.is_stopped());
    old.end.send(Next::Again).unwrap();
    drop(new);
    bench.expect("b");
}

#[test]
fn work_that_lacked_memory_in_company_runs_alone() {
    let bench = Bench::new(2);
    bench.save(&["a"]);
    let large = bench.expect("a");
    bench.save(&["b"]);
    let other = bench.expect("b");
    assert!(large.turn.has_had_company());
    large.end.send(Next::Alone).unwrap();
    drop(other);
    let again = bench.expect("a");
    assert!(!again.turn.has_had_company() && again.turn.runner.jobs() == 2);
}
