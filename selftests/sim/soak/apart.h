/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Work on a copy of this process, which it may wreck. */
#ifndef SIM_SOAK_APART_H
#define SIM_SOAK_APART_H

#include "base/util.h"

/*
 * Calls @work in a child and copies back what it has made of @result. False if the child crashed,
 * or took more than its share of the processor; or if @check_leaks, and LeakSanitizer objects.
 */
bool run_apart(void (*work)(const void *context, void *result), const void *context, void *result,
	       size_t size, bool check_leaks);

#endif
