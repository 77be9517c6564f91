/* Datagrams collected for one system call. Equal frames to one address become one message, which
 * the kernel cuts up again. */
#pragma once

#include "protocol/pup/pup.h"

#include <netinet/in.h>

enum { BATCH_FRAMES = 64 };

struct udp_batch {
    int fd;
    bool cannot_segment;
    size_t frames, message_count, length;
    struct {
        struct sockaddr_in to;
        size_t start, length, segment;
        bool open; /* to more frames */
    } messages[BATCH_FRAMES];
    uint8_t bytes[BATCH_FRAMES * FRAME_MOST_BYTES];
};

uint8_t *udp_batch_reserve(struct udp_batch *batch, int fd, const struct sockaddr_in *to,
                           size_t size, bool may_segment);

/* What the kernel will not take is lost, as on any Ethernet. */
void udp_batch_flush(struct udp_batch *batch);
