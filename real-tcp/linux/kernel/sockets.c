// SPDX-License-Identifier: GPL-2.0-only
// The simulator's sockets. Each is of IPv6, which reaches IPv4 through mapped addresses.

#include "stack.h"

#include <net/tcp.h>

struct numbered_socket
{
    struct socket* socket;
    u32 number;
    struct list_head noted;
    /* Whether a reader or a writer would have been woken since the last report. */
    bool has_woken;
    bool may_read;
    /* The TCP_WINDOW_CLAMP that was asked for, or 0. */
    u32 window_clamp;
};

static DEFINE_XARRAY(sockets);
static LIST_HEAD(noted);

/* A number and no pointer, as a connection may outlive its entry. The low bits are the kernel's. */
#define NUMBER_SHIFT 3

u32
number_of(const struct sock* sk)
{
    return sk && sk_fullsock(sk) ? (uintptr_t)sk->sk_user_data >> NUMBER_SHIFT : 0;
}

static void
note(struct numbered_socket* entry)
{
    if (entry && list_empty(&entry->noted))
    {
        list_add_tail(&entry->noted, &noted);
    }
}

void
note_socket(u32 number)
{
    note(xa_load(&sockets, number));
}

static void
wake(struct sock* sk)
{
    struct numbered_socket* entry = xa_load(&sockets, number_of(sk));

    if (entry)
    {
        entry->has_woken = true;
        note(entry);
    }
}

static void
wake_writer(struct sock* sk)
{
    if (__sk_stream_is_writeable(sk, 1))
    {
        sk_stream_write_space(sk);
        wake(sk);
    }
}

static struct numbered_socket*
adopt(u32 number, struct socket* socket)
{
    struct numbered_socket* entry = kzalloc(sizeof(*entry), GFP_KERNEL);
    struct sock* sk = socket->sk;

    BUG_ON(!entry || xa_insert(&sockets, number, entry, GFP_KERNEL));
    entry->socket = socket;
    entry->number = number;
    entry->may_read = true;
    INIT_LIST_HEAD(&entry->noted);
    sk->sk_user_data = (void*)((uintptr_t)number << NUMBER_SHIFT);
    sk->sk_data_ready = sk->sk_state_change = sk->sk_error_report = wake;
    sk->sk_write_space = wake_writer;
    note(entry);
    return entry;
}

/* Not a socket of the kernel's own, whose timers would stop when it is closed. */
static int
open_socket(u32 number, u32 host)
{
    struct socket* socket;
    const int error =
        __sock_create(net_of(host), AF_INET6, SOCK_STREAM, IPPROTO_TCP, &socket, false);

    if (!error)
    {
        adopt(number, socket);
    }
    return error;
}

static int
accept_from(struct numbered_socket* listener, u32 number)
{
    const int PEER_AT_ANY_TIME = 2;
    struct sockaddr_in6 ends[2];
    struct socket* socket;
    const int error = kernel_accept(listener->socket, &socket, O_NONBLOCK);

    if (!error)
    {
        adopt(number, socket)->window_clamp = listener->window_clamp;
        socket->ops->getname(socket, (void*)&ends[0], 0);
        socket->ops->getname(socket, (void*)&ends[1], PEER_AT_ANY_TIME);
        memcpy(reply_with(WIRE_ANSWER, 0, 0, sizeof(ends), 0), ends, sizeof(ends));
    }
    return error;
}

static int
set_option(struct numbered_socket* entry, const struct wire_record* request, void* value)
{
    struct socket* socket = entry->socket;

    if (request->first == SOL_TCP && request->second == TCP_WINDOW_CLAMP)
    {
        entry->window_clamp = *(u32*)value;
    }
    return (request->first == SOL_SOCKET ? sock_setsockopt
                                         : socket->ops->setsockopt)(socket,
                                                                    request->first,
                                                                    request->second,
                                                                    KERNEL_SOCKPTR(value),
                                                                    request->size);
}

/* Without MSG_MORE, each part of a write would end in a short segment. */
static int
send_flags(bool has_more)
{
    return MSG_DONTWAIT | MSG_NOSIGNAL | (has_more ? MSG_MORE : 0);
}

static int
write_zeros(struct socket* socket, u32 count, bool has_more)
{
    u32 written = 0;

    while (written < count)
    {
        const u32 size = min_t(u32, count - written, WIRE_MOST_BYTES);
        struct msghdr message = {
            .msg_flags = MSG_SPLICE_PAGES | send_flags(has_more || written + size < count),
        };
        struct bio_vec zeros;
        int taken;

        bvec_set_page(&zeros, blank_page, size, 0);
        iov_iter_bvec(&message.msg_iter, ITER_SOURCE, &zeros, 1, size);
        taken = sock_sendmsg(socket, &message);
        if (taken < 0)
        {
            return written ?: taken;
        }
        written += taken;
        if (taken < size)
        {
            break;
        }
    }
    return written;
}

