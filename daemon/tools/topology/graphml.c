// SPDX-License-Identifier: GPL-2.0-or-later
/* GraphML, with the attributes of the Internet Topology Zoo (Knight and others). */
#include <ctype.h>
#include <expat.h>
#include <math.h>
#include <strings.h>

#include "base/suggest.h"
#include "base/text.h"
#include "base/units.h"
#include "tools/topology/formats.h"

#define MAX_DEPTH 64
#define MAX_KEYS 4096
#define MAX_VALUE 1024
#define NAMESPACE_END '|'

#define EARTH_RADIUS_KM 6371.0
#define FIBRE_USEC_PER_KM 5.0 /* two thirds of the speed of light */
#define OC1_RATE 51840000
#define MAX_CARRIER_LEVEL 3072

enum field {
	LABEL,
	LATITUDE,
	LONGITUDE,
	SPEED,
	SPEED_LABEL,
	FIELD_COUNT
};

static const char *const field_names[FIELD_COUNT] = { "label", "Latitude", "Longitude",
						      "LinkSpeedRaw", "LinkLabel" };

/* All the elements of GraphML 1.0. The content of the first three is not GraphML. */
#define OPAQUE_ELEMENTS "data", "default", "desc"
#define ELEMENTS \
	OPAQUE_ELEMENTS, "key", "graph", "node", "edge", "hyperedge", "port", "endpoint", "locator"

/* A node or an edge as written. An edge may come before its nodes, so all are gathered first. */
struct element {
	char *id, *source, *target;
	char *values[FIELD_COUNT];
	unsigned int line;
	double latitude, longitude;
};

struct graphml {
	XML_Parser parser;
	const char *input; /* as the parser was given it */
	struct topology *topology;
	struct error *error;
	unsigned int line, depth, graphs;
	unsigned int opaque_depth; /* of the open element whose content is not GraphML, or 0 */
	bool failed, directed, ascii;
	char *namespace;	  /* of the root */
	struct topology *key_ids; /* a node per ID, as an index of @keys */
	VEC(enum field) keys;
	VEC(struct element) nodes, edges;
	struct topology *ids; /* a node per ID, as an index of them */
	struct element defaults;

	struct element *element; /* the one that is open */
	enum field key_field;	 /* of the <key> that is open */
	char **value;		 /* where the text that is being gathered will go */
	VEC(char) text;
};

static void stop(struct graphml *graphml)
{
	graphml->failed = true;
	XML_StopParser(graphml->parser, XML_FALSE);
}

static const char *attribute(const char **attributes, const char *name)
{
	for (; *attributes; attributes += 2)
		if (strcmp(attributes[0], name) == 0)
			return attributes[1];
	return "";
}

static int open_key(struct graphml *graphml, const char **attributes)
{
	const char *id = attribute(attributes, "id");
	enum field field = 0;
	int index;

	while (field < FIELD_COUNT &&
	       strcasecmp(field_names[field], attribute(attributes, "attr.name")) != 0)
		field++;
	graphml->key_field = field;
	if (graphml->keys.count == MAX_KEYS)
		return error_set(graphml->error, "more than %d keys", MAX_KEYS);
	index = topology_add_node(graphml->key_ids, id, graphml->error);
	if (index < 0)
		return error_set(graphml->error, "the key needs an id of 1 to %d bytes",
				 TOPOLOGY_MAX_NAME);
	/* Some programs give a key of nodes and one of edges the same ID. */
	if ((uint32_t)index == graphml->keys.count)
		vec_push(&graphml->keys, field);
	else if (field != FIELD_COUNT)
		graphml->keys.items[index] = field;
	return 0;
}

static int open_graph(struct graphml *graphml, const char **attributes)
{
	const char *edges = attribute(attributes, "edgedefault");

	if (graphml->graphs++)
		return error_set(graphml->error, "a second graph; a file holds one, not nested");
	graphml->directed = strcasecmp(edges, "directed") == 0;
	if (*edges && !graphml->directed && strcasecmp(edges, "undirected") != 0)
		return error_set(graphml->error,
				 "edgedefault is \"%s\"; expected \"directed\" or \"undirected\"",
				 text_excerpt(edges, strlen(edges)).s);
	return 0;
}

