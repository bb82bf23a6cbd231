# SPDX-License-Identifier: GPL-2.0-or-later
# The targets live in scripts/make/, one file per job; `make help` lists them.

VERSION := 0.1.0
BUILD := build

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:
.SUFFIXES:
MAKEFLAGS += --no-print-directory

ifeq ($(V),1)
say = @:
else
say = @printf '  %-6s %s\n'
Q := @
endif

.PHONY: all clean help
all: daemon ## build the programs, and the module where headers are found

include scripts/make/daemon.mk
include $(filter-out %/daemon.mk,$(sort $(wildcard scripts/make/*.mk)))

clean: ## remove everything that was built
	rm -rf $(BUILD)

help: ## list the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1|/p' Makefile scripts/make/*.mk | \
		awk -F'|' '{ printf "  make %-13s %s\n", $$1, $$2 }'