static int
write_bytes(struct socket* socket, void* bytes, u32 size, bool has_more)
{
    struct msghdr message = {.msg_flags = send_flags(has_more)};
    struct kvec from = {bytes, size};

    return kernel_sendmsg(socket, &message, &from, 1, size);
}

static void
close_socket(struct numbered_socket* entry)
{
    xa_erase(&sockets, entry->number);
    list_del(&entry->noted);
    sock_release(entry->socket);
    kfree(entry);
}

static u32
unread_bytes(struct sock* sk)
{
    return sk->sk_state == TCP_LISTEN ? 0 : max(tcp_inq(sk), 0);
}

int
serve_socket(const struct wire_record* request, void* bytes)
{
    struct numbered_socket* entry = xa_load(&sockets, request->subject);

    if (request->kind != WIRE_ALLOW_READ || unread_bytes(entry->socket->sk) > 0)
    {
        note(entry);
    }
    switch (request->kind)
    {
    case WIRE_OPEN:
        return open_socket(request->subject, request->first);
    case WIRE_SET_OPTION:
        return set_option(entry, request, bytes);
    case WIRE_BIND:
        return kernel_bind(entry->socket, bytes, request->size);
    case WIRE_LISTEN:
        return kernel_listen(entry->socket, U16_MAX);
    case WIRE_ACCEPT:
        return accept_from(entry, request->first);
    case WIRE_CONNECT:
        return kernel_connect(entry->socket, bytes, request->size, O_NONBLOCK);
    case WIRE_WRITE:
        return request->zeros ? write_zeros(entry->socket, request->zeros, request->first)
                              : write_bytes(entry->socket, bytes, request->size, request->first);
    case WIRE_SHUTDOWN:
        return kernel_sock_shutdown(entry->socket, SHUT_WR);
    case WIRE_CLOSE:
        close_socket(entry);
        return 0;
    default:
        entry->may_read = true;
        return 0;
    }
}

/* Saves the exchange in which the simulator would ask for the data that a segment has brought. */
static void
read_ahead(struct numbered_socket* entry)
{
    static u8 bytes[WIRE_MOST_BYTES];

    while (unread_bytes(entry->socket->sk) > 0)
    {
        struct msghdr message = {};
        struct kvec to = {bytes, sizeof(bytes)};
        const int size =
            kernel_recvmsg(entry->socket, &message, &to, 1, sizeof(bytes), MSG_DONTWAIT);
        const int kept = size > 0 && memchr_inv(bytes, 0, size) ? size : 0;

        if (size <= 0)
        {
            return;
        }
        memcpy(reply_with(WIRE_DATA, entry->number, 0, kept, size - kept), bytes, kept);
        entry->may_read = false;
    }
}

static void
report(struct numbered_socket* entry)
{
    struct sock* sk = entry->socket->sk;
    struct tcp_sock* tcp = tcp_sk(sk);
    const struct wire_status status = {
        .events = tcp_poll(NULL, entry->socket, NULL),
        .error = sk->sk_err,
        .is_closed = sk->sk_state == TCP_CLOSE,
        .unread = unread_bytes(sk),
        .unacknowledged = sk->sk_state == TCP_SYN_SENT ? 0 : tcp->write_seq - tcp->snd_una,
        .segment_size = tcp->mss_cache,
        .window = tcp_snd_cwnd(tcp),
        .threshold = tcp->snd_ssthresh,
        .rtt = (u64)tcp->srtt_us * NSEC_PER_USEC >> 3,
    };

    /* Linux lifts the clamp when it learns the size of the peer's segments. */
    if (entry->window_clamp)
    {
        tcp->window_clamp = entry->window_clamp;
        tcp->rcv_ssthresh = min(tcp->rcv_ssthresh, entry->window_clamp);
    }
    memcpy(reply_with(WIRE_STATUS, entry->number, entry->has_woken, sizeof(status), 0),
           &status,
           sizeof(status));
    entry->has_woken = false;
}

bool
report_sockets(void)
{
    const bool has_any = !list_empty(&noted);

    while (!list_empty(&noted))
    {
        struct numbered_socket* entry = list_first_entry(&noted, struct numbered_socket, noted);

        if (entry->may_read)
        {
            read_ahead(entry);
        }
        list_del_init(&entry->noted);
        report(entry);
    }
    return has_any;
}
