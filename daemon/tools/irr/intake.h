/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Takes the objects of a dump in: passes the good ones on and tells of the faults. */
#ifndef TOOLS_IRR_INTAKE_H
#define TOOLS_IRR_INTAKE_H

#include "tools/irr/dump.h"
#include "tools/irr/rules.h"

enum irr_fault {
	IRR_BAD_OBJECT,
	IRR_BAD_RULE,
	IRR_WARNING,
	IRR_FAULT_COUNT,
};

struct irr_intake {
	void (*keep)(struct irr_intake *intake, const struct irr_object *object, uint64_t line);
	void (*tell)(struct irr_intake *intake, enum irr_fault fault, const char *source,
		     uint64_t line, const char *text);
	bool stop; /* @keep may set this */

	uint64_t objects[IRR_CLASS_COUNT], faults[IRR_FAULT_COUNT];
	struct irr_rule_counts rules;
};

/* Fails for a dump that is truncated or holds no object at all. */
int irr_intake_read(struct irr_intake *intake, struct irr_dump *dump, const char *source,
		    struct error *error);
void irr_intake_tell(struct irr_intake *intake, enum irr_fault fault, const char *source,
		     uint64_t line, const char *text);

#endif
