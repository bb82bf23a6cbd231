/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The section "domain" and border interfaces, with the parts that a domains file shares. */
#ifndef CONFIG_DOMAIN_H
#define CONFIG_DOMAIN_H

#include "config/document.h"
#include "router/config.h"

/* An address such as "G.E.d16"; empty for a node that is absent or wrong. */
struct sd_name config_read_domain_name(const struct doc_node *node);

/* Turns what a rule says at one end into an address, or into "" for any. */
typedef struct sd_name config_scope_fn(void *context, const struct doc_node *node);

void config_read_transit(const struct doc_node *list, struct sd_policy *policy,
			 config_scope_fn *scope, void *context);
/* From a list of the planes that are carried: IDs, or names in @planes. */
struct plane_set config_read_refused_planes(const struct doc_node *list,
					    const struct plane_list *planes);

/* After the interfaces and planes, which it draws on. */
void config_read_domain(struct router_config *config, const struct doc_node *root);
void config_free_domain(const struct sd_config *domain);

#endif
