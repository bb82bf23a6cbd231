// SPDX-License-Identifier: GPL-2.0-or-later
/* Domains files. Every domain on a path that is found must be able to follow it. */
#include "fuzz/fuzz.h"
#include "tools/domains/file.h"

#define MAX_SOURCES 3

static void resolve(struct internetwork *net, uint32_t from, uint32_t to)
{
	struct sd_request request = { .far = net->domains.items[to].place,
				      .metric = from % SD_METRIC_COUNT };
	json_t *row = json_object();
	struct inet_result result;

	internetwork_resolve(net, from, &request, &result);
	fuzz_check(internetwork_forward(net, from, &result) == 0);
	sd_resolution_describe(&result.resolution, row);
	inet_result_free(&result);
	json_decref(row);
}

void fuzz_one(const uint8_t *data, size_t len)
{
	struct error error = { "" };
	struct domains_file file;

	fuzz_set_files(data, len);
	if (domains_file_load(&file, FUZZ_FILE, &error))
		fuzz_check_refusal(&error);
	else
		for (uint32_t i = 0; i < MIN(file.net.domains.count, MAX_SOURCES); i++)
			resolve(&file.net, i, file.net.domains.count - 1 - i);
	domains_file_free(&file);
}
