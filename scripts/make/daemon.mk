# SPDX-License-Identifier: GPL-2.0-or-later
# Userspace: the programs, and the same sources again under sanitizers for the tests.

CFLAGS ?= -O2 -g
WERROR ?= -Werror
WARNINGS := -Wall -Wextra -Wno-unused-parameter -Wshadow -Wstrict-prototypes \
	-Wmissing-prototypes -Wformat=2 -Wno-format-truncation -Wvla -Wundef $(WERROR)
LANGUAGE := -std=gnu11 -D_GNU_SOURCE -DMPLANE_VERSION='"$(VERSION)"' -iquote daemon -Iuapi -Iselftests
HARDENING := -fstack-protector-strong -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2
SANITIZE := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
CCACHE ?= $(shell command -v ccache)

# With --as-needed each program depends only on the libraries that it calls.
ROUTER_LIBS := -Wl,--as-needed -lmnl -lconfig -lev -ljansson -lnettle -lm
TOOL_LIBS := $(ROUTER_LIBS) -lglpk -lsqlite3 -lmicrohttpd -lexpat -lz -pthread

sources = $(sort $(shell find $(1) -name '*.c' 2>/dev/null))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))
checked_objects = $(patsubst %.c,$(BUILD)/asan/%.o,$(1))

DAEMON_SOURCES := $(call sources,daemon)
MAINS := $(filter %/main.c,$(DAEMON_SOURCES))
TOOL_SOURCES := $(filter-out $(MAINS),$(filter daemon/tools/%,$(DAEMON_SOURCES)))
CORE_SOURCES := $(filter-out $(MAINS) daemon/tools/%,$(DAEMON_SOURCES))
CORE_PROGRAMS := $(if $(filter daemon/mplaned/%,$(MAINS)),$(BUILD)/bin/mplaned) \
	$(if $(filter daemon/cli/%,$(MAINS)),$(BUILD)/bin/mplane)
TOOLS := $(patsubst daemon/tools/%/main.c,$(BUILD)/bin/mplane-%,$(filter daemon/tools/%,$(MAINS)))

TEST_MAINS := $(sort $(wildcard selftests/unit/test_*.c selftests/sim/test_*.c))
TEST_SUPPORT := $(filter-out $(TEST_MAINS),$(call sources,selftests/lib selftests/unit selftests/sim))
TEST_PROGRAMS := $(patsubst selftests/%.c,$(BUILD)/test/%,$(TEST_MAINS))
HELPER_MAINS := $(sort $(wildcard selftests/net/*.c selftests/interop/*.c selftests/bench/*.c))
HELPER_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(HELPER_MAINS))

.PHONY: daemon selftests
daemon: $(BUILD)/lib/core.a $(CORE_PROGRAMS) $(TOOLS) ## build mplaned, mplane and its tools
selftests: $(TEST_PROGRAMS) $(HELPER_PROGRAMS) ## build the test programs

$(BUILD)/obj/%.o: %.c
	$(say) CC $<
	@mkdir -p $(@D)
	$(Q)$(CCACHE) $(CC) $(LANGUAGE) $(WARNINGS) $(HARDENING) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/asan/%.o: %.c
	$(say) ASAN $<
	@mkdir -p $(@D)
	$(Q)$(CCACHE) $(CC) $(LANGUAGE) $(WARNINGS) $(SANITIZE) -MMD -MP -c -o $@ $<

$(BUILD)/lib/core.a: $(call objects,$(CORE_SOURCES))
$(BUILD)/lib/tools.a: $(call objects,$(TOOL_SOURCES))
$(BUILD)/lib/support.a: $(call objects,$(TEST_SUPPORT))
$(BUILD)/lib/checked.a: $(call checked_objects,$(TEST_SUPPORT) $(TOOL_SOURCES) $(CORE_SOURCES))

# Thin archives name members by path, so that ospf/show.o and ldp/show.o can both be in one.
$(BUILD)/lib/%.a:
	@mkdir -p $(@D)
	$(Q)rm -f $@ && $(AR) rcsT $@ $^

define link
$(say) LD $@
@mkdir -p $(@D)
$(Q)$(CC) $(LDFLAGS) -o $@ $^ $(1)
endef

$(BUILD)/bin/mplaned: $(call objects,daemon/mplaned/main.c) $(BUILD)/lib/core.a
	$(call link,$(ROUTER_LIBS))

$(BUILD)/bin/mplane: $(call objects,daemon/cli/main.c) $(BUILD)/lib/core.a
	$(call link,$(ROUTER_LIBS))

$(BUILD)/bin/mplane-%: $(BUILD)/obj/daemon/tools/%/main.o $(BUILD)/lib/tools.a $(BUILD)/lib/core.a
	$(call link,$(TOOL_LIBS))

$(BUILD)/test/%: $(BUILD)/asan/selftests/%.o $(BUILD)/lib/checked.a
	$(call link,$(SANITIZE) $(TOOL_LIBS) -lcmocka)

$(BUILD)/selftests/%: $(BUILD)/obj/selftests/%.o $(addprefix $(BUILD)/lib/,support.a tools.a core.a)
	$(call link,$(TOOL_LIBS) -lcmocka)

-include $(shell find $(BUILD)/obj $(BUILD)/asan -name '*.d' 2>/dev/null)
