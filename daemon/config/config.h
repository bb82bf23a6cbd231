/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From a configuration file to a validated value. Documentation/configuration.md has the keys. */
#ifndef CONFIG_CONFIG_H
#define CONFIG_CONFIG_H

#include "base/error.h"
#include "router/config.h"

/* Both give NULL and "FILE:LINE: why" on the first fault. Nobody may change the result. */
struct router_config *config_load(const char *path, struct error *error);
struct router_config *config_parse(const char *text, const char *name, struct error *error);
/* Takes NULL too. */
void config_free(const struct router_config *config);

#endif
