/* A run's manifest: every file that the run stands for, and where its copy is. */
#pragma once

#include "fs/backup/shelf.h"

#define MANIFEST_DIRECTORY "<Run>"
#define COPY_DIRECTORY "<Copy>"

struct manifest_heading {
    uint64_t file_system;
    int64_t file_system_created;
    uint32_t run;
};

void manifest_begin(struct writer *manifest, const struct manifest_heading *heading);
void manifest_add(struct writer *manifest, const struct copy *copy);
void manifest_name(uint32_t run, char name[NAME_SIZE]);
void copy_name(const struct copy *copy, char name[NAME_SIZE]);
struct copy copy_named(const char *name); /* with only what the name tells */

/* The copies are in listing order, and the caller frees them. */
MAY_YIELD bool manifest_load(struct shelf *shelf, const struct shelf_run *run,
                             struct manifest_heading *heading, struct copy **copies, size_t *count,
                             struct error *err);
