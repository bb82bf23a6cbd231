// SPDX-License-Identifier: GPL-2.0-or-later
/* Durations and bandwidths as people write them. */
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"
#include "base/units.h"

#define KILO UINT64_C(1000)
#define MEGA (1000 * KILO)
#define GIGA (1000 * MEGA)
#define TERA (1000 * GIGA)

#define NSEC_PER_USEC 1000
#define NSEC_PER_SEC GIGA
#define MAX_SPELLINGS 6
/* Decimals past these change no result by as much as a millionth of its unit. */
#define MAX_DENOMINATOR (TERA * MEGA)

#define DURATION_EXAMPLES "such as \"500us\", \"1.6ms\" or \"10s\""
#define BANDWIDTH_EXAMPLES "such as \"100M\", \"2.5G\" or \"10 Gbit/s\""

/* A number, kept exact so that "1.1ms" is 1100 microseconds, and the word after it. */
struct quantity {
	uint64_t whole, numerator, denominator;
	bool huge;
	char unit[16];
};

struct unit {
	uint64_t size;
	const char *spellings[MAX_SPELLINGS];
};

/* In nanoseconds. "m" is missing on purpose: it is as often a slip for "ms" as it is minutes. */
static const struct unit time_units[] = {
	{ 1, { "ns", "nsec" } },
	{ KILO, { "us", "usec", "\u00b5s", "\u03bcs", "microsecond", "microseconds" } },
	{ MEGA, { "ms", "msec", "millisecond", "milliseconds" } },
	{ NSEC_PER_SEC, { "s", "sec", "secs", "second", "seconds" } },
	{ 60 * NSEC_PER_SEC, { "min", "mins", "minute", "minutes" } },
	{ 3600 * NSEC_PER_SEC, { "h", "hour", "hours" } },
};

static const struct unit rate_prefixes[] = {
	{ TERA, { "T" } },
	{ GIGA, { "G" } },
	{ MEGA, { "M" } },
	{ KILO, { "k" } },
};

static const char *const bit_spellings[] = {
	"", "bit", "bits", "bit/s", "bits/s", "bps", "b/s", "b"
};

static const char *skip_blanks(const char *text)
{
	while (text_blank_length(text))
		text += text_blank_length(text);
	return text;
}

static const char *read_number(const char *at, struct quantity *quantity)
{
	if (!isdigit((unsigned char)at[*at == '.']))
		return NULL;
	for (; isdigit((unsigned char)*at); at++)
		if (__builtin_mul_overflow(quantity->whole, 10, &quantity->whole) ||
		    __builtin_add_overflow(quantity->whole, *at - '0', &quantity->whole))
			quantity->huge = true;
	if (*at != '.')
		return at;
	for (at++; isdigit((unsigned char)*at); at++) {
		if (quantity->denominator == MAX_DENOMINATOR)
			continue;
		quantity->numerator = quantity->numerator * 10 + (uint64_t)(*at - '0');
		quantity->denominator *= 10;
	}
	return at;
}

/* Returns NULL, or why @text is no quantity. */
static const char *read_quantity(const char *text, struct quantity *quantity)
{
	const char *at = skip_blanks(text);
	size_t len = 0;

	*quantity = (struct quantity){ .denominator = 1 };
	if (*at == '-')
		return "is negative";
	at = read_number(at, quantity);
	if (!at)
		return "does not start with a number";
	if (*at == ',')
		return "has a comma, which may group thousands or start decimals";
	for (at = skip_blanks(at); *at; at = skip_blanks(at + 1)) {
		if (len == sizeof(quantity->unit) - 1)
			return "has an unknown unit";
		quantity->unit[len++] = *at;
	}
	return NULL;
}

/* The quantity times @multiplier over @divisor, to the nearest whole; -1 if that is too large. */
static int64_t scale(const struct quantity *quantity, uint64_t multiplier, uint64_t divisor)
{
	long double fraction = (long double)quantity->numerator / quantity->denominator;
	uint64_t value, rest = (uint64_t)(fraction * multiplier + 0.5L) + divisor / 2;

	if (quantity->huge || __builtin_mul_overflow(quantity->whole, multiplier, &value) ||
	    __builtin_add_overflow(value, rest, &value) || value / divisor > INT64_MAX)
		return -1;
	return (int64_t)(value / divisor);
}