static int open_node(struct graphml *graphml, const char **attributes)
{
	const char *id = attribute(attributes, "id");

	if (topology_find(graphml->ids, id) != TOPOLOGY_UNKNOWN)
		return error_set(graphml->error, "a second node with the id \"%s\"", id);
	if (!*id)
		return error_set(graphml->error, "the node has no id");
	if (topology_add_node(graphml->ids, id, graphml->error) < 0)
		return -1;
	graphml->element = vec_add(&graphml->nodes);
	graphml->element->id = xstrdup(id);
	graphml->element->line = graphml->line;
	return 0;
}

static int open_edge(struct graphml *graphml, const char **attributes)
{
	if (graphml->edges.count == TOPOLOGY_MAX_LINKS)
		return error_set(graphml->error, "more than %d links", TOPOLOGY_MAX_LINKS);
	graphml->element = vec_add(&graphml->edges);
	graphml->element->source = xstrdup(attribute(attributes, "source"));
	graphml->element->target = xstrdup(attribute(attributes, "target"));
	graphml->element->line = graphml->line;
	return 0;
}

static void gather(struct graphml *graphml, char **value)
{
	graphml->value = value;
	graphml->text.count = 0;
}

static int open_data(struct graphml *graphml, const char *id)
{
	int index = topology_find(graphml->key_ids, id);

	if (index == TOPOLOGY_UNKNOWN)
		return error_set(graphml->error, "unknown key \"%s\"; no <key> above has that id",
				 text_excerpt(id, strlen(id)).s);
	if (graphml->element && graphml->keys.items[index] != FIELD_COUNT)
		gather(graphml, &graphml->element->values[graphml->keys.items[index]]);
	return 0;
}

static bool is_among(const char *name, const char *const *names)
{
	while (*names && strcmp(name, *names) != 0)
		names++;
	return *names;
}

static int open_own_element(struct graphml *graphml, const char *name, const char **attributes)
{
	if (!is_among(name, WORDS(ELEMENTS)))
		return error_set(graphml->error, "unknown element <%s>; did you mean <%s>?",
				 text_excerpt(name, strlen(name)).s,
				 suggest_nearest(name, WORDS(ELEMENTS)) ?: "data");
	if (is_among(name, WORDS(OPAQUE_ELEMENTS)))
		graphml->opaque_depth = graphml->depth;
	if (strcmp(name, "key") == 0)
		return open_key(graphml, attributes);
	if (strcmp(name, "graph") == 0)
		return open_graph(graphml, attributes);
	if (strcmp(name, "node") == 0)
		return open_node(graphml, attributes);
	if (strcmp(name, "edge") == 0)
		return open_edge(graphml, attributes);
	if (strcmp(name, "hyperedge") == 0)
		return error_set(graphml->error, "a hyperedge; a link joins two routers");
	if (strcmp(name, "data") == 0)
		return open_data(graphml, attribute(attributes, "key"));
	if (strcmp(name, "default") == 0 && graphml->key_field != FIELD_COUNT)
		gather(graphml, &graphml->defaults.values[graphml->key_field]);
	return 0;
}

static const char *local_name(const char *name)
{
	const char *end = strrchr(name, NAMESPACE_END);

	return end ? end + 1 : name;
}

/* GraphML's namespace has several spellings in use, so the root's is taken for it. */
static int open_element(struct graphml *graphml, const char *full_name, const char **attributes)
{
	const char *name = local_name(full_name);
	size_t len = (size_t)(name - full_name);

	if (graphml->depth > MAX_DEPTH)
		return error_set(graphml->error, "elements nest more than %d deep", MAX_DEPTH);
	if (graphml->depth == 1) {
		if (strcmp(name, "graphml") != 0)
			return error_set(graphml->error,
					 "this XML is not GraphML; expected <graphml>");
		graphml->namespace = xasprintf("%.*s", (int)len, full_name);
		return 0;
	}
	if (graphml->opaque_depth)
		return 0;
	if (!len ||
	    (len == strlen(graphml->namespace) && !strncmp(full_name, graphml->namespace, len)))
		return open_own_element(graphml, name, attributes);
	graphml->opaque_depth = graphml->depth;
	return 0;
}

