// SPDX-License-Identifier: GPL-2.0-or-later
/* Configurations from text, for tests. */
#include "lib/test.h"
#include "unit/config_text.h"

struct router_config *parsed_config(const char *text)
{
	struct error error;
	struct router_config *config = config_parse(text, "f", &error);

	if (!config)
		fail_msg("%s", error.text);
	return config;
}
