// SPDX-License-Identifier: GPL-2.0-or-later
/* Embeds web/; scripts/make/irr.mk rebuilds this when a file there changes. */
#include <string.h>

#include "base/util.h"
#include "tools/irr/assets.h"

#define EMBED(name, file)                                     \
	__asm__(".pushsection .rodata\n" #name ":\n"          \
		".incbin \"daemon/tools/irr/web/" file "\"\n" \
		".byte 0\n"                                   \
		".popsection");                               \
	extern const char name[] __attribute__((visibility("hidden")))

EMBED(irr_page, "index.html");
EMBED(irr_style, "style.css");
EMBED(irr_script, "app.js");

static const struct irr_asset assets[] = {
	{ "/", "text/html; charset=utf-8", irr_page },
	{ "/style.css", "text/css; charset=utf-8", irr_style },
	{ "/app.js", "text/javascript; charset=utf-8", irr_script },
};

const struct irr_asset *irr_asset_at(const char *path)
{
	for (size_t i = 0; i < ARRAY_SIZE(assets); i++)
		if (!strcmp(path, assets[i].path))
			return &assets[i];
	return NULL;
}
