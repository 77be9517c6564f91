#include "admin/client/remote_name.h"

#include "base/text.h"

#include <string.h>

struct remote_name remote_name_parse(const char *typed)
{
    struct remote_name name;
    text_copy(name.text, sizeof name.text, typed);
    bool is_path = *typed == '/' || !strpbrk(typed, "<>");
    for (char *at = name.text; *at; at++)
        if (*at == '/' && (is_path || at[1] == '\0'))
            *at = at == name.text ? '<' : '>';
    if (strcmp(name.text, "<") == 0)
        text_copy(name.text, sizeof name.text, "<*>");
    else if (*typed == '/' && !strchr(name.text, '>'))
        text_append(name.text, sizeof name.text, ">");
    else if (strcmp(typed, ".") == 0)
        name.text[0] = '\0';
    return name;
}

bool remote_name_is_directory(const struct remote_name *name)
{
    return !*name->text || text_ends_with(name->text, ">");
}

struct remote_name remote_name_in(const struct plist *file)
{
    struct remote_name name;
    enum property best =
        plist_has(file, PROP_SERVER_FILENAME) ? PROP_SERVER_FILENAME : PROP_NAME_BODY;
    text_copy(name.text, sizeof name.text, file->values[best]);
    text_defuse(name.text);
    return name;
}

const char *remote_name_cut_version(struct remote_name *name)
{
    char *mark = strrchr(name->text, '!');
    if (!mark || mark[1] == '\0' || mark[1 + strspn(mark + 1, "0123456789")] != '\0')
        return NULL;
    *mark = '\0';
    return mark + 1;
}
