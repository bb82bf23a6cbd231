// SPDX-License-Identifier: GPL-2.0-or-later
/* Frames and authenticates the messages of one TCP connection. */
#include <nettle/hmac.h>
#include <nettle/memops.h>

#include "superdomain/neighbor.h"

#define TAG_SIZE 16
#define MAX_EARLY_BODY 1024 /* until the peer has shown that it has the key */
#define MAX_BODY (32 << 20)
#define IDLE_BUFFER 65536
#define HANDSHAKE_TIME (10 * SEC)
#define ONE_HOP 255

struct header {
	uint8_t version, type;
	uint8_t reserved[2];
	uint8_t length[4]; /* of the body */
};

struct sd_channel {
	struct superdomain *sd;
	struct stream *stream;
	struct ip_addr local, remote;
	/* A newcomer has connected to us, and displaces no session until it is authentic. */
	struct list newcomer;
	struct sd_name claimed;
	struct sd_neighbor *neighbor;
	bool active, keyed, authentic, overrun;

	uint64_t nonce[2];
	struct hmac_sha256_ctx hmac;
	uint64_t sent, received;
	struct writer input;
	struct timer hold_timer, keepalive_timer;
	usec_t keepalive;
};

void sd_channel_free(struct sd_channel *channel)
{
	if (!channel)
		return;
	stream_close(channel->stream);
	timer_stop(&channel->hold_timer);
	timer_stop(&channel->keepalive_timer);
	channel->sd->newcomer_count -= list_linked(&channel->newcomer);
	list_remove(&channel->newcomer);
	free(channel->input.data);
	free(channel);
}

static struct sd_neighbor *claimed_neighbor(const struct sd_channel *channel)
{
	return channel->neighbor ?:
		       sd_neighbor_by_address(channel->sd, &channel->local, &channel->remote,
					      channel->keyed ? channel->claimed.s : NULL);
}

/* Frees the channel. Gives false, for its callers to pass on. */
static bool fail(struct sd_channel *channel, const char *problem)
{
	struct sd_neighbor *neighbor = claimed_neighbor(channel);

	if (channel->neighbor) {
		sd_neighbor_reset(neighbor, problem);
		return false;
	}
	if (neighbor && !neighbor->session)
		neighbor->problem = problem;
	sd_channel_free(channel);
	return false;
}

static bool reject(struct sd_channel *channel, enum sd_counter counter, const char *problem)
{
	channel->sd->counters[counter]++;
	sd_warn(channel->sd, "neighbour %s: %s", addr_str(&channel->remote).s, problem);
	return fail(channel, problem);
}

/* The direction and the count make a tag good for one message only. */
static void make_tag(struct sd_channel *channel, bool outgoing, const struct header *header,
		     const void *body, uint8_t *tag)
{
	uint8_t prefix[1 + sizeof(uint64_t)];
	struct writer writer = writer_of(prefix, sizeof(prefix));

	put_u8(&writer, outgoing == channel->active);
	put_u64(&writer, outgoing ? channel->sent++ : channel->received++);
	hmac_sha256_update(&channel->hmac, sizeof(prefix), prefix);
	hmac_sha256_update(&channel->hmac, sizeof(*header), (const uint8_t *)header);
	hmac_sha256_update(&channel->hmac, load_be32(header->length), body);
	hmac_sha256_digest(&channel->hmac, TAG_SIZE, tag);
}

static void check_backlog(struct sd_channel *channel)
{
	struct env *env = channel->sd->env;

	if (channel->overrun ||
	    stream_backlog(channel->stream) <= limit_max(env, LIMIT_DOMAIN_BACKLOG))
		return;
	channel->overrun = true;
	limit_refuse(env, LIMIT_DOMAIN_BACKLOG,
		     "neighbour %s: the session ends: it reads too slowly",
		     addr_str(&channel->remote).s);
}

static void transmit(struct sd_channel *channel, enum sd_message type, struct writer *body)
{
	struct header header = { .version = SD_VERSION, .type = type };
	size_t size = sizeof(header) + body->len + (type == SD_HELLO ? 0 : TAG_SIZE);
	struct writer frame = writer_of(xmalloc(size), size);

	store_be32(header.length, body->len);
	put_bytes(&frame, &header, sizeof(header));
	put_bytes(&frame, body->data, body->len);
	if (type != SD_HELLO)
		make_tag(channel, true, &header, body->data, put_span(&frame, TAG_SIZE));
	check_backlog(channel);
	if (channel->overrun)
		timer_start(&channel->hold_timer, 0);
	else
		stream_write(channel->stream, frame.data, frame.len);
	free(frame.data);
	free(body->data);
}

