// SPDX-License-Identifier: GPL-2.0-or-later
/* The links and neighbours to watch, and which session a packet belongs to. */
#include <netinet/in.h>
#include <stdlib.h>

#include "bfd/session.h"

#define REOPEN_DELAY (2 * SEC)

static struct bfd_iface *find_iface(const struct bfd *bfd, uint32_t ifindex)
{
	uint8_t key[sizeof(ifindex)];

	store_be32(key, ifindex);
	return patricia_find(&bfd->ifaces, key);
}

/* RFC 5881 3; and 6, by which any address may open the session on a point-to-point link. */
static struct bfd_session *session_for(const struct bfd *bfd, const struct datagram *datagram,
				       const struct bfd_packet *packet)
{
	const struct bfd_iface *iface = find_iface(bfd, datagram->ifindex);
	struct bfd_session *session, *other = NULL;

	if (!iface)
		return NULL;
	if (packet->your_discriminator) {
		session = patricia_find(&bfd->sessions, &packet->your_discriminator);
		return session && session->iface == iface ? session : NULL;
	}
	list_for_each_entry(session, &iface->sessions, node) {
		if (!session->watchers)
			continue;
		if (addr_equal(&session->addr, &datagram->source))
			return session;
		other = session;
	}
	return iface->config.point_to_point ? other : NULL;
}

static void drop(struct bfd *bfd, const struct datagram *datagram, enum bfd_counter counter,
		 const char *why)
{
	bfd->counters[counter]++;
	log_limited(bfd->env->log, &bfd->log_limit, env_now(bfd->env), TOPIC_BFD,
		    "dropped a packet from %s: %s", addr_str(&datagram->source).s, why);
}

static void receive(void *context, const struct datagram *datagram)
{
	struct bfd *bfd = context;
	struct bfd_session *session;
	struct bfd_packet packet;

	bfd->counters[BFD_RECEIVED]++;
	if (!bfd_decode(datagram->data, datagram->len, &packet)) {
		drop(bfd, datagram, BFD_MALFORMED, "it is malformed");
		return;
	}
	session = session_for(bfd, datagram, &packet);
	if (!session) /* usual for a moment: the neighbour's OSPF may be ahead of ours */
		bfd->counters[BFD_UNKNOWN_SESSION]++;
	else if (datagram->hop_limit != BFD_HOP_LIMIT)
		drop(bfd, datagram, BFD_WRONG_HOP_LIMIT, "its hop limit is not 255");
	else if (packet.flags & BFD_AUTHENTICATED)
		drop(bfd, datagram, BFD_UNEXPECTED_AUTHENTICATION,
		     "it is authenticated; turn that off on the neighbour");
	else
		bfd_session_receive(session, &packet);
}

/* Not before it is needed, since another daemon may want the port. */
static void open_receiver(struct bfd *bfd)
{
	const struct endpoint_spec spec = { IP_V6, IPPROTO_UDP, BFD_PORT, receive, bfd };
	int error = bfd->receiver ? 0 : net_open(bfd->env->net, &spec, &bfd->receiver);

	if (error && error != bfd->receiver_error)
		log_error(bfd->env->log, TOPIC_BFD,
			  "cannot listen on UDP port %u, will keep trying: %s", BFD_PORT,
			  strerror(-error));
	bfd->receiver_error = error;
	if (error)
		timer_hasten(&bfd->reopen_timer, REOPEN_DELAY);
}

static void reopen(struct timer *timer)
{
	struct bfd *bfd = container_of(timer, struct bfd, reopen_timer);
	const struct bfd_iface *iface;

	patricia_for_each(iface, &bfd->ifaces)
		if (iface->config.enabled) {
			open_receiver(bfd);
			return;
		}
}

static void review_sessions(struct bfd_iface *iface)
{
	struct bfd_session *session, *after;

	list_for_each_entry_safe(session, after, &iface->sessions, node)
		bfd_session_review(session);
}

/* It stays while the link has it, as that of OSPF's Hellos does, by which neighbours know us. */
static void choose_source(struct bfd_iface *iface)
{
	const struct ip_addr *lowest = link_local_addr(&iface->link);

	if (iface->link.up && !link_has_addr(&iface->link, &iface->source))
		iface->source = lowest ? *lowest : (struct ip_addr){ 0 };
}

void bfd_iface_set(struct bfd *bfd, const struct link *link, const struct bfd_iface_config *config)
{
	struct bfd_iface *iface = find_iface(bfd, link->ifindex);

	if (!iface) {
		iface = xnew(struct bfd_iface);
		iface->bfd = bfd;
		store_be32(iface->key, link->ifindex);
		list_init(&iface->sessions);
		patricia_insert(&bfd->ifaces, iface);
	}
	link_copy(&iface->link, link);
	choose_source(iface);
	iface->config = *config;
	if (config->enabled)
		open_receiver(bfd);
	review_sessions(iface);
}

static void free_iface(void *item)
{
	struct bfd_iface *iface = item;
	struct bfd_session *session, *after;

	list_for_each_entry_safe(session, after, &iface->sessions, node)
		bfd_session_free(session);
	link_release(&iface->link);
	free(iface);
}

static void disable(void *item, void *context)
{
	struct bfd_iface *iface = item;

	iface->config.enabled = false;
	review_sessions(iface);
}

void bfd_iface_remove(struct bfd *bfd, uint32_t ifindex)
{
	struct bfd_iface *iface = find_iface(bfd, ifindex);

	if (!iface)
		return;
	disable(iface, NULL);
	free_iface(patricia_remove(&bfd->ifaces, iface->key));
}

static struct bfd_session *find_session(const struct bfd_iface *iface, uint32_t router_id)
{
	struct bfd_session *session;

	list_for_each_entry(session, &iface->sessions, node)
		if (session->router_id == router_id)
			break;
	return session;
}

void bfd_watch(struct bfd *bfd, uint32_t ifindex, uint32_t router_id, const struct ip_addr *addr)
{
	struct bfd_iface *iface = find_iface(bfd, ifindex);
	struct bfd_session *session;

	if (!iface)
		return;
	session = find_session(iface, router_id);
	if (!session)
		session = bfd_session_new(iface, router_id);
	session->addr = *addr;
	session->watchers++;
	bfd_session_review(session);
}

void bfd_unwatch(struct bfd *bfd, uint32_t ifindex, uint32_t router_id)
{
	const struct bfd_iface *iface = find_iface(bfd, ifindex);
	struct bfd_session *session = iface ? find_session(iface, router_id) : NULL;

	if (!session || !session->watchers)
		return;
	session->watchers--;
	bfd_session_review(session);
}

struct bfd *bfd_new(struct env *env, bfd_failure_fn *failed, void *context)
{
	struct bfd *bfd = xnew(struct bfd);

	bfd->env = env;
	bfd->failed = failed;
	bfd->context = context;
	bfd->ifaces = PATRICIA_OF(struct bfd_iface, key);
	bfd->sessions = PATRICIA_OF(struct bfd_session, discriminator);
	timer_init(&bfd->reopen_timer, bfd->env->timers, reopen);
	return bfd;
}

void bfd_stop(struct bfd *bfd)
{
	patricia_walk(&bfd->ifaces, disable, NULL);
}

void bfd_free(struct bfd *bfd)
{
	patricia_clear(&bfd->ifaces, free_iface);
	timer_stop(&bfd->reopen_timer);
	net_close(bfd->receiver);
	free(bfd);
}
