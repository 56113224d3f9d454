/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What a simulator and its kernel say to each other over two pipes. The kernel runs only between a
 * request and the WIRE_DONE that ends its reply.
 */

#ifndef FAIRAQM_WIRE_H
#define FAIRAQM_WIRE_H

#include <linux/types.h>

/* Goes up with each change of this file's meaning. The first WIRE_DONE, after the boot, has it. */
#define WIRE_VERSION 1

/* The kernel's descriptors. */
#define WIRE_REQUESTS 3
#define WIRE_REPLIES 4

/* The most bytes that follow a record. */
#define WIRE_MOST_BYTES 65536

/* Hosts and sockets are numbered by the simulator, from 1. */
enum wire_kind
{
    /* Requests about the kernel, or about the host that is the subject. */
    WIRE_ADVANCE,
    WIRE_ADD_HOST,     /* first: the MTU. The result is its device's index */
    WIRE_NETLINK,      /* bytes: a message of rtnetlink */
    WIRE_READ_SYSCTL,  /* bytes: its path below /proc, and a zero */
    WIRE_WRITE_SYSCTL, /* bytes: its path, a zero and the value */
    WIRE_DELIVER,      /* bytes: a datagram; first: the socket that it is for, or 0 */

    /* Requests about the socket that is the subject. Each is a call that does not block. */
    WIRE_OPEN,       /* first: the host */
    WIRE_SET_OPTION, /* first: the level; second: the name; bytes: the value */
    WIRE_BIND,       /* bytes: a sockaddr_in6 */
    WIRE_LISTEN,
    WIRE_ACCEPT,  /* first: the new socket. The answer has its two sockaddr_in6 */
    WIRE_CONNECT, /* bytes: a sockaddr_in6 */
    WIRE_WRITE,   /* either bytes or zeros; first: whether more follow at once */
    WIRE_SHUTDOWN,
    WIRE_CLOSE,
    /* Lets the kernel send WIRE_DATA, once, unasked. This request alone gets no reply. */
    WIRE_ALLOW_READ,

    /* The parts of a reply. */
    WIRE_DATAGRAM, /* subject: the host that sends it */
    WIRE_DATA,     /* subject: the socket that has read it */
    WIRE_STATUS, /* bytes: a wire_status; first: whether the socket would wake a reader or writer */
    WIRE_ANSWER,
    WIRE_DONE, /* first: the result, or a negative errno; time: when the next timer is due */
};

struct wire_record
{
    __s64 time; /* Simulated nanoseconds */
    __u32 kind;
    __u32 subject;
    __s32 first;
    __s32 second;
    __u32 size;  /* So many bytes follow */
    __u32 zeros; /* So many zeros belong behind those bytes, and are not sent */
};

struct wire_status
{
    __u32 events; /* As from poll(2) */
    __u32 error;  /* An errno */
    __u32 is_closed;
    __u32 unread;
    __u32 unacknowledged;
    __u32 segment_size;
    __u32 window;    /* In segments */
    __u32 threshold; /* In segments */
    __u64 rtt;       /* In nanoseconds */
};

#endif
