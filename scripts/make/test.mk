# SPDX-License-Identifier: GPL-2.0-or-later
# Tests, benchmarks and the demonstration. Each builds in a make of its own, which starts once
# the packages are there and uses every processor unless -j was given.

BUILD_ALL = $(MAKE) $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))
BENCHMARKS = $(wildcard selftests/bench/bench_$(or $(BENCH),*).py)

.PHONY: check test coverage bench demo
check: ## run the unit and simulation tests: no VM, no root
	+@$(BUILD_ALL) daemon selftests
	@selftests/run unit sim

test: ## install what is missing, build, lint and run every test
	@scripts/deps
	+@$(BUILD_ALL) daemon selftests fuzzers
	@selftests/run

coverage: ## run the tests on a build that counts lines, and report on each part
	@scripts/deps
	@scripts/coverage

bench: ## run the benchmarks; BENCH=NAME picks one
	$(if $(BENCHMARKS),,$(error no benchmark '$(BENCH)'; there are: \
		$(patsubst selftests/bench/bench_%.py,%,$(wildcard selftests/bench/bench_*.py))))
	@scripts/deps build check vm peers
	+@$(BUILD_ALL) -s daemon $(HELPER_PROGRAMS)
	@status=0; for bench in $(BENCHMARKS); do \
		echo "== $$bench"; $$bench || status=1; \
	done; exit $$status

demo: ## install what is missing, build, and run the demonstration in a VM
	@scripts/deps build check vm
	+@$(BUILD_ALL) -s daemon $(BUILD)/selftests/net/traffic
	@scripts/vm scripts/demo </dev/null
