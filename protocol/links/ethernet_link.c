/* Carries frames on a real Ethernet through libpcap, and writes capture files. */
#include "protocol/links/ethernet_link.h"

#include "base/bytes.h"
#include "base/log.h"
#include "base/loop.h"
#include "base/text.h"

#include <net/if.h>
#include <pcap/pcap.h>
#include <stdlib.h>
#include <sys/ioctl.h>

enum { ETHERTYPE_ALTO = 0xBEEF, SHORTEST_PACKET = 60, RECEIVE_BATCH = 64 };

enum {
    MAC_BYTES = 6,
    ETHERNET_HEADER_BYTES = 14,
    LONGEST_PACKET = ETHERNET_HEADER_BYTES + FRAME_MOST_BYTES
};

struct ethernet_link {
    struct link link;
    pcap_t *pcap;
    struct event *event;
    uint8_t mac[MAC_BYTES];
};

/* Wraps a frame in an Ethernet packet, which is always a broadcast, and returns its length. */
static size_t wrap(const uint8_t source[MAC_BYTES], const uint8_t *bytes, size_t size,
                   uint8_t packet[LONGEST_PACKET])
{
    memset(packet, 0xFF, MAC_BYTES);
    memcpy(packet + MAC_BYTES, source, MAC_BYTES);
    put_be16(packet + ETHERNET_HEADER_BYTES - 2, ETHERTYPE_ALTO);
    memcpy(packet + ETHERNET_HEADER_BYTES, bytes, size);
    return ETHERNET_HEADER_BYTES + size;
}

struct capture *capture_start(FILE *out, struct error *err)
{
    pcap_t *pcap = pcap_open_dead(DLT_EN10MB, LONGEST_PACKET);
    pcap_dumper_t *dumper = pcap ? pcap_dump_fopen(pcap, out) : NULL;
    if (pcap)
        pcap_close(pcap);
    if (!dumper)
        error_format(err, FAULT_HOST, "cannot start a capture file");
    return (struct capture *)dumper;
}

void capture_add(struct capture *capture, const uint8_t *bytes, size_t size)
{
    const uint8_t source[MAC_BYTES] = {0, 0, 0xAA,
                                       1, 2, bytes[FRAME_SOURCE_AT]}; /* as ContrAlto's */
    uint8_t packet[LONGEST_PACKET];
    uint32_t length = (uint32_t)wrap(source, bytes, size, packet);
    micros now = clock_wall();
    struct pcap_pkthdr header = {
        {(time_t)(now / SECONDS(1)), (suseconds_t)(now % SECONDS(1))}, length, length};
    pcap_dump((u_char *)capture, &header, packet);
}

static void send_frame(struct link *link, const struct origin *to, const uint8_t *bytes,
                       size_t size)
{
    struct ethernet_link *ethernet = CONTAINER_OF(link, struct ethernet_link, link);
    uint8_t packet[LONGEST_PACKET] = {0};
    size_t length = wrap(ethernet->mac, bytes, size, packet);
    /* A frame that cannot be sent is lost, as on the wire, and the protocols send it again. */
    (void)!pcap_inject(ethernet->pcap, packet, MAX(length, SHORTEST_PACKET));
}

/* NOLINTNEXTLINE(readability-non-const-parameter): libpcap's type for it */
static void on_packet(u_char *argument, const struct pcap_pkthdr *header, const u_char *packet)
{
    struct link *link = (struct link *)(void *)argument;
    if (header->caplen > ETHERNET_HEADER_BYTES)
        node_deliver(link->node, packet + ETHERNET_HEADER_BYTES,
                     header->caplen - ETHERNET_HEADER_BYTES, (struct origin){.link = link});
}

static void on_readable(int fd, short what, void *argument)
{
    struct ethernet_link *ethernet = argument;
    ethernet->link.node->now = clock_monotonic();
    if (pcap_dispatch(ethernet->pcap, RECEIVE_BATCH, on_packet, (u_char *)&ethernet->link) < 0) {
        log_error("raw Ethernet has stopped until the next start: %s", pcap_geterr(ethernet->pcap));
        event_del(ethernet->event);
    }
    node_flush(ethernet->link.node);
}

static void close_link(struct link *link)
{
    struct ethernet_link *ethernet = CONTAINER_OF(link, struct ethernet_link, link);
    if (ethernet->event)
        event_free(ethernet->event);
    if (ethernet->pcap)
        pcap_close(ethernet->pcap);
    free(ethernet);
}

static bool activate(pcap_t *pcap, struct error *err)
{
    if (pcap_set_snaplen(pcap, LONGEST_PACKET) != 0 || pcap_set_immediate_mode(pcap, true) != 0 ||
        pcap_set_buffer_size(pcap, 256 * 1024) != 0)
        return error_set(err, FAULT_HOST, "%s", pcap_geterr(pcap));
    int result = pcap_activate(pcap);
    if (result == PCAP_ERROR_PERM_DENIED)
        return error_set(err, FAULT_DENIED,
                         "it needs a privilege; grant it with: sudo setcap cap_net_raw+ep ifsd");
    if (result < 0)
        return error_set(err, FAULT_HOST, "%s", pcap_statustostr(result));
    if (pcap_datalink(pcap) != DLT_EN10MB)
        return error_set(err, FAULT_INVALID, "it is not an Ethernet");
    struct bpf_program filter;
    char message[PCAP_ERRBUF_SIZE];
    if (pcap_compile(pcap, &filter, "ether proto 0xBEEF", true, PCAP_NETMASK_UNKNOWN) < 0)
        return error_set(err, FAULT_HOST, "%s", pcap_geterr(pcap));
    bool is_set = pcap_setfilter(pcap, &filter) == 0 && pcap_setnonblock(pcap, true, message) == 0;
    pcap_freecode(&filter);
    return is_set || error_set(err, FAULT_HOST, "%s", pcap_geterr(pcap));
}

bool ethernet_serve(struct node *node, const char *interface, struct error *err)
{
    char message[PCAP_ERRBUF_SIZE];
    struct ethernet_link *ethernet = allocate(sizeof *ethernet);
    ethernet->link = (struct link){.send = send_frame, .close = close_link, .name = "raw Ethernet"};
    node_add_link(node, &ethernet->link);
    ethernet->pcap = pcap_create(interface, message);
    if (ethernet->pcap ? !activate(ethernet->pcap, err)
                       : !error_set(err, FAULT_HOST, "%s", message))
        return error_prefix(err, "ethernet.interface: cannot use %s", interface);
    int fd = pcap_get_selectable_fd(ethernet->pcap);
    struct ifreq request = {0};
    text_copy(request.ifr_name, sizeof request.ifr_name, interface);
    if (ioctl(fd, SIOCGIFHWADDR, &request) == 0)
        memcpy(ethernet->mac, request.ifr_hwaddr.sa_data, MAC_BYTES);
    link_add_everyone(&ethernet->link, (struct sockaddr_in){0});
    ethernet->event = loop_on_readable(fd, on_readable, ethernet);
    return true;
}
