/* The server's own files, which are not restored as a user's are. */
#pragma once

#include "base/text.h"
#include "fs/names/file.h"
#include "fs/names/reserved.h"

/* Its version number is only its place in a queue. */
static inline bool name_is_message(const char *name)
{
    return text_starts_with(name, "<Mail>") && name_body(name) != name + sizeof "<Mail>" - 1;
}

/* An account, the parameters and the like: each new state replaces the one before. */
static inline bool name_is_record(const char *name)
{
    return name_is_reserved(name) && !name_is_message(name);
}

static inline bool stands_in_for(const struct file_info *present, const struct file_info *real)
{
    return present->flags & FILE_STAND_IN && !(real->flags & FILE_STAND_IN);
}
