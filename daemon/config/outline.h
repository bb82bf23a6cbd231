/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A configuration as a flat list of settings, to show how two files differ. */
#ifndef CONFIG_OUTLINE_H
#define CONFIG_OUTLINE_H

#include "base/show.h"
#include "config/document.h"

/* An object from paths, such as "interfaces[eth0].cost", to values as they would be typed. */
json_t *outline_of(const struct doc_node *root);
/* Adds a digest of a file that the setting @key leads to, so that a change in it shows too. */
void outline_add_file(json_t *outline, const char *key, const char *path, const char *text);

/* Rows of "change", "setting", "old" and "new". The value of a secret is never among them. */
json_t *outline_difference(json_t *old, json_t *new);

#endif
