# SPDX-License-Identifier: GPL-2.0-or-later
# Formatting and linting.

.PHONY: format lint lint-changed
format: ## reformat the C files that differ from origin/main
	@scripts/lint --changed --format

lint: ## run every linter on every file
	@scripts/lint -- $(LANGUAGE)

lint-changed: ## lint the files that differ from origin/main
	@scripts/lint --changed -- $(LANGUAGE)
