/* SPDX-License-Identifier: GPL-2.0-or-later */
/* base/store.h in a JSON file, one for each router ID. */
#ifndef LINUX_STATE_FILE_H
#define LINUX_STATE_FILE_H

#include <jansson.h>

#include "base/log.h"
#include "base/store.h"

/* Ready for state_file_use() when zeroed. */
struct state_file {
	struct store store;
	char *directory, *path;
	json_t *document;
};

/*
 * The first call reads the file, if there is one. Later calls only say where the values go
 * from now on. Nothing is created until a value is put.
 */
void state_file_use(struct state_file *file, const char *directory, uint32_t router_id,
		    struct log *log);
void state_file_release(struct state_file *file);

#endif
