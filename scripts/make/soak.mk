# SPDX-License-Identifier: GPL-2.0-or-later
# The soak of whole routers in simulation; Documentation/simulator.md has its variables.

SOAK_PROGRAM = $(BUILD)/$(if $(FAST),selftests,test)/sim/test_soak
SOAK_MODE = $(if $(if $(SEEDS),,$(SEED)),$(if $(SHRINK),shrink,replay),seeds)

# selftests/sim/soak/ledger.c sees every block come and go.
LEDGER_LDFLAGS := $(foreach name,xmalloc xcalloc xreallocarray xmemdup xstrdup free,-Xlinker --wrap=$(name))
LEDGER_PROGRAMS := $(foreach name,test_soak test_leftovers,\
	$(BUILD)/test/sim/$(name) $(BUILD)/selftests/sim/$(name))
$(LEDGER_PROGRAMS): override LDFLAGS += $(LEDGER_LDFLAGS)

.PHONY: soak
soak: $(SOAK_PROGRAM) ## soak simulated routers: SEEDS=N seeds, or replay SEED=N; FAST=1 optimises
	@MPLANE_SIM_SEED=$(SEED) MPLANE_SIM_SEEDS=$(or $(SEEDS),1000) MPLANE_SOAK_EVENTS=$(EVENTS) \
		$< $(SOAK_MODE)
