// SPDX-License-Identifier: GPL-2.0-or-later
/* Reading, writing and mutating scripts. */
#include "base/rng.h"
#include "base/timer.h"
#include "base/vec.h"
#include "fuzz/script.h"

/* Setting a scene costs as much as hundreds of messages, so one input tries many variants. */
#define MAX_VARIANTS 12
#define MAX_MUTATIONS 3
#define MAX_GROWTH 64
#define MAX_STEPS 128
#define LONGEST_WAIT_BITS 32

size_t LLVMFuzzerMutate(uint8_t *data, size_t len, size_t max_len);

bool script_next(struct reader *script, struct step *step)
{
	size_t len;

	step->kind = get_u8(script) % STEP_KIND_COUNT;
	step->arg = get_u8(script);
	len = get_u16(script);
	step->data = get_reader(script, MIN(len, script->left));
	return !script->failed;
}

void script_put(struct writer *script, const struct step *step)
{
	script->failed |= writer_room(script) < STEP_HEADER_SIZE + step->data.left;
	put_u8(script, step->kind);
	put_u8(script, step->arg);
	put_u16(script, step->data.left);
	if (step->data.left)
		put_bytes(script, step->data.at, step->data.left);
}

void script_put_event(struct writer *script, enum step_kind kind, uint8_t arg)
{
	script_put(script, &(struct step){ .kind = kind, .arg = arg });
}

void script_put_wait(struct writer *script, uint32_t microseconds)
{
	uint8_t data[sizeof(microseconds)];

	store_be32(data, microseconds);
	script_put(script, &(struct step){ STEP_WAIT, 0, reader_of(data, sizeof(data)) });
}

struct steps {
	struct step items[MAX_STEPS];
	unsigned int count;
	uint8_t scene;
};

static void read_steps(struct reader script, struct steps *steps)
{
	steps->scene = get_u8(&script);
	for (steps->count = 0; steps->count < MAX_STEPS; steps->count++)
		if (!script_next(&script, &steps->items[steps->count]))
			break;
}

static void put_steps(struct writer *out, const struct steps *steps, unsigned int first,
		      unsigned int end)
{
	for (unsigned int i = first; i < MIN(end, steps->count); i++)
		script_put(out, &steps->items[i]);
}

/*
 * Grows or shrinks a message at @at, as a TLV's value might, and with it every 16-bit field before
 * that could be the length of something which holds that place.
 */
static size_t resize(uint8_t *data, size_t len, size_t max_len, struct rng *rng)
{
	static const int changes[] = { -20, -16, -12, -8, -4, -1, 1, 4, 8, 12, 16, 20 };
	int change = changes[rng_below(rng, ARRAY_SIZE(changes))];
	size_t at = rng_below(rng, len + 1), from = at - change;

	if (len + MAX(change, 0) > max_len || from > len)
		return len;
	for (size_t field = 0; field + sizeof(uint16_t) <= MIN(at, from); field++) {
		size_t value = load_be16(data + field), end = field + sizeof(uint16_t) + value;

		if (value && end >= MAX(at, from) && end <= len + MAX_GROWTH && rng_below(rng, 8))
			store_be16(data + field, value + change);
	}
	memmove(data + at, data + from, len - from);
	return len + change;
}

/* Most mutations keep the length, so that the fields after them stay where they were. */
static size_t mutate_bytes(uint8_t *data, size_t len, size_t max_len, struct rng *rng)
{
	static const uint8_t edges[] = { 0, 1, 2, 3, 4, 5, 6, 7, 8, 32, 64, 127, 128, 254, 255 };
	size_t at = rng_below(rng, len), span = (size_t)1 << rng_below(rng, 5);

	span = MIN(span, len - at);
	switch (len ? rng_below(rng, 10) : 0) {
	case 0:
	case 1:
		return LLVMFuzzerMutate(data, len, max_len);
	case 2:
		return resize(data, len, max_len, rng);
	case 3:
		memset(data + at, rng_below(rng, 2) ? UINT8_MAX : 0, span);
		break;
	case 4:
		memmove(data + at, data + rng_below(rng, len - span + 1), span);
		break;
	case 5:
		data[at] += rng_below(rng, 2) ? 1 : -1;
		break;
	case 6:
	case 7:
		data[at] = edges[rng_below(rng, ARRAY_SIZE(edges))];
		break;
	default:
		LLVMFuzzerMutate(data + at, span, span);
	}
	return len;
}

