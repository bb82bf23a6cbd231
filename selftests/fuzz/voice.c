// SPDX-License-Identifier: GPL-2.0-or-later
/* Stands between the peers and r: to record what they say, to gag them, and to speak for them. */
#include "fuzz/stage.h"

#define ROOM_TO_GROW 128

static struct sim_node *tested(const struct stage *stage)
{
	return stage->actors[0].router->node;
}

void stage_record(struct stage *stage, const struct step *step)
{
	usec_t now = sim_now(stage->sim);

	if (!stage->tape)
		return;
	if (now > stage->taped_until)
		script_put_wait(stage->tape, now - stage->taped_until);
	stage->taped_until = now;
	script_put(stage->tape, step);
}

static struct writer copy_of(const void *data, size_t len)
{
	struct writer copy = writer_of(xmalloc(len + ROOM_TO_GROW), len + ROOM_TO_GROW);

	if (len)
		put_bytes(&copy, data, len);
	return copy;
}

static void record_datagram(struct stage *stage, const struct sim_port *from,
			    const struct sim_packet *packet)
{
	const struct datagram *datagram = &packet->datagram;
	struct envelope envelope = {
		.protocol = packet->protocol,
		.flags = (datagram->source.family == IP_V4 ? ENVELOPE_IPV4 : 0) |
			 (datagram->router_alert ? ENVELOPE_ROUTER_ALERT : 0),
		.hop_limit = datagram->hop_limit,
	};
	size_t len = sizeof(envelope) + datagram->len;
	struct writer data = writer_of(xmalloc(len), len);
	uint8_t sender = 0;

	store_be16(envelope.source_port, datagram->source_port);
	store_be16(envelope.destination_port, datagram->destination_port);
	memcpy(envelope.source, datagram->source.bytes, IP6_SIZE);
	memcpy(envelope.destination, datagram->destination.bytes, IP6_SIZE);
	put_bytes(&data, &envelope, sizeof(envelope));
	put_bytes(&data, datagram->data, datagram->len);
	while (stage->senders[sender] != from)
		sender++;
	stage_record(stage, &(struct step){ STEP_DATAGRAM, sender, reader_of(data.data, len) });
	free(data.data);
}

static bool on_packet(void *context, struct sim_port *from, struct sim_port *to,
		      const struct sim_packet *packet)
{
	struct stage *stage = context;

	if (stage->speaking)
		return to->node == tested(stage);
	if (to->node != tested(stage) || !stage->protocol->owns || !stage->protocol->owns(packet))
		return true;
	if (stage->tape)
		record_datagram(stage, from, packet);
	return !stage->gagged;
}

static void speak_datagram(struct stage *stage, const struct step *step)
{
	struct reader data = step->data;
	const struct envelope *envelope = get_span(&data, sizeof(*envelope));
	struct sim_port *port = stage->senders[(step->arg & ARG_WHO) % stage->sender_count];
	struct message message = { .stage = stage, .port = port, .twist = step->arg & ARG_TWIST };
	struct sim_packet packet;
	enum ip_family family;

	if (!envelope || !stage->protocol->owns)
		return;
	family = envelope->flags & ENVELOPE_IPV4 ? IP_V4 : IP_V6;
	packet = (struct sim_packet){
		.protocol = envelope->protocol,
		.datagram = { .source = addr_from_bytes(family, envelope->source),
			      .destination = addr_from_bytes(family, envelope->destination),
			      .source_port = load_be16(envelope->source_port),
			      .destination_port = load_be16(envelope->destination_port),
			      .hop_limit = envelope->hop_limit,
			      .router_alert = envelope->flags & ENVELOPE_ROUTER_ALERT },
	};
	if (!stage->protocol->owns(&packet))
		return;
	message.from = port->node->index < stage->count ? &stage->actors[port->node->index] : NULL;
	message.header = &packet.datagram;
	message.bytes = copy_of(data.at, data.left);
	if (stage->protocol->repair && !(step->arg & ARG_RAW))
		stage->protocol->repair(&message);
	packet.datagram.data = message.bytes.data;
	packet.datagram.len = message.bytes.len;
	stage->speaking = true;
	sim_port_transmit(port, NULL, &packet);
	stage->speaking = false;
	free(message.bytes.data);
}

