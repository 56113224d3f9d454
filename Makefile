# Each target installs what it needs: ns-3, Linux's TCP and the tools go into the user's cache.

CARGO ?= cargo
CARGO_TARGET_DIR ?= target
FAIRAQM = $(CARGO_TARGET_DIR)/release/fairaqm
XTASK = $(CARGO_TARGET_DIR)/release/xtask
NS3_PACKAGES = libgsl-dev libns3-dev libsqlite3-dev
TEST_PACKAGES = poppler-utils python3-venv texlive-latex-base valgrind
PLATFORM_PACKAGES = $(NS3_PACKAGES) iperf3 iproute2 munge python3-venv slurm-client slurmctld slurmd xz-utils
VERSION = $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
# The tools' pkg-config would look for itself in an active environment, such as OMNeT++'s.
unexport VIRTUAL_ENV
WITH_TOOLS = tools=$$(sh scripts/install-tools.sh) && PATH=$$tools:$$PATH &&
PYTEST = $(WITH_TOOLS) FAIRAQM=$(abspath $(FAIRAQM)) MAKEFLAGS= pytest
# These need an idle machine.
REAL_TIME_TESTS = tests/test_linux.py
C_DIRS = $(wildcard benchmarks examples fuzz/cxx ns3-module real-tcp omnetpp-module rust-core/tests \
	rust-core/include tests command)
C_FILES = $$(find $(C_DIRS) \( -name '*.c' -o -name '*.cc' -o -name '*.h' -o -name '*.hpp' \) \
	! -name fairaqm.h ! -name '*_m.*' ! -path '*/out/*' ! -path '*/work/*')

.PHONY: build fast ns3 linux demo test test-tools test-python test-rust test-platforms test-contrib test-rest lint format generate \
	records omnetpp bench soak fuzz explore survey dist dist-library dist-source dist-wheel

build: ns3
	@$(MAKE) --silent linux || true
	MAKEFLAGS= $(CARGO) build --release --locked --workspace

# The command on an ns-3 without assertions: the one in NS3_DIR, or Debian's.
fast:
	@[ -n "$(NS3_DIR)" ] || sh scripts/install-system-packages.sh $(NS3_PACKAGES)
	@NS3_DIR="$(or $(NS3_DIR),/usr)" sh scripts/check-fast-ns3.sh
	NS3_DIR="$(or $(NS3_DIR),/usr)" $(CARGO) build --release --locked
	@echo "The command is $(FAIRAQM)"

ns3:
	@[ -n "$(NS3_DIR)" ] || sh scripts/fetch-ns3-wheel.sh || sh scripts/find-ns3.sh >/dev/null

# Linux's TCP for the simulators, from the distribution's source package or from LINUX_SOURCE.
linux:
	@sh real-tcp/linux/build.sh >/dev/null

# A new folder each time, so that every number comes from a simulation that just ran.
demo: build
	@mkdir -p fairaqm-out
	$(FAIRAQM) validate --quick --out "$$(mktemp -d fairaqm-out/demo-XXXX)"

test test-platforms: export FAIRAQM_WERROR = 1
test:
	$(MAKE) -j2 build test-tools
	$(MAKE) -j2 test-python test-rust

test-tools:
	@sh scripts/install-system-packages.sh $(TEST_PACKAGES)
	@sh scripts/install-tools.sh >/dev/null

test-python:
	$(PYTEST) -m 'not platforms' --ignore=$(REAL_TIME_TESTS) --numprocesses=auto --dist=loadfile

test-rust:
	MAKEFLAGS= $(CARGO) test --quiet --release --locked --workspace
	$(XTASK) records . --out $(CARGO_TARGET_DIR)/fingerprints

test-platforms:
	@sh scripts/install-system-packages.sh $(PLATFORM_PACKAGES)
	$(MAKE) build
	$(MAKE) -j2 --output-sync test-contrib test-rest
	$(PYTEST) $(REAL_TIME_TESTS)

