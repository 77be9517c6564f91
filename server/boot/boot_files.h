/* The boot files: <System>Boot>NUMBER-NAME, with the number in octal. */
#pragma once

#include "base/bytes.h"
#include "fs/names/file.h"
#include "server/core/server.h"

enum { BOOT_PAGE_BYTES = 512, LARGEST_BOOT_FILE = 16 << 20, MICROCODE_BASE = 03000 };

#define BOOT_DIRECTORY "<System>Boot>"

struct boot_file {
    uint16_t number;
    uint32_t date; /* Alto time; 0 if it has none that can be believed */
    struct file_info file;
};

/* Brings the list of boot files up to date with the catalog: one for each number, in order. False
 * if it cannot be read just now. They last until the caller next yields. */
MAY_YIELD bool boot_files_refresh(struct server *server);
size_t boot_file_count(void);
const struct boot_file *boot_file_at(size_t index);
const struct boot_file *boot_file_numbered(uint16_t number);
const char *boot_file_name(const struct boot_file *boot, char name[NAME_SIZE]); /* Chat.boot */

/* Whether a refresh has found a new file since this was last asked. */
bool boot_files_take_news(void);
void boot_files_free(void);

/* The caller frees the contents. */
MAY_YIELD bool boot_file_read(struct server *server, const struct boot_file *boot,
                              struct writer *contents, struct error *err);

/* An S0 file is a memory image in the order of a disk, and a loader wants it in B format's. */
void boot_file_rearrange(struct writer *contents);
uint32_t boot_file_date(struct reader contents);

MAY_YIELD bool boot_file_store(struct server *server, uint16_t number, const char *name,
                               struct reader contents, struct file_info *stored, struct error *err);

/* These find a boot file's number: the first from a name such as 10-NetExec.boot, whose rest it
 * returns, and the second from Xerox's conventions. */
bool boot_number_in_name(const char *name, uint16_t *number, const char **rest);
bool boot_number_by_convention(const char *name, uint16_t *number, char proper[NAME_SIZE]);
const char *boot_name_by_convention(uint16_t number); /* or NULL */