static int refuse_entity(struct graphml *graphml, const char *name, size_t len)
{
	return error_set(graphml->error, "XML has no entity &%s;, so type the character itself",
			 text_excerpt(name, len).s);
}

/* Beside a DTD that it has not read, expat drops an unknown entity from an attribute, unsaid. */
static int check_entities(struct graphml *graphml)
{
	const char *at = graphml->input + XML_GetCurrentByteIndex(graphml->parser);
	const char *end = at + XML_GetCurrentByteCount(graphml->parser);

	while ((at = memchr(at, '&', (size_t)(end - at)))) {
		size_t len = strcspn(++at, ";");
		const char *const *known = WORDS("amp;", "lt;", "gt;", "quot;", "apos;");

		while (*known && strncmp(at, *known, len + 1) != 0)
			known++;
		if (!*known && *at != '#')
			return refuse_entity(graphml, at, len);
	}
	return 0;
}

static void on_start(void *context, const char *name, const char **attributes)
{
	struct graphml *graphml = context;

	graphml->line = XML_GetCurrentLineNumber(graphml->parser);
	graphml->depth++;
	if (check_entities(graphml) || open_element(graphml, name, attributes))
		stop(graphml);
}

/* Each run of blanks becomes one space, and none is kept at either end. */
static void on_text(void *context, const char *text, int len)
{
	struct graphml *graphml = context;

	for (int i = 0; graphml->value && i < len && graphml->text.count < MAX_VALUE; i++) {
		if (!isspace((unsigned char)text[i]))
			vec_push(&graphml->text, text[i]);
		else if (graphml->text.count && graphml->text.items[graphml->text.count - 1] != ' ')
			vec_push(&graphml->text, ' ');
	}
}

static void on_end(void *context, const char *name)
{
	struct graphml *graphml = context;

	name = local_name(name);
	if (graphml->value && graphml->depth == graphml->opaque_depth) {
		if (graphml->text.count && graphml->text.items[graphml->text.count - 1] == ' ')
			graphml->text.count--;
		vec_push(&graphml->text, '\0');
		free(*graphml->value);
		*graphml->value = graphml->text.count > 1 ? xstrdup(graphml->text.items) : NULL;
		graphml->value = NULL;
	} else if (!graphml->opaque_depth && is_among(name, WORDS("node", "edge"))) {
		graphml->element = NULL;
	}
	if (graphml->depth == graphml->opaque_depth)
		graphml->opaque_depth = 0;
	graphml->depth--;
}

/* Entities are how a small file expands to a huge one, and GraphML has no use for them. */
static void on_doctype(void *context, const char *name, const char *system_id,
		       const char *public_id, int has_declarations)
{
	struct graphml *graphml = context;

	if (!has_declarations)
		return;
	graphml->line = XML_GetCurrentLineNumber(graphml->parser);
	error_set(graphml->error, "the DOCTYPE has declarations of its own; remove them");
	stop(graphml);
}

/* From text it drops one too, but says so. */
static void on_skipped_entity(void *context, const char *name, int is_parameter)
{
	struct graphml *graphml = context;

	graphml->line = XML_GetCurrentLineNumber(graphml->parser);
	refuse_entity(graphml, name, strlen(name));
	stop(graphml);
}

/* The text has been decoded as one of these, and any other code page would garble its names. */
static void on_declaration(void *context, const char *version, const char *encoding, int standalone)
{
	struct graphml *graphml = context;

	if (!encoding || graphml->ascii || strncasecmp(encoding, "UTF", strlen("UTF")) == 0)
		return;
	for (const char *const *known =
		     WORDS("ISO-8859-1", "latin1", "windows-1252", "cp1252", "US-ASCII", "ASCII");
	     *known; known++)
		if (strcasecmp(encoding, *known) == 0)
			return;
	graphml->line = 1;
	error_set(graphml->error, "the encoding is %s; save the file as UTF-8, and declare that",
		  text_excerpt(encoding, strlen(encoding)).s);
	stop(graphml);
}

