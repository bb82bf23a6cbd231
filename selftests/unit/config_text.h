/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Configurations from text, for tests. */
#ifndef UNIT_CONFIG_TEXT_H
#define UNIT_CONFIG_TEXT_H

#include "config/config.h"

/* Fails the test, with the message, if @text is refused. The file is called "f". */
struct router_config *parsed_config(const char *text);

#endif
