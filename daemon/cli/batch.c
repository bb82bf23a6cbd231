// SPDX-License-Identifier: GPL-2.0-or-later
/* A file of commands, in the form that "ip -batch" reads. */
#include "base/text.h"
#include "base/vec.h"
#include "cli/cli.h"
#include "config/file.h"

#define MAX_BATCH_SIZE (1024 * MIB)
/* An NHLFE of the most branches has about 8,000. */
#define MAX_WORDS 65536

struct scanner {
	char *at;
	size_t line;
	VEC(char *) words;
	const char *fault;
};

/* Separators become NULs as they are passed, which ends the word before them. */
static void erase(struct scanner *scanner, size_t len)
{
	memset(scanner->at, 0, len);
	scanner->at += len;
}

static bool continues(const char *text)
{
	if (*text++ != '\\')
		return false;
	while (text_blank_length(text))
		text += text_blank_length(text);
	return *text == '\n';
}

static void scan_quoted(struct scanner *scanner)
{
	const char ends[] = { *scanner->at, '\n', '\0' };

	erase(scanner, 1);
	vec_push(&scanner->words, scanner->at);
	scanner->at += strcspn(scanner->at, ends);
	if (*scanner->at == ends[0])
		erase(scanner, 1);
	else
		scanner->fault = "the line ends inside quotes";
}

static bool ends_word(const char *text)
{
	/* Nearly every character is in this range, and needs no closer look. */
	if (*text > '#' && *text <= '~' && *text != '\\')
		return false;
	return *text == ' ' || *text == '\n' || *text == '#' || text_blank_length(text) ||
	       continues(text);
}

static void scan_plain(struct scanner *scanner)
{
	char *at = scanner->at;

	vec_push(&scanner->words, at);
	while (!ends_word(at))
		at++;
	if (*at == ' ')
		*at++ = '\0';
	scanner->at = at;
}

/* Relies on text_decode(), which ends every line with a newline. */
static void scan_command(struct scanner *scanner)
{
	scanner->words.count = 0;
	scanner->fault = NULL;
	while (*scanner->at && *scanner->at != '\n') {
		char *at = scanner->at;
		size_t blank = text_blank_length(at);

		if (scanner->words.count > MAX_WORDS) {
			scanner->fault = "the command has more than 65536 words";
			scanner->words.count = 0;
		}
		if (blank) {
			erase(scanner, blank);
		} else if (*at == '#') {
			erase(scanner, strcspn(at, "\n"));
		} else if (continues(at)) {
			erase(scanner, strcspn(at, "\n") + 1);
			scanner->line++;
		} else if (*at == '"' || *at == '\'') {
			scan_quoted(scanner);
		} else {
			scan_plain(scanner);
		}
	}
	erase(scanner, *scanner->at == '\n');
	scanner->line++;
}

void cli_run_batch(struct cli *cli, const char *path)
{
	bool piped = !strcmp(path, "-");
	struct scanner scanner = { .line = 1 };
	struct error error;
	char *text;

	cli->file = piped ? "<stdin>" : path;
	text = piped ? file_read_stream(stdin, cli->file, MAX_BATCH_SIZE, &error) :
		       file_read_text(path, MAX_BATCH_SIZE, &error);
	if (!text) {
		fprintf(stderr, "%s\n", error.text);
		cli->failures++;
		return;
	}
	for (scanner.at = text; *scanner.at && !cli->stopped;) {
		cli->line = scanner.line;
		scan_command(&scanner);
		if (scanner.fault)
			cli_fail(cli, "%s", scanner.fault);
		else if (scanner.words.count)
			cli_run_command(cli, scanner.words.items, scanner.words.count);
	}
	vec_free(&scanner.words);
	free(text);
}
