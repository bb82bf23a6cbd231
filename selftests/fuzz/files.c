// SPDX-License-Identifier: GPL-2.0-or-later
/* Serves an input as files, in place of those of the machine; and lends out folders. */
#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/text.h"
#include "fuzz/fuzz.h"

#define MAX_FILES 4
#define IN_MEMORY "/dev/shm" /* where nothing waits for a disk */

char *__wrap_file_read_text(const char *path, size_t max_size, struct error *error);

static struct part {
	const uint8_t *data;
	size_t len;
} parts[MAX_FILES];
static unsigned int part_count;

void fuzz_set_files(const uint8_t *data, size_t len)
{
	const uint8_t *end;

	for (part_count = 0; part_count < MAX_FILES - 1 && (end = memchr(data, '\f', len));) {
		parts[part_count++] = (struct part){ data, end - data };
		len -= end + 1 - data;
		data = end + 1;
	}
	parts[part_count++] = (struct part){ data, len };
}

int fuzz_file_number(const char *path)
{
	if (strcmp(path, FUZZ_FILE) == 0)
		return 0;
	return part_count > 1 ? (int)(1 + strlen(path) % (part_count - 1)) : -1;
}

char *__wrap_file_read_text(const char *path, size_t max_size, struct error *error)
{
	int number = fuzz_file_number(path);

	if (number >= 0)
		return text_decode(parts[number].data, parts[number].len, path, error);
	error_set(error, "%s: cannot open it: there is no such file", path);
	return NULL;
}

void fuzz_check_refusal(const struct error *error)
{
	if (strncmp(error->text, FUZZ_FILE ":", strlen(FUZZ_FILE ":")) != 0)
		fuzz_fail("this refusal names no place: %s", error->text);
}

char *fuzz_folder_new(void)
{
	char *folder = xasprintf("%s/mplane-fuzz.XXXXXX",
				 access(IN_MEMORY, W_OK) ? P_tmpdir : IN_MEMORY);

	fuzz_check(mkdtemp(folder));
	return folder;
}

void fuzz_folder_free(char *folder)
{
	DIR *listing = opendir(folder);
	const struct dirent *entry;

	fuzz_check(listing);
	while ((entry = readdir(listing)))
		unlinkat(dirfd(listing), entry->d_name, 0);
	closedir(listing);
	fuzz_check(rmdir(folder) == 0);
	free(folder);
}
