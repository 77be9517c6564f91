/* Sends the list of our boot files to an Alto or to other boot servers. */
#include "server/boot/boot_directory.h"

#include "server/boot/boot_files.h"

static uint32_t directories_sent;

void boot_directory_send(struct server *server, const struct origin *origin, struct port to,
                         uint32_t id)
{
    struct node *node = server->node;
    uint8_t bytes[PUP_MOST_DATA];
    struct pup pup = {
        MISC_BOOT_DIRECTORY, id, to, {node->net, node->host, SOCKET_MISC}, bytes, 0, 0};
    for (size_t i = 0; i < boot_file_count(); i++) {
        const struct boot_file *boot = boot_file_at(i);
        char name[NAME_SIZE];
        size_t name_bytes = padded_bcpl_size(boot_file_name(boot, name));
        if (pup.length + 6 + name_bytes > sizeof bytes) {
            node_send(node, origin, &pup);
            pup.length = 0;
        }
        struct writer w = writer_over(bytes + pup.length, sizeof bytes - pup.length);
        write_be16(&w, boot->number);
        write_be32(&w, boot->date);
        write_bcpl(&w, name, name_bytes);
        pup.length += w.length;
    }
    if (pup.length > 0 || to.host != 0)
        node_send(node, origin, &pup);
    node_flush(node);
    directories_sent++;
}

uint32_t boot_directories_sent(void)
{
    return directories_sent;
}
