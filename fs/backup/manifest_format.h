/* The bytes of a manifest's head and parts. */
#pragma once

#include "fs/backup/manifest.h"

void head_encode(struct writer *w, const struct manifest *manifest);

/* Of format 1 it takes only the first record, and the reader is left at the files. */
bool head_decode(struct reader *r, struct manifest *manifest, struct error *err);
bool head_is_format_1(struct reader start);

void copy_encode(struct writer *w, const struct copy *copy);
bool copy_decode(struct reader *r, struct copy *copy, struct error *err);
bool copies_encode_alike(const struct copy *a, const struct copy *b);

void part_digest(const struct writer *records, struct manifest_part *part);
void part_compress(const struct writer *records, struct writer *stored);
bool part_expand(const struct writer *stored, const struct manifest_part *part,
                 struct writer *records, struct error *err);