# Building ns-3 takes the processor time that the other tests leave.
test-contrib:
	$(PYTEST) tests/test_contrib.py

test-rest:
	$(PYTEST) -m platforms --ignore=tests/test_contrib.py

lint: ns3 test-tools
	$(CARGO) fmt --all --check
	$(CARGO) fmt --manifest-path fuzz/Cargo.toml --check
	$(WITH_TOOLS) clang-format --dry-run --Werror $(C_FILES) && ruff check && ruff format --check && mypy
	python3 packaging/notices.py fairaqm >/dev/null
	$(CARGO) clippy --release --locked --workspace --all-targets -- -D warnings
	$(CARGO) clippy --release --locked --manifest-path fuzz/Cargo.toml \
		--target-dir $(CARGO_TARGET_DIR) -- -D warnings

format:
	$(CARGO) fmt --all
	$(CARGO) fmt --manifest-path fuzz/Cargo.toml
	$(WITH_TOOLS) clang-format -i $(C_FILES) && ruff format

# Rewrites the C header, the NED files and the generated parts of the docs.
generate:
	FAIRAQM_REGENERATE=1 $(CARGO) test --release --package fairaqm-core --test core header
	$(MAKE) build
	$(XTASK) generate .

# Measures the stale records again. MEASURE_WITH names a faster build of the command for that.
records: build
	$(XTASK) records . --redo $(addprefix --measure-with=,$(MEASURE_WITH))
	$(MAKE) generate

# The module, and the driver by which the command runs scenarios on it.
omnetpp:
	$(MAKE) -C omnetpp-module plugin FOLDER=$(CURDIR)/command/engines/inet/driver NAME=fairaqmdriver

bench: build
	$(WITH_TOOLS) python3 benchmarks/run.py $(FAIRAQM) $(BENCH)

soak:
	$(CARGO) test --release --package fairaqm-core -- --ignored

# Random scenarios against properties. A failure prints its scenario.
EXPLORE_SECONDS ?= 600
ENGINE ?= ns3
explore: build
	$(WITH_TOOLS) FAIRAQM=$(abspath $(FAIRAQM)) PYTHONPATH=tests python3 -m explore --engine $(ENGINE) \
		--seconds $(EXPLORE_SECONDS) $(EXPLORE)

# How often `tuning = "auto"` meets its aims on set-ups drawn at random.
survey: build
	$(WITH_TOOLS) FAIRAQM=$(abspath $(FAIRAQM)) PYTHONPATH=tests python3 -m explore.survey \
		--seed $(or $(SEED),$$(date +%s))

FUZZ_SECONDS ?= 600
fuzz:
	$(CARGO) fuzz --version || $(CARGO) install --locked cargo-fuzz
	@sh scripts/install-system-packages.sh clang libclang-rt-dev
	for target in $$($(CARGO) fuzz list) sysctls; do sh fuzz/run.sh $$target $(FUZZ_SECONDS) || exit; done

dist: dist-library dist-source dist-wheel

dist-library:
	@mkdir -p build/dist
	python3 packaging/notices.py fairaqm-core >build/dist/THIRD-PARTY.txt
	$(WITH_TOOLS) cmake -S . -B build/dist -DFAIRAQM_NS3=OFF \
		-DFAIRAQM_CARGO_TARGET_DIR="$(abspath $(CARGO_TARGET_DIR))" && cmake --build build/dist && \
		cpack --config build/dist/CPackConfig.cmake -B dist
	@rm -r dist/_CPack_Packages

# `git stash create` names the work tree where it differs from HEAD, and changes nothing.
dist-source:
	@mkdir -p dist
	tree=$$(git stash create) && git archive --prefix=fairaqm/ \
		--output=dist/fairaqm-$(VERSION)-source.tar.gz $${tree:-HEAD}

dist-wheel:
	$(WITH_TOOLS) CARGO="$(CARGO)" CARGO_TARGET_DIR="$(abspath $(CARGO_TARGET_DIR))" \
		sh packaging/make-wheel.sh $(VERSION)
