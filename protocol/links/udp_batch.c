/* Collects outgoing datagrams, and sends them in one system call. */
#include "protocol/links/udp_batch.h"

#include <errno.h>
#include <netinet/udp.h>
#include <string.h>
#include <sys/socket.h>

uint8_t *udp_batch_reserve(struct udp_batch *batch, int fd, const struct sockaddr_in *to,
                           size_t size, bool may_segment)
{
    if (batch->frames == BATCH_FRAMES || fd != batch->fd)
        udp_batch_flush(batch);
    batch->fd = fd;
    size_t index = batch->message_count - 1;
    if (batch->message_count == 0 || !batch->messages[index].open ||
        size > batch->messages[index].segment ||
        memcmp(to, &batch->messages[index].to, sizeof *to) != 0) {
        index = batch->message_count++;
        batch->messages[index].to = *to;
        batch->messages[index].start = batch->length;
        batch->messages[index].length = 0;
        batch->messages[index].segment = size;
    }
    batch->messages[index].open =
        may_segment && !batch->cannot_segment && size == batch->messages[index].segment;
    batch->messages[index].length += size;
    batch->frames++;
    batch->length += size;
    return batch->bytes + batch->length - size;
}

union segment_control {
    char bytes[CMSG_SPACE(sizeof(uint16_t))];
    size_t alignment;
};

static void ask_to_segment(struct msghdr *message, union segment_control *control, size_t size)
{
    *control = (union segment_control){{0}};
    message->msg_control = control;
    message->msg_controllen = sizeof *control;
    struct cmsghdr *header = CMSG_FIRSTHDR(message);
    header->cmsg_level = SOL_UDP;
    header->cmsg_type = UDP_SEGMENT;
    header->cmsg_len = CMSG_LEN(sizeof(uint16_t));
    memcpy(CMSG_DATA(header), &(uint16_t){(uint16_t)size}, sizeof(uint16_t));
}

void udp_batch_flush(struct udp_batch *batch)
{
    struct mmsghdr headers[BATCH_FRAMES];
    struct iovec vectors[BATCH_FRAMES];
    union segment_control controls[BATCH_FRAMES];
    unsigned count = (unsigned)batch->message_count;
    for (size_t i = 0; i < count; i++) {
        vectors[i] =
            (struct iovec){batch->bytes + batch->messages[i].start, batch->messages[i].length};
        headers[i] = (struct mmsghdr){.msg_hdr = {.msg_name = &batch->messages[i].to,
                                                  .msg_namelen = sizeof batch->messages[i].to,
                                                  .msg_iov = &vectors[i],
                                                  .msg_iovlen = 1}};
        if (batch->messages[i].length > batch->messages[i].segment)
            ask_to_segment(&headers[i].msg_hdr, &controls[i], batch->messages[i].segment);
    }
    for (unsigned done = 0, failures = 0; done < count;) {
        int sent = sendmmsg(batch->fd, headers + done, count - done, MSG_DONTWAIT);
        if (sent < 0 && errno == ECONNREFUSED && ++failures < BATCH_FRAMES)
            continue; /* that was news of an earlier datagram */
        if (sent < 0 && headers[done].msg_hdr.msg_control && (errno == EIO || errno == EINVAL))
            batch->cannot_segment = true;
        done += (unsigned)MAX(sent, 1);
    }
    batch->frames = batch->message_count = batch->length = 0;
}
