// SPDX-License-Identifier: GPL-2.0-only
// Each host is a network namespace with one device, whose wire is the simulator.

#include "stack.h"

#include <linux/fs_context.h>
#include <linux/if_arp.h>
#include <linux/mount.h>
#include <linux/nsproxy.h>
#include <net/arp.h>
#include <net/ndisc.h>
#include <net/tcp.h>

/* The longest IP and TCP headers. */
#define MOST_HEADER_BYTES 100

static DEFINE_XARRAY(devices);
static struct vfsmount* proc;
static struct nsproxy own_namespaces;

static bool
has_blank_payload(const struct sk_buff* skb)
{
    for (int at = 0; at < skb_shinfo(skb)->nr_frags; at++)
    {
        if (compound_head(skb_frag_page(&skb_shinfo(skb)->frags[at])) != blank_page)
        {
            return false;
        }
    }
    return !skb_has_frag_list(skb);
}

static netdev_tx_t
transmit(struct sk_buff* skb, struct net_device* device)
{
    const bool is_ipv4 = skb->protocol == htons(ETH_P_IP);
    const u32 size = has_blank_payload(skb) ? skb_headlen(skb) : skb->len;
    u8* bytes;

    if ((is_ipv4 ? ip_hdr(skb)->protocol : ipv6_hdr(skb)->nexthdr) == IPPROTO_TCP)
    {
        bytes = reply_with(WIRE_DATAGRAM, *(u32*)netdev_priv(device), 0, size, skb->len - size);
        skb_copy_bits(skb, 0, bytes, size);
        if (skb->ip_summed == CHECKSUM_PARTIAL)
        {
            const int start = skb_checksum_start_offset(skb);
            const __sum16 sum = csum_fold(csum_partial(bytes + start, size - start, 0));

            memcpy(bytes + start + skb->csum_offset, &sum, sizeof(sum));
        }
        note_socket(number_of(skb->sk));
    }
    consume_skb(skb);
    return NETDEV_TX_OK;
}

static void
describe_device(struct net_device* device)
{
    static const struct net_device_ops operations = {.ndo_start_xmit = transmit};

    device->netdev_ops = &operations;
    device->type = ARPHRD_NONE;
    device->flags = IFF_NOARP | IFF_POINTOPOINT;
    device->priv_flags |= IFF_NO_QUEUE;
    device->features = NETIF_F_SG | NETIF_F_HW_CSUM;
}

static int
add_host(u32 host, u32 mtu)
{
    struct net* net = copy_net_ns(CLONE_NEWNET, &init_user_ns, &init_net);
    struct net_device* device =
        alloc_netdev(sizeof(host), "sim", NET_NAME_UNKNOWN, describe_device);
    int error;

    if (IS_ERR(net) || !device || xa_insert(&devices, host, device, GFP_KERNEL))
    {
        return -ENOMEM;
    }
    *(u32*)netdev_priv(device) = host;
    device->mtu = mtu;
    dev_net_set(device, net);
    /* Segments leave one by one, and not in the bursts that offloading makes. */
    netif_set_tso_max_segs(device, 1);
    /* The host's addresses are the simulator's, and it looks for no router. */
    net->ipv6.devconf_dflt->addr_gen_mode = IN6_ADDR_GEN_MODE_NONE;
    net->ipv6.devconf_dflt->rtr_solicits = 0;
    rtnl_lock();
    error = register_netdevice(device) ?: dev_open(net->loopback_dev, NULL) ?: dev_open(device, NULL);
    rtnl_unlock();
    return error ?: device->ifindex;
}

static int
ask_netlink(struct net* net, void* message, size_t size)
{
    struct sockaddr_nl kernel = {.nl_family = AF_NETLINK};
    struct msghdr request = {.msg_name = &kernel, .msg_namelen = sizeof(kernel)};
    struct msghdr response = {};

    struct
    {
        struct nlmsghdr header;
        struct nlmsgerr outcome;
    } answer;

    struct kvec from = {message, size}, to = {&answer, sizeof(answer)};
    struct socket* socket;
    int result = sock_create_kern(net, AF_NETLINK, SOCK_RAW, NETLINK_ROUTE, &socket);

    if (result < 0)
    {
        return result;
    }
    result = kernel_sendmsg(socket, &request, &from, 1, size);
    if (result >= 0)
    {
        result = kernel_recvmsg(socket, &response, &to, 1, sizeof(answer), MSG_DONTWAIT);
    }
    sock_release(socket);
    return result < 0 ? result : answer.outcome.error;
}

