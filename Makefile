# Each target first installs the system packages that it needs, and says so.
SHARED ?= ../shared
BINARY := target/release/ctswatch
CORES := $(CURDIR)/target/cores
# It read Verilog through Yosys, and is the peer of the benchmarks of reading.
FIRST_RELEASE := db75d3f
# Verilator compiles its own library anew for each bench.
export OBJCACHE := ccache
export CCACHE_DIR := $(CURDIR)/target/ccache
export PATH := $(CURDIR)/target/venv/bin:$(PATH)

.PHONY: build demo test test-kills test-model test-modules test-properties test-cores test-unbounded test-slurm test-install test-solver fuzz bench paper dist examples

build:
	@.ci/setup build
	cargo build --locked --release

demo: build
	@examples/demo $(BINARY)

# Tests on the public corpus show as ignored where it is absent.
test:
	@.ci/setup test
	cargo test --locked --workspace $(if $(wildcard ../shared/corpus),-- --include-ignored --skip processors::)

test-kills:
	@.ci/setup build
	CTSWATCH_KILLS=500 cargo test --locked --test cli a_kill_at_any_moment

test-model:
	@.ci/setup build
	CTSWATCH_SEEDS=0..2000 cargo test --locked --test cli model::

test-modules:
	@.ci/setup test
	CTSWATCH_MODULES=20000 cargo test --locked --test rtl -- modules:: memories:: btor2::

test-properties:
	@.ci/setup build
	CTSWATCH_PROPERTIES=100000 cargo test --locked --test rtl properties::

test-unbounded:
	@.ci/setup build
	CTSWATCH_CIRCUITS=100000 cargo test --locked -p ctswatch-bmc --lib -- unbounded_tests:: word_tests:: liveness_tests::

test-cores:
	@.ci/setup test cores
	CTSWATCH_CORES=$(CORES) cargo test --locked --test rtl -- --ignored --nocapture processors::

test-slurm: build
	@.ci/setup slurm
	tests/scripts/slurm $(BINARY)

test-install: dist
	@.ci/setup test
	tests/scripts/install

test-solver:
	@.ci/setup solver test
	tests/scripts/other-solver

fuzz:
	@.ci/setup build
	fuzz/run

# BENCH names the benchmarks to run; `make bench BENCH=list` shows them.
bench: build
	@.ci/setup bench cores $(if $(BENCH),$(if $(filter words,$(BENCH)),smt),smt)
	CTSWATCH=$(BINARY) SHARED=$(SHARED) CORES=$(CORES) FIRST_RELEASE=$(FIRST_RELEASE) \
	    PYTHONPATH=$(SHARED)/tools python3 -B benches/run.py $(BENCH)

paper:
	@.ci/setup bench
	for table in 1 2 3 4; do cargo run --locked --release --example paper -- $$table $(SHARED)/corpus/designs || exit; done

dist: build
	@.ci/setup dist
	@.ci/dist $(BINARY)

# Writes the AIGER file of each example again.
examples: build
	for design in examples/*/*.aig; do \
	    rm -rf target/scratch && \
	    $(BINARY) build $${design%.aig}.sv --store target/scratch/store --depth 12 --budget 0 && \
	    $(BINARY) export $${design%.aig}.sv --store target/scratch/store --format stim --limit 1 --out target/scratch && \
	    cp target/scratch/design.aig $$design || exit; \
	done