void sd_send(struct sd_neighbor *neighbor, enum sd_message type, struct writer *body)
{
	if (body->len <= MAX_BODY) {
		transmit(neighbor->channel, type, body);
		return;
	}
	sd_warn(neighbor->sd,
		"a message of %zu bytes is too long to send; use smaller superdomains", body->len);
	free(body->data);
}

size_t sd_channel_backlog(const struct sd_channel *channel)
{
	return stream_backlog(channel->stream);
}

static struct writer our_hello(const struct sd_channel *channel)
{
	struct writer hello = sd_writer();

	put_u64(&hello, channel->nonce[0]);
	put_u64(&hello, channel->nonce[1]);
	sd_put_text(&hello, channel->sd->name.s);
	return hello;
}

static void send_hello(void *context)
{
	struct writer hello = our_hello(context);

	transmit(context, SD_HELLO, &hello);
}

static void derive_key(struct sd_channel *channel, const char *secret, const struct reader *theirs)
{
	struct writer ours = our_hello(channel);
	uint8_t key[SHA256_DIGEST_SIZE];

	hmac_sha256_set_key(&channel->hmac, strlen(secret), (const uint8_t *)secret);
	if (channel->active)
		hmac_sha256_update(&channel->hmac, ours.len, ours.data);
	hmac_sha256_update(&channel->hmac, theirs->left, theirs->at);
	if (!channel->active)
		hmac_sha256_update(&channel->hmac, ours.len, ours.data);
	hmac_sha256_digest(&channel->hmac, sizeof(key), key);
	hmac_sha256_set_key(&channel->hmac, sizeof(key), key);
	free(ours.data);
}

static void send_state(struct sd_channel *channel, const struct sd_neighbor *neighbor)
{
	struct writer state = sd_writer();

	sd_put_state(&state, neighbor);
	transmit(channel, SD_STATE, &state);
}

static bool take_hello(struct sd_channel *channel, const struct reader *hello)
{
	struct reader body = *hello;
	struct sd_neighbor *neighbor;

	get_span(&body, sizeof(channel->nonce));
	channel->claimed = sd_get_name(&body);
	if (body.failed)
		return reject(channel, SD_BAD_MESSAGES, "its Hello is malformed");
	neighbor = sd_neighbor_by_address(channel->sd, &channel->local, &channel->remote,
					  channel->claimed.s);
	/* Even a mistaken peer hears who we are, so that both ends can say what is wrong. */
	if (!channel->active)
		send_hello(channel);
	if (!neighbor || (channel->active && neighbor != channel->neighbor))
		return reject(channel, SD_STRANGERS, "it is not in the configured domain");
	if (neighbor->ifindex)
		stream_set_min_hop_limit(channel->stream, ONE_HOP);
	derive_key(channel, neighbor->config.key, hello);
	channel->keyed = true;
	send_state(channel, neighbor);
	return true;
}

static bool adopt(struct sd_channel *channel)
{
	struct sd_neighbor *neighbor = claimed_neighbor(channel);

	if (!neighbor)
		return fail(channel, NULL);
	if (neighbor->channel != channel) {
		sd_neighbor_reset(neighbor, "it connected anew");
		channel->sd->newcomer_count--;
		list_remove(&channel->newcomer);
		neighbor->channel = channel;
		channel->neighbor = neighbor;
	}
	channel->authentic = true;
	return true;
}

static bool take_message(struct sd_channel *channel, const struct header *header)
{
	struct reader body = reader_of(header + 1, load_be32(header->length));
	uint8_t tag[TAG_SIZE];

	if (!channel->keyed)
		return take_hello(channel, &body);
	make_tag(channel, false, header, body.at, tag);
	if (!memeql_sec(tag, body.at + body.left, TAG_SIZE))
		return reject(channel, SD_AUTHENTICATION_FAILURES,
			      "authentication failed; check the key");
	if (!channel->authentic && !adopt(channel))
		return false;
	if (!channel->overrun)
		timer_start(&channel->hold_timer, channel->sd->config->hold_time);
	sd_neighbor_receive(channel->neighbor, header->type, &body);
	return !body.failed || reject(channel, SD_BAD_MESSAGES, "it sent a malformed message");
}

static const char *header_fault(const struct sd_channel *channel, const struct header *header)
{
	if (header->version != SD_VERSION)
		return "it speaks another version of the protocol";
	if (channel->keyed == (header->type == SD_HELLO))
		return "its Hello is missing or repeated";
	if (load_be32(header->length) > (channel->authentic ? MAX_BODY : MAX_EARLY_BODY))
		return "it sent too long a message";
	return NULL;
}

