/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The parts that messages are made of. Documentation/superdomain-wire.md gives the formats. */
#ifndef SUPERDOMAIN_CODEC_H
#define SUPERDOMAIN_CODEC_H

#include "base/wire.h"
#include "superdomain/engine.h"
#include "superdomain/route.h"

#define SD_VERSION 1
#define SD_MAX_STEPS 255
#define SD_TEXT_SIZE 256

enum sd_message {
	SD_HELLO = 1,
	SD_STATE,
	SD_KEEPALIVE,
	SD_ADVERT,
	SD_QUERY_MESSAGE,
	SD_REPLY,
	SD_SETUP,
	SD_ACCEPT,
	SD_BIND,
	SD_REFUSE,
	SD_TEAR,
};

struct sd_text {
	char s[SD_TEXT_SIZE];
};

/* An empty writer that grows; free() its data. */
struct writer sd_writer(void);
/* Every sd_put function leaves room for a few hundred bytes more, to be written directly. */
void sd_make_room(struct writer *writer, size_t len);

void sd_put_text(struct writer *writer, const char *text);
void sd_put_cost(struct writer *writer, const struct sd_cost *cost);
void sd_put_place(struct writer *writer, const struct sd_place *place);
void sd_put_address(struct writer *writer, const struct ip_addr *addr);
void sd_put_prefixes(struct writer *writer, const struct sd_prefixes *prefixes);
void sd_put_constraint(struct writer *writer, const struct sd_constraint *constraint);
void sd_put_record(struct writer *writer, const struct sd_record *record);
void sd_put_route(struct writer *writer, const struct sd_route *route);

/* Bad input fails the reader. The result is then harmless, and must still be freed. */
void sd_require(struct reader *reader, bool condition);
struct sd_text sd_get_text(struct reader *reader);
struct sd_name sd_get_name(struct reader *reader);
struct sd_cost sd_get_cost(struct reader *reader);
enum sd_metric sd_get_metric(struct reader *reader);
struct sd_place *sd_get_place(struct reader *reader);
struct ip_addr sd_get_address(struct reader *reader);
void sd_get_prefixes(struct reader *reader, struct sd_prefixes *prefixes);
void sd_get_constraint(struct reader *reader, struct sd_constraint *constraint, uint32_t max_rules);
struct sd_record *sd_get_record(struct reader *reader);
void sd_get_route(struct reader *reader, struct sd_route *route);

#endif
