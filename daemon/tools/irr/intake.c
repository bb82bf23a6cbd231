// SPDX-License-Identifier: GPL-2.0-or-later
/* Parses each object of a dump once, to report its faults while the line is known. */
#include "tools/irr/intake.h"
#include "tools/irr/secrets.h"
#include "tools/irr/slips.h"

/* The parsed forms are thrown away, and with them their memory once there are this many. */
#define SCRATCH_MAX 100000

struct reading {
	struct irr_listener listener, slips;
	struct irr_intake *intake;
	const char *source;
	struct irr_paragraph paragraph;
	irr_buffer clean;
	struct irr_object object;
	struct irr_pool pool;
	irr_terms terms[2];
};

void irr_intake_tell(struct irr_intake *intake, enum irr_fault fault, const char *source,
		     uint64_t line, const char *text)
{
	intake->faults[fault]++;
	intake->tell(intake, fault, source, line, text);
}

static void note(struct irr_listener *listener, uint32_t line, const char *text)
{
	struct reading *reading = container_of(listener, struct reading, listener);
	bool rule = reading->object.class == IRR_AUT_NUM;
	char *message = xasprintf("%s: %s%s", reading->object.key.s, rule ? "unparsed rule: " : "",
				  text);

	irr_intake_tell(reading->intake, rule ? IRR_BAD_RULE : IRR_WARNING, reading->source,
			reading->paragraph.line + line, message);
	free(message);
}

static void note_slip(struct irr_listener *listener, uint32_t line, const char *text)
{
	struct reading *reading = container_of(listener, struct reading, slips);

	irr_intake_tell(reading->intake, IRR_WARNING, reading->source,
			reading->paragraph.line + line, text);
}

static void parse_body(struct reading *reading)
{
	const struct irr_object *object = &reading->object;
	struct irr_pool *pool = &reading->pool;

	if (object->class == IRR_AUT_NUM) {
		const struct irr_copy copy = { .text = (char *)object->text };

		irr_parse_rules(pool, &copy, reading->terms, &reading->intake->rules,
				&reading->listener);
		reading->terms[IRR_IMPORT].count = reading->terms[IRR_EXPORT].count = 0;
	} else if (irr_class_is_set(object->class)) {
		struct irr_set set = { .class = object->class };

		irr_parse_set(pool, &set, object->text, &reading->listener);
		vec_free(&set.ases);
		vec_free(&set.subsets);
		vec_free(&set.parts);
	}
	if (pool->exprs.count + pool->sets.count + pool->ases.count > SCRATCH_MAX) {
		irr_pool_free(pool);
		irr_pool_init(pool);
	}
}

static int read_object(struct reading *reading, struct error *error)
{
	reading->object.bad_line = 0;
	if (reading->paragraph.oversized)
		return error_set(error, "larger than %d MiB", IRR_OBJECT_MIB);
	return irr_object_read(&reading->object,
			       irr_without_secrets(reading->paragraph.text, &reading->clean),
			       error);
}

static bool take_object(struct reading *reading)
{
	const struct irr_paragraph *paragraph = &reading->paragraph;
	struct irr_intake *intake = reading->intake;
	struct irr_object *object = &reading->object;
	struct error error;

	if (read_object(reading, &error)) {
		error_prefix(&error, "bad object");
		irr_intake_tell(intake, IRR_BAD_OBJECT, reading->source,
				paragraph->line + object->bad_line, error.text);
		return false;
	}
	irr_find_slips(object, &reading->slips);
	intake->objects[object->class]++;
	if (object->class != IRR_OTHER) {
		parse_body(reading);
		intake->keep(intake, object, paragraph->line);
	}
	return object->class != IRR_OTHER;
}

int irr_intake_read(struct irr_intake *intake, struct irr_dump *dump, const char *source,
		    struct error *error)
{
	struct reading reading = {
		.listener.note = note,
		.slips.note = note_slip,
		.intake = intake,
		.source = source,
	};
	bool any = false;
	int status = 0;

	irr_pool_init(&reading.pool);
	while (!intake->stop && (status = irr_dump_next(dump, &reading.paragraph, error)) > 0)
		any |= take_object(&reading);
	irr_pool_free(&reading.pool);
	irr_object_free(&reading.object);
	vec_free(&reading.clean);
	vec_free(&reading.terms[IRR_IMPORT]);
	vec_free(&reading.terms[IRR_EXPORT]);
	if (status < 0)
		return -1;
	return any ? 0 :
		     error_set(error,
			       "%s: holds no usable object; expected RPSL such as "
			       "'aut-num: AS64496'",
			       source);
}
