// SPDX-License-Identifier: GPL-2.0-or-later
/* Shortest paths by Bellman-Ford, within each area, and OSPF's choice between areas. */
#include "sim/paths.h"
#include "sim/internal.h"

#define FAR INT64_MAX
#define BACKBONE 0
/* Above the weight of any link. */
#define OUTSIDE_PLANE (INT64_C(1) << 40)

/* The routing that finds roots, and that stands in for a plane where it does not reach. */
static const struct sim_class by_cost = { .metric = SIM_BY_COST };

/* One way across a link that works both ways, between routers that are running. */
struct arc {
	const struct sim_port *from, *to;
	const struct topology_link *link;
	uint32_t area;
};

struct table {
	const struct sim_class *class;
	const struct sim_router *root;
	uint32_t area;
	int64_t *distances; /* by router, to the root */
};

/* To the source. Edge ports all cost the same, so they are left out. */
struct route {
	const struct sim_router *root;
	int64_t cost;
	uint32_t area;
};

struct sim_paths {
	const struct sim_lab *lab;
	const struct sim_host *source;
	const struct sim_class *class;
	uint32_t last_area;
	VEC(struct arc) arcs;
	VEC(struct table) tables;
};

static bool is_running(const struct sim_lab *lab, const struct sim_port *port)
{
	const struct sim_router *router = sim_lab_router_at(lab, port);

	return router && router->router;
}

static void add_arcs(struct sim_paths *paths, const struct sim_link *wire)
{
	const struct sim_lab *lab = paths->lab;
	struct arc arc = { .link = sim_lab_figures(lab, wire), .area = sim_lab_area(lab, wire) };
	struct sim_port **from, **to;

	paths->last_area = MAX(paths->last_area, arc.area);
	vec_for_each(from, &wire->ports) {
		vec_for_each(to, &wire->ports) {
			arc.from = *from;
			arc.to = *to;
			if (arc.link && from != to && sim_wire_works(*from, *to) &&
			    (*from)->loss < 1 && (*to)->loss < 1 && is_running(lab, *from) &&
			    is_running(lab, *to))
				vec_push(&paths->arcs, arc);
		}
	}
}

struct sim_paths *sim_paths_new(const struct sim_lab *lab, const struct sim_host *source,
				const struct sim_class *class)
{
	struct sim_paths *paths = xnew(struct sim_paths);
	struct sim_link **wire;

	*paths = (struct sim_paths){ .lab = lab, .source = source, .class = class };
	vec_for_each(wire, &lab->sim->links)
		add_arcs(paths, *wire);
	return paths;
}

void sim_paths_free(struct sim_paths *paths)
{
	struct table *table;

	vec_for_each(table, &paths->tables)
		free(table->distances);
	vec_free(&paths->tables);
	vec_free(&paths->arcs);
	free(paths);
}

/* OSPF carries bandwidths as single-precision bytes per second, and the rounding decides ties. */
static int64_t as_flooded(int64_t bandwidth)
{
	return (int64_t)(8 * (double)(float)((double)bandwidth / 8));
}

/* FAR for a link that the plane leaves out. */
static int64_t weight(const struct sim_class *class, const struct arc *arc)
{
	const struct topology_link *link = arc->link;
	char **color;

	vec_for_each(color, &link->colors)
		if (class->exclude && strcmp(*color, class->exclude) == 0)
			return FAR;
	if (class->metric == SIM_BY_DELAY)
		return link->delay;
	if (class->metric == SIM_BY_BANDWIDTH)
		return MAX(as_flooded(class->reference_bandwidth) / as_flooded(link->bandwidth), 1);
	return arc->from->node->index == link->a ? link->cost : link->reverse_cost;
}

static int64_t sum(int64_t a, int64_t b)
{
	return a == FAR || b == FAR ? FAR : a + b;
}

/* A tree is built from its leaves up, so the costs that count are those towards the root. */
static void fill_table(const struct sim_paths *paths, const struct table *table)
{
	int64_t *distances = table->distances;
	const struct arc *arc;
	bool improved = true;

	for (uint32_t i = 0; i < paths->lab->count; i++)
		distances[i] = &paths->lab->routers[i] == table->root ? 0 : FAR;
	while (improved) {
		improved = false;
		vec_for_each(arc, &paths->arcs) {
			int64_t *own = &distances[arc->from->node->index];
			int64_t by_arc = sum(weight(table->class, arc),
					     distances[arc->to->node->index]);

			if (arc->area == table->area && by_arc < *own) {
				*own = by_arc;
				improved = true;
			}
		}
	}
}

static int64_t distance_in(struct sim_paths *paths, const struct sim_class *class, uint32_t area,
			   const struct sim_node *from, const struct sim_router *root)
{
	struct table *table;

	vec_for_each(table, &paths->tables)
		if (table->class == class && table->root == root && table->area == area)
			return table->distances[from->index];
	table = vec_add(&paths->tables);
	*table = (struct table){ class, root, area, xcalloc(paths->lab->count, sizeof(int64_t)) };
	fill_table(paths, table);
	return table->distances[from->index];
}