/* Takes over the bytes. */
static void write_message(struct message *message, bool sealed)
{
	struct actor *peer = message->from;

	if (sealed && message->stage->protocol->seal)
		message->stage->protocol->seal(message);
	peer->sim_ops->write(peer->stream, message->bytes.data, message->bytes.len);
	free(message->bytes.data);
}

static void speak_stream(struct stage *stage, const struct step *step)
{
	struct actor *peer = &stage->actors[(step->arg & ARG_WHO) % stage->count];
	struct message message = { .stage = stage, .from = peer, .twist = step->arg & ARG_TWIST };
	bool raw = step->arg & ARG_RAW;

	if (!peer->stream)
		return;
	message.bytes = copy_of(step->data.at, step->data.left);
	if (stage->protocol->repair && !raw)
		stage->protocol->repair(&message);
	write_message(&message, !raw);
}

void stage_speak(struct stage *stage, const struct step *step)
{
	if (step->kind == STEP_DATAGRAM)
		speak_datagram(stage, step);
	else
		speak_stream(stage, step);
}

static struct actor *peer_of(const struct net_ops *ops)
{
	return container_of(ops, struct actor, ops);
}

static void on_write(struct stream *stream, const void *data, size_t len)
{
	struct actor *peer = peer_of(stream->ops);
	struct stage *stage = peer->stage;

	if (stream != peer->stream) {
		peer->sim_ops->write(stream, data, len);
		return;
	}
	stage_record(stage, &(struct step){ STEP_STREAM, peer->index, reader_of(data, len) });
	if (!stage->gagged)
		write_message(&(struct message){ stage, peer, .bytes = copy_of(data, len) }, true);
}

static void on_disconnect(struct stream *stream)
{
	struct actor *peer = peer_of(stream->ops);

	if (stream == peer->stream)
		peer->stream = NULL;
	peer->sim_ops->disconnect(stream);
}

static int on_connect(struct net *net, const struct stream_spec *spec, struct stream **stream)
{
	struct actor *peer = peer_of(net->ops);
	int error = peer->sim_ops->connect(net, spec, stream);

	if (!error && spec->port == peer->stage->protocol->tcp_port &&
	    sim_node_has_addr(tested(peer->stage), &spec->remote))
		peer->stream = *stream;
	return error;
}

static void on_accepted(void *context, struct stream *stream, const struct ip_addr *local,
			const struct ip_addr *remote)
{
	struct actor *peer = context;

	if (sim_node_has_addr(tested(peer->stage), remote))
		peer->stream = stream;
	peer->listener.accepted(peer->listener.context, stream, local, remote);
}

static int on_listen(struct net *net, const struct listener_spec *spec, struct listener **listener)
{
	struct actor *peer = peer_of(net->ops);
	struct listener_spec ours = { spec->family, spec->port, on_accepted, peer };

	if (spec->port != peer->stage->protocol->tcp_port)
		return peer->sim_ops->listen(net, spec, listener);
	peer->listener = *spec;
	return peer->sim_ops->listen(net, &ours, listener);
}

static void on_any_write(void *context, struct sim_node *from, const struct ip_addr *to,
			 const void *data, size_t len)
{
	struct stage *stage = context;

	for (unsigned int i = 1; from == tested(stage) && i < stage->count; i++)
		if (sim_node_has_addr(stage->actors[i].router->node, to))
			stage->protocol->overhear(&stage->actors[i], data, len);
}

static void intercept_streams(struct actor *peer)
{
	struct net *net = peer->router->node->env.net;

	peer->sim_ops = net->ops;
	peer->ops = *net->ops;
	peer->ops.listen = on_listen;
	peer->ops.connect = on_connect;
	peer->ops.write = on_write;
	peer->ops.disconnect = on_disconnect;
	net->ops = &peer->ops;
}

void stage_intercept(struct stage *stage)
{
	struct sim_port **port, **other;

	vec_for_each(port, &tested(stage)->ports) {
		if (!(*port)->wire)
			continue;
		vec_for_each(other, &(*port)->wire->ports)
			if (*other != *port)
				stage->senders[stage->sender_count++] = *other;
	}
	for (unsigned int i = 1; i < stage->count; i++)
		intercept_streams(&stage->actors[i]);
	stage->sim->tap = on_packet;
	stage->sim->stream_tap = stage->protocol->overhear ? on_any_write : NULL;
	stage->sim->tap_context = stage;
}