static void on_received(void *context, const void *data, size_t len)
{
	struct sd_channel *channel = context;
	struct writer *input = &channel->input;
	size_t used = 0;

	sd_make_room(input, len);
	put_bytes(input, data, len);
	while (input->len - used >= sizeof(struct header)) {
		const struct header *header = (const void *)(input->data + used);
		const char *fault = header_fault(channel, header);
		size_t size = sizeof(*header) + load_be32(header->length) +
			      (channel->keyed ? TAG_SIZE : 0);

		if (fault) {
			reject(channel, SD_BAD_MESSAGES, fault);
			return;
		}
		if (input->len - used < size)
			break;
		if (!take_message(channel, header))
			return;
		used += size;
	}
	input->len -= used;
	if (used)
		memmove(input->data, input->data + used, input->len);
	if (!input->len && input->size > IDLE_BUFFER) {
		free(input->data);
		*input = sd_writer();
	}
}

static void on_drained(void *context)
{
}

static void on_ended(void *context, int error)
{
	struct sd_channel *channel = context;

	fail(channel,
	     error && !channel->keyed ? "the connection failed" : "it closed the connection");
}

static void on_hold_timer(struct timer *timer)
{
	struct sd_channel *channel = container_of(timer, struct sd_channel, hold_timer);

	fail(channel, channel->overrun ? "it reads too slowly" : "it has been silent for too long");
}

static void on_keepalive_timer(struct timer *timer)
{
	struct sd_channel *channel = container_of(timer, struct sd_channel, keepalive_timer);
	struct writer nothing = sd_writer();

	transmit(channel, SD_KEEPALIVE, &nothing);
	timer_start(timer, env_jitter(channel->sd->env, channel->keepalive));
}

void sd_channel_keep_alive(struct sd_channel *channel, usec_t hold_time)
{
	channel->keepalive = hold_time / 3;
	timer_hasten(&channel->keepalive_timer, channel->keepalive);
}

static struct sd_channel *channel_new(struct superdomain *sd, struct stream *stream,
				      const struct ip_addr *local, const struct ip_addr *remote)
{
	static const struct stream_handler handler = { send_hello, on_received, on_drained,
						       on_ended };
	struct sd_channel *channel = xnew(struct sd_channel);

	channel->sd = sd;
	channel->stream = stream;
	channel->local = *local;
	channel->remote = *remote;
	/* A nonce need not be secret, but must never come again. */
	channel->nonce[0] = env_unix_time(sd->env);
	channel->nonce[1] = rng_next(&sd->env->rng);
	timer_init(&channel->hold_timer, sd->env->timers, on_hold_timer);
	timer_init(&channel->keepalive_timer, sd->env->timers, on_keepalive_timer);
	timer_start(&channel->hold_timer, HANDSHAKE_TIME);
	stream_attach(stream, &handler, channel);
	return channel;
}

struct sd_channel *sd_channel_connect(struct sd_neighbor *neighbor)
{
	struct stream_spec spec = {
		.local = neighbor->local,
		.remote = neighbor->config.address,
		.port = neighbor->sd->port,
		.ifindex = addr_is_link_local(&neighbor->local) ? neighbor->ifindex : 0,
	};
	struct sd_channel *channel;
	struct stream *stream;

	if (net_connect(neighbor->sd->env->net, &spec, &stream))
		return NULL;
	channel = channel_new(neighbor->sd, stream, &spec.local, &spec.remote);
	channel->neighbor = neighbor;
	channel->active = true;
	return channel;
}

void sd_channel_accept(void *context, struct stream *stream, const struct ip_addr *local,
		       const struct ip_addr *remote)
{
	struct superdomain *sd = context;

	if (!sd_neighbor_by_address(sd, local, remote, NULL)) {
		sd->counters[SD_STRANGERS]++;
		sd_debug(sd, "%s is no neighbour that we can reach", addr_str(remote).s);
		stream_close(stream);
		return;
	}
	if (sd->newcomer_count >= limit_max(sd->env, LIMIT_DOMAIN_CONNECTIONS)) {
		struct sd_channel *oldest = list_first(&sd->newcomers, struct sd_channel, newcomer);

		limit_refuse(sd->env, LIMIT_DOMAIN_CONNECTIONS,
			     "the connection from %s is closed: too many have yet to show a key",
			     addr_str(&oldest->remote).s);
		sd_channel_free(oldest);
	}
	sd->newcomer_count++;
	list_append(&sd->newcomers, &channel_new(sd, stream, local, remote)->newcomer);
}

void sd_channels_drop_newcomers(struct superdomain *sd)
{
	while (!list_empty(&sd->newcomers))
		sd_channel_free(list_first(&sd->newcomers, struct sd_channel, newcomer));
}
