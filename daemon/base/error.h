/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A message for the user, carried from where a failure is understood to where it is shown. */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include "base/util.h"

struct error {
	char text[1024];
};

/* Both return -1, so that a failing function can end with them. */
int error_set(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);
/* Puts the place, such as "FILE:LINE", and ": " before the message. */
int error_prefix(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
