/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What every cmocka program includes. */
#ifndef LIB_TEST_H
#define LIB_TEST_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/util.h"

/*
 * The path of a file of outside data, such as "data/topologies/Abilene.graph", under
 * $MPLANE_SHARED or else ../shared beside the checkout. Where it is absent this skips the test,
 * saying why, so call it before allocating anything. The next call overwrites the result.
 */
const char *shared_path(const char *name);
/* The path of a file in the checkout, wherever the test is run from. Likewise overwritten. */
const char *source_path(const char *name);

#define assert_contains(text, part) check_contains(text, part, __FILE__, __LINE__)
void check_contains(const char *text, const char *part, const char *file, int line);

#endif