static bool is_spelled(const char *word, const char *const *spellings, size_t count)
{
	for (size_t i = 0; i < count && spellings[i]; i++)
		if (strcasecmp(word, spellings[i]) == 0)
			return true;
	return false;
}

static const char *read_duration(const char *text, usec_t bare_unit, usec_t *duration)
{
	struct quantity quantity;
	const char *fault = read_quantity(text, &quantity);
	uint64_t size = 0;

	if (fault)
		return fault;
	if (!quantity.unit[0]) {
		if (!bare_unit && (quantity.whole || quantity.numerator || quantity.huge))
			return "has no unit";
		size = (uint64_t)MAX(bare_unit, 1) * NSEC_PER_USEC;
	}
	for (size_t i = 0; i < ARRAY_SIZE(time_units); i++)
		if (is_spelled(quantity.unit, time_units[i].spellings, MAX_SPELLINGS))
			size = time_units[i].size;
	if (!size)
		return "has an unknown unit (known are ns, us, ms, s, min and h)";
	*duration = scale(&quantity, size, NSEC_PER_USEC);
	return *duration < 0 ? "is too large" : NULL;
}

int duration_parse(const char *text, usec_t bare_unit, usec_t *duration, struct error *error)
{
	usec_t value = 0;
	const char *fault = read_duration(text, bare_unit, &value);

	if (fault)
		return error_set(error, "\"%s\" %s; expected a duration " DURATION_EXAMPLES,
				 text_excerpt(text, strlen(text)).s, fault);
	*duration = value;
	return 0;
}

static const char *read_bandwidth(const char *text, int64_t *bandwidth)
{
	struct quantity quantity;
	const char *fault = read_quantity(text, &quantity), *unit = quantity.unit;
	uint64_t size = 1;

	if (fault)
		return fault;
	for (size_t i = 0; i < ARRAY_SIZE(rate_prefixes); i++)
		if (strncasecmp(unit, rate_prefixes[i].spellings[0], 1) == 0)
			size = rate_prefixes[i].size;
	unit += size > 1;
	if (!is_spelled(unit, bit_spellings, ARRAY_SIZE(bit_spellings)))
		return "has an unknown unit (known are k, M, G and T, of bits per second)";
	if (unit[0] == 'B' && strncasecmp(unit, "bit", strlen("bit")) != 0)
		return "may mean bytes or bits";
	*bandwidth = scale(&quantity, size, 1);
	return *bandwidth < 0 ? "is too large" : NULL;
}

int bandwidth_parse(const char *text, uint64_t *bandwidth, struct error *error)
{
	int64_t value = 0;
	const char *fault = read_bandwidth(text, &value);

	if (fault)
		return error_set(error, "\"%s\" %s; expected a bandwidth " BANDWIDTH_EXAMPLES,
				 text_excerpt(text, strlen(text)).s, fault);
	*bandwidth = (uint64_t)value;
	return 0;
}

/* @size is a power of ten. */
static struct unit_text format(const char *sign, uint64_t value, uint64_t size, const char *unit)
{
	char decimals[16] = ".";
	struct unit_text text;
	size_t len = 1;

	for (uint64_t rest = value % size; rest; rest = rest * 10 % size)
		decimals[len++] = (char)('0' + rest * 10 / size);
	snprintf(text.s, sizeof(text.s), "%s%" PRIu64 "%s%s", sign, value / size,
		 len > 1 ? decimals : "", unit);
	return text;
}

struct unit_text duration_str(usec_t duration)
{
	uint64_t size = duration < 0 ? -(uint64_t)duration : (uint64_t)duration;
	const char *sign = duration < 0 ? "-" : "";

	if (size >= SEC || !size)
		return format(sign, size, SEC, "s");
	return size >= MSEC ? format(sign, size, MSEC, "ms") : format(sign, size, 1, "us");
}

struct unit_text bandwidth_str(uint64_t bandwidth)
{
	for (size_t i = 0; i < ARRAY_SIZE(rate_prefixes); i++)
		if (bandwidth >= rate_prefixes[i].size)
			return format("", bandwidth, rate_prefixes[i].size,
				      rate_prefixes[i].spellings[0]);
	return format("", bandwidth, 1, "");
}