static bool is_ascii(const char *text)
{
	while (*text && isascii(*text))
		text++;
	return !*text;
}

static int parse(struct graphml *graphml, const char *text)
{
	/* XML allows nothing before its declaration, but people leave blank lines there. */
	size_t lead = strspn(text, " \t\n");
	unsigned int skipped = 0;
	struct element *element;

	for (size_t i = 0; i < lead; i++)
		skipped += text[i] == '\n';
	graphml->input = text + lead;
	XML_SetUserData(graphml->parser, graphml);
	XML_SetElementHandler(graphml->parser, on_start, on_end);
	XML_SetCharacterDataHandler(graphml->parser, on_text);
	XML_SetStartDoctypeDeclHandler(graphml->parser, on_doctype);
	XML_SetSkippedEntityHandler(graphml->parser, on_skipped_entity);
	XML_SetXmlDeclHandler(graphml->parser, on_declaration);
	if (XML_Parse(graphml->parser, graphml->input, (int)strlen(graphml->input), true) !=
		    XML_STATUS_OK &&
	    !graphml->failed) {
		graphml->failed = true;
		graphml->line = XML_GetCurrentLineNumber(graphml->parser);
		error_set(graphml->error, "bad XML: %s",
			  XML_ErrorString(XML_GetErrorCode(graphml->parser)));
	}
	graphml->line += skipped;
	vec_for_each(element, &graphml->nodes)
		element->line += skipped;
	vec_for_each(element, &graphml->edges)
		element->line += skipped;
	return graphml->failed ? -1 : 0;
}

static const char *value_of(const struct graphml *graphml, const struct element *element,
			    enum field field)
{
	return element->values[field] ? element->values[field] : graphml->defaults.values[field];
}

/* Gives NAN for a value that is absent. */
static int get_number(struct graphml *graphml, const struct element *element, enum field field,
		      double min, double max, double *number)
{
	const char *text = value_of(graphml, element, field);

	*number = NAN;
	if (!text || topology_number(text, min, max, number))
		return 0;
	return error_set(graphml->error, "%s is \"%s\"; expected a number from %g to %g",
			 field_names[field], text_excerpt(text, strlen(text)).s, min, max);
}

static int add_node(struct graphml *graphml, struct element *node)
{
	const char *label = node->values[LABEL] ? node->values[LABEL] : node->id;

	graphml->line = node->line;
	if (get_number(graphml, node, LATITUDE, -90, 90, &node->latitude) ||
	    get_number(graphml, node, LONGITUDE, -360, 360, &node->longitude))
		return -1;
	return topology_add_distinct(graphml->topology, label, node->id, graphml->error) < 0 ? -1 :
											       0;
}

static double radians(double degrees)
{
	return degrees * M_PI / 180;
}

/* Along the great circle, by the haversine formula. */
static usec_t delay_between(const struct element *a, const struct element *b)
{
	double north = sin(radians(b->latitude - a->latitude) / 2);
	double east = sin(radians(b->longitude - a->longitude) / 2);
	double haversine = north * north +
			   cos(radians(a->latitude)) * cos(radians(b->latitude)) * east * east;

	if (isnan(haversine))
		return TOPOLOGY_UNKNOWN;
	return llround(2 * EARTH_RADIUS_KM * asin(sqrt(fmin(haversine, 1))) * FIBRE_USEC_PER_KM);
}

/* The level of "OC-192c" or "STM 16", or 0. */
static int64_t carrier_level(const char *label, const char *hierarchy)
{
	long level;
	char *end;

	if (strncasecmp(label, hierarchy, strlen(hierarchy)) != 0)
		return 0;
	label += strlen(hierarchy);
	level = strtol(label + strspn(label, "- "), &end, 10);
	end += *end == 'c';
	return *end || level < 0 || level > MAX_CARRIER_LEVEL ? 0 : level;
}

