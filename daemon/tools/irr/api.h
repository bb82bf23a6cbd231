/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The JSON that the Policy Check Server answers with. */
#ifndef TOOLS_IRR_API_H
#define TOOLS_IRR_API_H

#include "tools/irr/command.h"
#include "tools/irr/routes.h"

struct irr_api {
	struct irr_db *db;
	struct irr_routes routes; /* kept between requests, while @version holds */
	int64_t version;
};

struct irr_request {
	const char *path; /* after "/api/" */
	bool post, strict;
	const irr_buffer *body;
};

/* Gives the HTTP status. Unless that is 200, @error says why and @out is to be dropped. */
unsigned int irr_api_answer(struct irr_api *api, const struct irr_request *request, FILE *out,
			    struct error *error);

#endif
