/* The list of names that belong to the server. */
#include "fs/names/reserved.h"
#include "base/text.h"

bool name_is_the_servers(const char *name)
{
    static const char *const reserved[] = {"<System>SysDir.",   "<System>DiskDescriptor.",
                                           "<System>IFS.Home.", "<System>Info!",
                                           PRINT_QUEUE_FOLDER,  REGISTRY_FOLDER};
    for (size_t i = 0; i < COUNT_OF(reserved); i++)
        if (text_starts_with(name, reserved[i]))
            return true;
    return name_is_account(name);
}

bool name_is_reserved(const char *name)
{
    return name_is_the_servers(name) || text_starts_with(name, "<Mail>");
}
