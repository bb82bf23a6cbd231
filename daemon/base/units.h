/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Durations and bandwidths as people write them. */
#ifndef BASE_UNITS_H
#define BASE_UNITS_H

#include "base/error.h"
#include "base/timer.h"

/* Returned by value, to be used within one expression: printf("%s", duration_str(d).s). */
struct unit_text {
	char s[32];
};

/*
 * Both take a decimal number and a unit in any letter case, with or without
 * blanks, and round to the nearest whole. They return 0, or -1 with a message
 * to which the caller adds the place.
 *
 * Durations are in ns, us, ms, s, min or h. A number with no unit counts
 * @bare_unit, such as SEC; where that is 0, only zero may go without a unit.
 */
int duration_parse(const char *text, usec_t bare_unit, usec_t *duration, struct error *error);
/* Bits per second, in powers of 1000: "10G", "10g", "10Gbit", "10 Gb/s", "2.5 Mbps", "64000". */
int bandwidth_parse(const char *text, uint64_t *bandwidth, struct error *error);

/* Exact, and in a form that parses back: "1.6ms", "125s", "2.5G". */
struct unit_text duration_str(usec_t duration);
struct unit_text bandwidth_str(uint64_t bandwidth);

#endif