static int
use_sysctl(struct net* net, const struct wire_record* request, const char* path)
{
    const bool writes = request->kind == WIRE_WRITE_SYSCTL;
    const size_t skipped = strlen(path) + 1;
    struct file* file;
    char text[256];
    loff_t position = 0;
    ssize_t size;

    own_namespaces.net_ns = net;
    file = file_open_root_mnt(proc, path, writes ? O_WRONLY : O_RDONLY, 0);
    own_namespaces.net_ns = &init_net;
    if (IS_ERR(file))
    {
        return PTR_ERR(file);
    }
    size = writes ? kernel_write(file, path + skipped, request->size - skipped, &position)
                  : kernel_read(file, text, sizeof(text), &position);
    __fput_sync(file);
    /* Each host's entries have the same names, and would all hang in one chain of the cache. */
    shrink_dcache_sb(proc->mnt_sb);
    if (!writes && size > 0)
    {
        memcpy(reply_with(WIRE_ANSWER, 0, 0, size, 0), text, size);
    }
    return size;
}

/* Blank or not, the payload is a fragment, so that its bytes have no say in the socket's accounts.
 */
static int
deliver(struct net_device* device, const struct wire_record* request, const u8* bytes)
{
    const bool is_ipv4 = bytes[0] >> 4 == 4;
    const u32 ip_bytes = is_ipv4 ? sizeof(struct iphdr) : sizeof(struct ipv6hdr);
    const u32 headers = min(ip_bytes + __tcp_hdrlen((void*)bytes + ip_bytes), request->size);
    const u32 payload = request->size + request->zeros - headers;
    struct sk_buff* skb = netdev_alloc_skb(device, MOST_HEADER_BYTES);
    struct page* page = blank_page;

    if (request->size > headers)
    {
        page = alloc_pages(GFP_KERNEL | __GFP_COMP, get_order(payload));
    }
    if (!skb || !page)
    {
        return -ENOMEM;
    }
    skb_put_data(skb, bytes, headers);
    if (payload > 0)
    {
        page == blank_page ? get_page(page)
                           : (void)memcpy(page_address(page), bytes + headers, payload);
        skb_add_rx_frag(skb, 0, page, 0, payload, payload);
    }
    skb->protocol = htons(is_ipv4 ? ETH_P_IP : ETH_P_IPV6);
    skb->ip_summed = CHECKSUM_UNNECESSARY;
    skb_reset_mac_header(skb);
    local_bh_disable();
    netif_receive_skb(skb);
    local_bh_enable();
    note_socket(request->first);
    return 0;
}

struct net*
net_of(u32 host)
{
    return dev_net(xa_load(&devices, host));
}

int
serve_host(const struct wire_record* request, void* bytes)
{
    switch (request->kind)
    {
    case WIRE_ADD_HOST:
        return add_host(request->subject, request->first);
    case WIRE_NETLINK:
        return ask_netlink(net_of(request->subject), bytes, request->size);
    case WIRE_DELIVER:
        return deliver(xa_load(&devices, request->subject), request, bytes);
    default:
        return use_sysctl(net_of(request->subject), request, bytes);
    }
}

void
prepare_hosts(void)
{
    char controls[256];

    proc = kern_mount(get_fs_type("proc"));
    BUG_ON(IS_ERR(proc));
    own_namespaces = *current->nsproxy;
    current->nsproxy = &own_namespaces;

    /* These limits hold for all hosts together, and would let one host hinder another. */
    arp_tbl.gc_thresh1 = arp_tbl.gc_thresh2 = arp_tbl.gc_thresh3 = INT_MAX;
    nd_tbl.gc_thresh1 = nd_tbl.gc_thresh2 = nd_tbl.gc_thresh3 = INT_MAX;
    sysctl_tcp_mem[0] = sysctl_tcp_mem[1] = sysctl_tcp_mem[2] = INT_MAX;
    sysctl_tcp_max_orphans = INT_MAX;

    tcp_get_available_congestion_control(controls, sizeof(controls));
    tcp_set_allowed_congestion_control(controls);
}
