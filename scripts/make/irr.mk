# SPDX-License-Identifier: GPL-2.0-or-later
# The Policy Check Server's page is embedded by the assembler, which lists no dependencies.

IRR_ASSETS := $(BUILD)/obj/daemon/tools/irr/assets.o $(BUILD)/asan/daemon/tools/irr/assets.o

$(IRR_ASSETS): $(wildcard daemon/tools/irr/web/*)
$(IRR_ASSETS): CCACHE :=

# The tests run the program under the sanitizers too.
selftests: $(BUILD)/test/mplane-irr
$(BUILD)/test/mplane-irr: $(BUILD)/asan/daemon/tools/irr/main.o $(BUILD)/lib/checked.a
	$(call link,$(SANITIZE) $(TOOL_LIBS))
