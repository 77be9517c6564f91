/* The command of `ifs` that shows and changes the protection of files. */
#include "admin/client/client.h"
#include "base/process.h"
#include "base/text.h"

#include <inttypes.h>

static const struct error unsupported = {FAULT_REFUSED,
                                         "this server cannot show or change a protection by FTP; "
                                         "use List and Change Protection in 'ifs chat'"};

static void add_changes(const struct client *client, struct plist *plist)
{
    for (size_t kind = 0; kind < ACCESS_KINDS; kind++)
        if (client->access[kind].is_given)
            plist_set(plist, access_kinds[kind].property, "%016" PRIx64,
                      client->access[kind].groups);
}

static bool show(void *argument, const struct plist *file)
{
    struct client *client = argument;
    if (!plist_has(file, PROP_READ_ACCESS)) {
        if (!client->hopeless)
            client_fail(client, NULL, &unsupported);
        client->hopeless = true;
        return false;
    }
    fputs(remote_name_in(file).text, stdout);
    for (const struct access_kind *kind = access_kinds; kind < access_kinds + ACCESS_KINDS; kind++)
        printf(" %s=%s", kind->name, groups_in(file, kind->property).text);
    putchar('\n');
    return true;
}

static void report_change(void *client, const struct plist *file, const struct error *failure)
{
    if (failure) {
        client_report_file(client, file, failure);
        return;
    }
    struct plist now = *file;
    add_changes(client, &now);
    show(client, &now);
    process_flush_output();
}

static MAY_YIELD bool change(struct client *client, const char *pattern, struct error *err)
{
    struct ftp_visitor visitor = {
        .offer = client_accept_file, .done = report_change, .argument = client};
    struct plist request;
    if (!client_request(client, pattern, &request, err))
        return false;
    add_changes(client, &request);
    if (ftp_visit(client->stream, MARK_PROTECT, &request, &visitor, err))
        return true;
    if (!text_starts_with(err->text, "Unknown command"))
        return false;
    client->hopeless = true;
    return error_copy(err, &unsupported);
}

void command_protect(struct client *client)
{
    bool changes = false;
    for (size_t kind = 0; kind < ACCESS_KINDS; kind++)
        changes |= client->access[kind].is_given;
    client->also_desired = ACCESS_PROPERTIES;
    if (!changes)
        client_visit_arguments(client, MARK_ENUMERATE,
                               &(struct ftp_visitor){.offer = show, .argument = client});
    for (int i = 0; changes && i < client->argument_count && !client->hopeless; i++) {
        struct remote_name pattern = client_existing_name(client, client->arguments[i]);
        struct error err;
        if (!change(client, pattern.text, &err))
            client_fail(client, pattern.text, &err);
    }
}
