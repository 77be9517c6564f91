/* Comparing the files that the server has with those that the model has. */
#pragma once

#include "site.h"

void list_files(struct picture *picture);
void list_deleted_files(struct picture *picture);
struct file_info file_named(const char *name);

/* It gives the right bytes, which last until the next call, or NULL for a failure that has a cause
 * and names the file. */
uint8_t *read_checked(struct item *file);

/* The model takes the files as they are. The caller has made sure that they may be so. */
void adopt_files(struct picture *found);

/* After each step. Large files are read only now and then. */
void check_files(void);
void check_every_file(void);