static int64_t distance(struct sim_paths *paths, const struct sim_class *class,
			const struct sim_node *from, const struct sim_router *root)
{
	int64_t best = FAR;

	for (uint32_t area = BACKBONE; area <= paths->last_area; area++)
		best = MIN(best, distance_in(paths, class, area, from, root));
	return best;
}

/* Of equal routes, the lowest router ID is the root. */
static void consider(struct sim_paths *paths, struct route *best, const struct sim_router *router,
		     struct route offer)
{
	offer.cost = sum(offer.cost,
			 distance_in(paths, &by_cost, offer.area, router->node, offer.root));
	if (offer.cost < best->cost) {
		*best = offer;
	} else if (offer.cost == best->cost && offer.cost != FAR) {
		best->root = MIN(best->root, offer.root);
		best->area = MIN(best->area, offer.area);
	}
}

static struct route intra_area_route(struct sim_paths *paths, const struct sim_router *router)
{
	struct route best = { .cost = FAR };
	struct sim_port **port;

	vec_for_each(port, &paths->source->port->wire->ports) {
		const struct sim_router *root = sim_lab_router_at(paths->lab, *port);

		if (is_running(paths->lab, *port) && (*port)->link.up)
			consider(paths, &best, router, (struct route){ root, 0, root->area });
	}
	return best;
}

/* RFC 2328 12.4.3: only an area's own routes enter the backbone. */
static struct route backbone_route(struct sim_paths *paths, const struct sim_router *router)
{
	const struct sim_router *border = paths->lab->routers;
	struct route best = intra_area_route(paths, router);

	if (best.root)
		return best;
	for (; border < paths->lab->routers + paths->lab->count; border++) {
		struct route own = intra_area_route(paths, border);

		if (border->area == BACKBONE && own.root && own.area != BACKBONE)
			consider(paths, &best, router,
				 (struct route){ border, own.cost, BACKBONE });
	}
	return best;
}

static bool has_backbone_neighbor(const struct sim_paths *paths, const struct sim_router *router)
{
	const struct arc *arc;

	vec_for_each(arc, &paths->arcs)
		if (arc->from->node == router->node && arc->area == BACKBONE)
			return true;
	return false;
}

/* RFC 3509 2.2: a border router that has lost the backbone takes the others' summaries. */
const struct sim_router *sim_paths_root(struct sim_paths *paths, const struct sim_router *router)
{
	const struct sim_router *border = paths->lab->routers;
	struct route best = paths->last_area ? backbone_route(paths, router) :
					       intra_area_route(paths, router);

	if (best.root || !paths->last_area || has_backbone_neighbor(paths, router))
		return best.root;
	for (; border < paths->lab->routers + paths->lab->count; border++) {
		struct route own = backbone_route(paths, border);

		for (uint32_t area = BACKBONE + 1; area <= paths->last_area; area++)
			if (border->area == BACKBONE && own.root && own.area != area)
				consider(paths, &best, router,
					 (struct route){ border, own.cost, area });
	}
	return best.root;
}

/* The routing that a router must follow, or NULL if the root is out of its reach. */
static const struct sim_class *class_at(struct sim_paths *paths, const struct sim_node *node,
					const struct sim_router *root)
{
	if (distance(paths, paths->class, node, root) != FAR)
		return paths->class;
	return !paths->class->drops && distance(paths, &by_cost, node, root) != FAR ? &by_cost :
										      NULL;
}

bool sim_paths_reach(struct sim_paths *paths, const struct sim_router *router)
{
	for (const struct sim_router *root; (root = sim_paths_root(paths, router)); router = root) {
		if (root == router)
			return true;
		if (!class_at(paths, router->node, root))
			break;
	}
	return false;
}

static bool is_parent(struct sim_paths *paths, const struct sim_router *root,
		      const struct sim_node *parent, const struct sim_node *child)
{
	const struct sim_class *class = class_at(paths, child, root);
	const struct arc *arc;

	vec_for_each(arc, &paths->arcs)
		if (class && arc->from->node == child && arc->to->node == parent &&
		    sum(weight(class, arc), distance_in(paths, class, arc->area, parent, root)) ==
			    distance(paths, class, child, root))
			return true;
	return false;
}

static int64_t rank(const struct sim_paths *paths, const struct arc *arc)
{
	int64_t own = weight(paths->class, arc);

	return own != FAR ? own : OUTSIDE_PLANE + weight(&by_cost, arc);
}

/* The child chooses the parent; then the parent chooses among any parallel links. */
int sim_paths_check(struct sim_paths *paths, const struct sim_router *root,
		    const struct sim_port *from, const struct sim_port *to, struct error *error)
{
	int64_t taken = FAR, best = FAR;
	const struct arc *arc;

	if (!is_parent(paths, root, from->node, to->node))
		return error_set(error, "%s got it from %s, which is on no shortest path to %s",
				 to->node->name, from->node->name, root->node->name);
	vec_for_each(arc, &paths->arcs) {
		if (arc->from->node != from->node || arc->to->node != to->node)
			continue;
		best = MIN(best, rank(paths, arc));
		if (arc->from == from)
			taken = rank(paths, arc);
	}
	if (taken != best)
		return error_set(error, "%s sent it to %s by %s, though a better link joins them",
				 from->node->name, to->node->name, from->link.name);
	return 0;
}
