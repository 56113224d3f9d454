# Each target installs what it needs: ns-3 and the tools go into the user's cache.

CARGO ?= cargo
CARGO_TARGET_DIR ?= target
FAIRAQM = $(CARGO_TARGET_DIR)/release/fairaqm
MODE ?= release
WITH_TOOLS = tools=$$(sh scripts/install-tools.sh) && PATH=$$tools:$$PATH &&
C_DIRS = $(wildcard benchmarks examples ns3-module nsc-adapter omnetpp-module rust-core/tests \
	rust-core/include tests validation)
C_FILES = $$(find $(C_DIRS) \( -name '*.c' -o -name '*.cc' -o -name '*.h' -o -name '*.hpp' \) \
	! -name fairaqm.h ! -name '*_m.*' ! -path '*/out/*' ! -path '*/work/*')

.PHONY: build ns3 demo test lint format generate omnetpp bench soak fuzz dist

build: ns3
	$(CARGO) build --release --locked

ns3:
	@[ -n "$(NS3_DIR)" ] || sh scripts/fetch-ns3-wheel.sh || sh scripts/find-ns3.sh >/dev/null

# A new folder each time, so that every number comes from a simulation that just ran.
demo: build
	@mkdir -p fairaqm-out
	$(FAIRAQM) validate --quick --out "$$(mktemp -d fairaqm-out/demo-XXXX)"

test: export FAIRAQM_WERROR = 1
test:
	@sh scripts/install-system-packages.sh
	$(MAKE) lint build
	$(CARGO) test --release --locked --workspace
	$(WITH_TOOLS) FAIRAQM=$(abspath $(FAIRAQM)) pytest

lint: ns3
	$(CARGO) fmt --all --check
	$(CARGO) fmt --manifest-path fuzz/Cargo.toml --check
	$(WITH_TOOLS) clang-format --dry-run --Werror $(C_FILES) && ruff check && ruff format --check && mypy
	$(CARGO) clippy --release --locked --workspace --all-targets -- -D warnings
	$(CARGO) clippy --release --locked --manifest-path fuzz/Cargo.toml \
		--target-dir $(CARGO_TARGET_DIR) -- -D warnings

format:
	$(CARGO) fmt --all
	$(CARGO) fmt --manifest-path fuzz/Cargo.toml
	$(WITH_TOOLS) clang-format -i $(C_FILES) && ruff format

# Rewrites the C header, the NED files and the generated parts of the docs.
generate: build
	FAIRAQM_REGENERATE=1 $(CARGO) test --release --package fairaqm-core --test core header
	$(FAIRAQM) generate .

omnetpp:
	$(MAKE) -C omnetpp-module MODE=$(MODE)

bench: build
	$(WITH_TOOLS) python3 benchmarks/run.py $(FAIRAQM) $(BENCH)

soak:
	$(CARGO) test --release --package fairaqm-core -- --ignored

FUZZ_SECONDS ?= 600
fuzz:
	$(CARGO) fuzz --version || $(CARGO) install --locked cargo-fuzz
	for target in $$($(CARGO) fuzz list); do sh fuzz/run.sh $$target $(FUZZ_SECONDS) || exit; done

dist:
	$(WITH_TOOLS) cmake -S . -B build/dist -DFAIRAQM_NS3=OFF && cmake --build build/dist && \
		cpack --config build/dist/CPackConfig.cmake -B dist
	@rm -r dist/_CPack_Packages
