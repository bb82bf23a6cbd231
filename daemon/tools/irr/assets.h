/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The files of the server's page, which are built into the program. */
#ifndef TOOLS_IRR_ASSETS_H
#define TOOLS_IRR_ASSETS_H

struct irr_asset {
	const char *path, *type, *text;
};

/* NULL if there is none at @path. */
const struct irr_asset *irr_asset_at(const char *path);

#endif
