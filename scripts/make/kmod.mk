# SPDX-License-Identifier: GPL-2.0-or-later
# The kernel module. Kbuild writes beside its sources, so it is given a folder of links to them.

KDIR ?= /lib/modules/$(shell uname -r)/build
KRELEASE := $(shell cut -d'"' -f2 '$(KDIR)/include/generated/utsrelease.h' 2>/dev/null)
KMOD_BUILD := $(abspath $(BUILD))/kmod/$(KRELEASE)
KMOD_SOURCES := $(shell find kmod uapi -type f 2>/dev/null)

.PHONY: kmod
ifeq ($(KRELEASE),)
kmod: ## build mplane.ko against the kernel headers in KDIR
	@echo "no kernel headers in $(KDIR): install them, or give KDIR=DIR" >&2; exit 2
else
all: kmod
kmod: $(KMOD_BUILD)/mplane.ko

# Module BTF would need pahole and the kernel's vmlinux. The lock lets two VMs start at once.
$(KMOD_BUILD)/mplane.ko: $(KMOD_SOURCES) $(KDIR)/include/generated/autoconf.h
	$(say) KMOD $(KRELEASE)
	@mkdir -p $(@D)
	+$(Q)exec 9>$(@D).lock && flock 9 && \
	find $(@D) -type l -delete && cp -rsf $(CURDIR)/kmod/. $(@D) && \
	$(MAKE) $(if $(Q),-s) -C $(KDIR) M=$(@D) MPLANE_UAPI=$(CURDIR)/uapi \
		CONFIG_DEBUG_INFO_BTF_MODULES= modules && touch -c $@
endif