static void put_variant(struct writer *out, struct step step, struct rng *rng)
{
	size_t len = step.data.left, max_len = len + MAX_GROWTH, kept = 0;
	uint8_t *data = xcalloc(max_len, 1);

	get_bytes(&step.data, data, len);
	if (step.kind == STEP_DATAGRAM && len >= sizeof(struct envelope) && rng_below(rng, 10))
		kept = sizeof(struct envelope);
	if (!step_is_message(&step) || !rng_below(rng, 6))
		step.arg ^= 1U << rng_below(rng, 8);
	for (uint64_t i = rng_below(rng, MAX_MUTATIONS); len && i < MAX_MUTATIONS; i++)
		len = kept + mutate_bytes(data + kept, len - kept, max_len - kept, rng);
	step.data = reader_of(data, len);
	script_put(out, &step);
	free(data);
}

static void put_any_wait(struct writer *out, struct rng *rng)
{
	/* Evenly by order of magnitude, from a millisecond to past an LSA's life. */
	script_put_wait(out, (uint32_t)rng_next(rng) >> rng_below(rng, LONGEST_WAIT_BITS - 10));
}

static void put_variants(struct writer *out, const struct step *step, struct rng *rng)
{
	bool spaced = rng_below(rng, 2);

	for (uint64_t i = rng_below(rng, MAX_VARIANTS); i < MAX_VARIANTS; i++) {
		put_variant(out, *step, rng);
		if (spaced)
			script_put_wait(out, 120 * MSEC);
	}
}

static unsigned int pick_message(const struct steps *steps, struct rng *rng)
{
	unsigned int start = rng_below(rng, steps->count);

	for (unsigned int i = 0; i < steps->count; i++)
		if (step_is_message(&steps->items[(start + i) % steps->count]))
			return (start + i) % steps->count;
	return start;
}

/* Writes what takes the place of some steps from @at on, and gives how many those are. */
static unsigned int put_change(struct writer *out, const struct steps *steps, unsigned int at,
			       struct rng *rng)
{
	switch (steps->count ? rng_below(rng, 12) : 0) {
	case 0:
		script_put_event(out, STEP_GAG + rng_below(rng, STEP_KIND_COUNT - STEP_GAG),
				 rng_next(rng));
		return 0;
	case 1:
		put_any_wait(out, rng);
		return 0;
	case 2:
		script_put(out, &steps->items[rng_below(rng, steps->count)]);
		return 0;
	case 3:
	case 4:
		return 1 + rng_below(rng, steps->count);
	case 5:
		put_variant(out, steps->items[rng_below(rng, steps->count)], rng);
		return 0;
	case 6:
	case 7:
	case 8:
		put_variant(out, steps->items[at], rng);
		return 1;
	default:
		put_variants(out, &steps->items[at], rng);
		return 0;
	}
}

size_t script_mutate(uint8_t *data, size_t len, size_t max_len, unsigned int seed)
{
	uint8_t *old = xmemdup(data, len);
	struct writer out = writer_of(data, max_len);
	struct rng rng = { seed };
	struct steps steps;
	unsigned int at;

	read_steps(reader_of(old, len), &steps);
	at = pick_message(&steps, &rng);
	put_u8(&out, rng_below(&rng, 32) ? steps.scene : rng_next(&rng));
	put_steps(&out, &steps, 0, at);
	at += put_change(&out, &steps, at, &rng);
	put_steps(&out, &steps, at, steps.count);
	if (!rng_below(&rng, 16))
		put_any_wait(&out, &rng);
	free(old);
	return out.len;
}

size_t script_cross(struct reader first, struct reader second, struct writer out, unsigned int seed)
{
	struct rng rng = { seed };
	struct steps ours, theirs;
	unsigned int at, from;

	read_steps(first, &ours);
	read_steps(second, &theirs);
	at = rng_below(&rng, ours.count + 1);
	from = pick_message(&theirs, &rng);
	put_u8(&out, ours.scene);
	put_steps(&out, &ours, 0, at);
	put_steps(&out, &theirs, from, from + 1 + rng_below(&rng, MAX_VARIANTS));
	put_steps(&out, &ours, at, ours.count);
	return out.len;
}