/* A label is free text: it counts only where all of it is one speed, with a unit. */
static int64_t speed_in_label(const char *label)
{
	int64_t level = carrier_level(label, "OC") + 3 * carrier_level(label, "STM");
	struct error ignored;
	uint64_t speed;

	if (level)
		return level * OC1_RATE;
	if (isalpha((unsigned char)label[strlen(label) - 1]) &&
	    bandwidth_parse(label, &speed, &ignored) == 0 && speed &&
	    speed <= TOPOLOGY_MAX_BANDWIDTH)
		return (int64_t)speed;
	return TOPOLOGY_UNKNOWN;
}

static int find_end(struct graphml *graphml, const char *end, const char *id)
{
	int index = topology_find(graphml->ids, id);

	if (index == TOPOLOGY_UNKNOWN)
		return error_set(graphml->error, "the edge's %s is \"%s\", which is no node's id",
				 end, text_excerpt(id, strlen(id)).s);
	return index;
}

static int add_edge(struct graphml *graphml, const struct element *edge)
{
	const char *label = value_of(graphml, edge, SPEED_LABEL);
	int a = find_end(graphml, "source", edge->source);
	int b = a < 0 ? a : find_end(graphml, "target", edge->target);
	struct topology_link *link;
	double speed;

	graphml->line = edge->line;
	if (b < 0 || get_number(graphml, edge, SPEED, 0, (double)TOPOLOGY_MAX_BANDWIDTH, &speed))
		return -1;
	if (a == b)
		return 0;
	link = topology_add_link(graphml->topology, a, b, graphml->error);
	if (!link)
		return -1;
	link->line = edge->line;
	link->delay = delay_between(&graphml->nodes.items[a], &graphml->nodes.items[b]);
	if (speed >= 1)
		link->bandwidth = llround(speed);
	else if (label)
		link->bandwidth = speed_in_label(label);
	return 0;
}

static int build(struct graphml *graphml)
{
	struct element *element;

	vec_for_each(element, &graphml->nodes)
		if (add_node(graphml, element))
			return -1;
	vec_for_each(element, &graphml->edges)
		if (add_edge(graphml, element))
			return -1;
	/* Drawing programs direct every edge, so one with no opposite is a link all the same. */
	if (graphml->directed)
		topology_pair_directions(graphml->topology);
	return 0;
}

static void element_release(struct element *element)
{
	free(element->id);
	free(element->source);
	free(element->target);
	for (enum field field = 0; field < FIELD_COUNT; field++)
		free(element->values[field]);
}

static void release(struct graphml *graphml)
{
	struct element *element;

	vec_for_each(element, &graphml->nodes)
		element_release(element);
	vec_for_each(element, &graphml->edges)
		element_release(element);
	element_release(&graphml->defaults);
	vec_free(&graphml->keys);
	vec_free(&graphml->nodes);
	vec_free(&graphml->edges);
	vec_free(&graphml->text);
	free(graphml->namespace);
	topology_free(graphml->key_ids);
	topology_free(graphml->ids);
	XML_ParserFree(graphml->parser);
}

int graphml_read(struct topology *topology, const char *text, const char *name, struct error *error)
{
	/* The text is UTF-8 by now, whatever its declaration says. */
	struct graphml graphml = { .parser = XML_ParserCreateNS("UTF-8", NAMESPACE_END),
				   .topology = topology,
				   .error = error,
				   .key_field = FIELD_COUNT };
	bool failed;

	if (!graphml.parser)
		return error_set(error, "%s: out of memory", name);
	graphml.ids = topology_new();
	graphml.key_ids = topology_new();
	graphml.ascii = is_ascii(text);
	failed = parse(&graphml, text) || build(&graphml);
	release(&graphml);
	return failed ? error_prefix(error, "%s:%u", name, graphml.line) : 0;
}
