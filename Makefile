# Each target first installs the system packages that it needs, and says so.
SHARED ?= ../shared
BINARY := target/release/ctswatch
export PATH := $(CURDIR)/target/venv/bin:$(PATH)

.PHONY: build demo test test-kills test-model test-slurm test-install test-solver fuzz bench paper dist examples

build:
	@.ci/setup build
	cargo build --locked --release

demo:
	@.ci/setup demo
	@$(MAKE) --no-print-directory build
	@examples/demo $(BINARY)

# Tests on the public corpus show as ignored where it is absent.
test:
	@.ci/setup test
	cargo test --locked --workspace $(if $(wildcard ../shared/corpus),-- --include-ignored)

test-kills:
	@.ci/setup build
	CTSWATCH_KILLS=500 cargo test --locked --test cli a_kill_at_any_moment

test-model:
	@.ci/setup build
	CTSWATCH_SEEDS=0..2000 cargo test --locked --test cli model::

test-slurm: build
	@.ci/setup slurm
	tests/scripts/slurm $(BINARY)

test-install: dist
	tests/scripts/install

test-solver:
	@.ci/setup solver
	tests/scripts/other-solver

fuzz:
	@.ci/setup build
	fuzz/run

# BENCH names the benchmarks to run; `make bench BENCH=list` shows them.
bench: build
	@.ci/setup bench
	CTSWATCH=$(BINARY) SHARED=$(SHARED) PYTHONPATH=$(SHARED)/tools python3 -B benches/run.py $(BENCH)

paper:
	@.ci/setup bench
	for table in 1 2 3 4; do cargo run --locked --release --example paper -- $$table $(SHARED)/corpus/designs || exit; done

dist: build
	@.ci/dist $(BINARY)

# Writes the AIGER file of each example again.
examples: build
	@.ci/setup demo
	for design in examples/*/*.sv; do \
	    rm -rf target/scratch && \
	    $(BINARY) build $$design --store target/scratch/store --depth 1 --budget 0 && \
	    $(BINARY) export $$design --store target/scratch/store --format stim --limit 1 --out target/scratch && \
	    cp target/scratch/design.aig $${design%.sv}.aig || exit; \
	done
