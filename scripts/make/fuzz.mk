# SPDX-License-Identifier: GPL-2.0-or-later
# The libFuzzer targets. Clang builds them under the sanitizers, and again to count lines.

FUZZ_CC ?= clang
FUZZ_MAINS := $(sort $(wildcard selftests/fuzz/fuzz_*.c))
FUZZ_TARGETS := $(patsubst selftests/fuzz/fuzz_%.c,%,$(FUZZ_MAINS))
FUZZ_UNUSED := daemon/tools/costs/% $(addprefix daemon/tools/irr/,assets.c command_serve.c)
FUZZ_SOURCES := $(filter-out $(FUZZ_MAINS),$(wildcard selftests/fuzz/*.c)) \
	$(filter-out $(FUZZ_UNUSED),$(TOOL_SOURCES) $(CORE_SOURCES))
FUZZ_CHOSEN = $(if $(filter-out $(FUZZ_TARGETS),$(TARGET)), \
	$(error no fuzz target '$(TARGET)'; there are: $(FUZZ_TARGETS)),$(or $(TARGET),$(FUZZ_TARGETS)))

FUZZ_SANITIZE := -O1 -gline-tables-only -fno-omit-frame-pointer -fsanitize=address,undefined \
	-fno-sanitize-recover=all
FUZZ_COUNT := -fprofile-instr-generate -fcoverage-mapping

# Each __wrap_NAME of the harness stands in for NAME, so that no input reaches past the process.
# Clang 14's ASan cannot share the address space with a randomly placed program on new kernels.
fuzz_link = -fsanitize=fuzzer -no-pie -Wl,--start-group $^ -Wl,--end-group $(TOOL_LIBS) \
	$$(grep -ho '__wrap_[a-z_]*' selftests/fuzz/files.c selftests/fuzz/fuzz_$*.c | \
		sed 's/__wrap_/-Wl,--wrap=/')

# Edges alone. Tracing comparisons too is slow, and what it learns in a session is soon overwritten.
# Neither the harness nor a container should guide the search.
FUZZ_UNTRACED := selftests/% $(addprefix daemon/base/,hash.c heap.c patricia.c timer.c util.c)
FUZZ_TRACE := -fsanitize-coverage=inline-8bit-counters,pc-table
fuzz_tracing = $(if $(filter $(FUZZ_UNTRACED),$<),,$(FUZZ_TRACE))

.PHONY: fuzz fuzzers fuzz-coverage
fuzzers: $(addprefix $(BUILD)/fuzz/,$(FUZZ_TARGETS))

fuzz: ## fuzz each target, or those in TARGET, for SECONDS of processor time
	@scripts/deps build check fuzz
	+@$(BUILD_ALL) $(addprefix $(BUILD)/fuzz/,$(FUZZ_CHOSEN))
	@selftests/fuzz/run $(if $(SECONDS),--seconds $(SECONDS)) $(FUZZ_CHOSEN)

fuzz-coverage: ## count the lines that the inputs kept by `make fuzz` reach
	@scripts/deps build check fuzz
	+@$(BUILD_ALL) $(foreach target,$(FUZZ_CHOSEN),$(BUILD)/fuzz/$(target) $(BUILD)/fuzz/counted/$(target))
	@selftests/fuzz/run --coverage $(FUZZ_CHOSEN)

$(BUILD)/fuzz/obj/%.o: %.c
	$(say) FUZZ $<
	@mkdir -p $(@D)
	$(Q)$(CCACHE) $(FUZZ_CC) $(LANGUAGE) $(FUZZ_SANITIZE) $(fuzz_tracing) -MMD -MP -c -o $@ $<

$(BUILD)/fuzz/counted/%.o: %.c
	$(say) COUNT $<
	@mkdir -p $(@D)
	$(Q)$(CCACHE) $(FUZZ_CC) $(LANGUAGE) $(FUZZ_COUNT) -MMD -MP -c -o $@ $<

$(BUILD)/lib/fuzz.a: $(patsubst %.c,$(BUILD)/fuzz/obj/%.o,$(FUZZ_SOURCES))
$(BUILD)/lib/fuzz-counted.a: $(patsubst %.c,$(BUILD)/fuzz/counted/%.o,$(FUZZ_SOURCES))

$(addprefix $(BUILD)/fuzz/,$(FUZZ_TARGETS)): $(BUILD)/fuzz/%: \
		$(BUILD)/fuzz/obj/selftests/fuzz/fuzz_%.o $(BUILD)/lib/fuzz.a $(BUILD)/lib/support.a
	$(say) LD $@
	$(Q)$(FUZZ_CC) $(FUZZ_SANITIZE) -o $@ $(fuzz_link)

$(addprefix $(BUILD)/fuzz/counted/,$(FUZZ_TARGETS)): $(BUILD)/fuzz/counted/%: \
		$(BUILD)/fuzz/counted/selftests/fuzz/fuzz_%.o $(BUILD)/lib/fuzz-counted.a $(BUILD)/lib/support.a
	$(say) LD $@
	$(Q)$(FUZZ_CC) $(FUZZ_COUNT) -o $@ $(fuzz_link)

-include $(shell find $(BUILD)/fuzz/obj $(BUILD)/fuzz/counted -name '*.d' 2>/dev/null)
