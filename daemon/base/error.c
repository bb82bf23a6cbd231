// SPDX-License-Identifier: GPL-2.0-or-later
/* Messages for the user. */
#include <stdarg.h>
#include <stdio.h>

#include "base/error.h"

int error_set(struct error *error, const char *format, ...)
{
	struct error fresh; /* the old text may be one of the arguments */
	va_list args;

	va_start(args, format);
	vsnprintf(fresh.text, sizeof(fresh.text), format, args);
	va_end(args);
	*error = fresh;
	return -1;
}

int error_prefix(struct error *error, const char *format, ...)
{
	struct error place;
	va_list args;

	va_start(args, format);
	vsnprintf(place.text, sizeof(place.text), format, args);
	va_end(args);
	return error_set(error, "%s: %s", place.text, error->text);
}
