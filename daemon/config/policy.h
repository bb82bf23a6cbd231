/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Policy files: reading them, and what the superdomain engine makes of them. */
#ifndef CONFIG_POLICY_H
#define CONFIG_POLICY_H

#include "config/document.h"
#include "policy/policy.h"
#include "router/config.h"

/* Compiles a file. What it includes is found from the folder of the file that says so. */
struct policy *config_load_policy(const char *path, struct error *error);
/* A note as one line, to free(). */
char *config_policy_warning(const struct policy_note *note);

/* Fills @transit and @source, which are empty, and notes what they cannot hold. */
int config_apply_policy(struct policy *policy, struct sd_policy *transit,
			struct sd_source_policy *source, struct error *error);

/* The key "policy". After the section "domain", which it fills in. */
void config_read_policy(struct router_config *config, const struct doc_node *root);

#endif
