// SPDX-License-Identifier: GPL-2.0-or-later
/* What the commands share: reading the values of options, and printing faults. */
#include <inttypes.h>

#include "base/text.h"
#include "tools/irr/command.h"

void irr_print_fault(struct irr_intake *intake, enum irr_fault fault, const char *source,
		     uint64_t line, const char *text)
{
	fprintf(stderr, "%s:%" PRIu64 ": %s%s\n", source, line,
		fault == IRR_WARNING ? "warning: " : "", text);
}

char *irr_printable(const char *name)
{
	char *plain = xstrdup(name), *text;
	struct error unused;

	for (char *at = plain; *at; at++)
		if ((uint8_t)*at < ' ')
			*at = '?';
	text = text_decode(plain, strlen(plain), "", &unused) ?: xstrdup("?");
	*strchrnul(text, '\n') = '\0';
	free(plain);
	return text;
}

static int refuse(const char *text, const char *what, struct error *error)
{
	return error_set(error, "mplane irr: '%s' is not %s", text_excerpt(text, strlen(text)).s,
			 what);
}

int irr_option_asn(const char *text, uint32_t *asn, struct error *error)
{
	if (text && !irr_asn_parse(text, asn))
		return refuse(text, "an AS number, such as AS64496", error);
	return 0;
}

int irr_option_family(const char *text, enum ip_family *family, struct error *error)
{
	if (!text)
		return 0;
	if (strcasecmp(text, "ipv4") && strcasecmp(text, "ipv6"))
		return refuse(text, "a family: ipv4 or ipv6", error);
	*family = strcasecmp(text, "ipv4") ? IP_V6 : IP_V4;
	return 0;
}

int irr_option_number(const char *text, const char *what, int max, int *number, struct error *error)
{
	char expected[128], *end;
	long value;

	if (!text)
		return 0;
	value = strtol(text, &end, 10);
	snprintf(expected, sizeof(expected), "a number of %s from 1 to %d", what, max);
	if (*end || value < 1 || value > max)
		return refuse(text, expected, error);
	*number = (int)value;
	return 0;
}
