/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells where a file may hold a secret. Messages reach logs, so they quote nothing from there. */
#ifndef CONFIG_SECRET_H
#define CONFIG_SECRET_H

#include "base/util.h"

/* If the @len bytes of @key name a setting that takes a secret, that name; else NULL. */
const char *secret_key(const char *key, size_t len);
/* Whether any word of @text looks like such a key: misspelt, or as other routers call it. */
bool secret_is_mentioned(const char *text, size_t len);
/* Whether the groups under @key have such a setting, which a user may have called anything. */
bool secret_lies_under(const char *key, size_t len);

#endif
