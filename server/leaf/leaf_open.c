/* The two ops that carry a login. */
#include "base/text.h"
#include "fs/accounts/password.h"
#include "fs/files/directory_probe.h"
#include "fs/files/listing.h"
#include "protocol/streams/sequin_stream.h"
#include "server/leaf/errors_file.h"
#include "server/leaf/leaf_client.h"

#define RESET_PATIENCE SECONDS(5)

enum { RESET_THIS_HOST = 0, RESET_THIS_USER = 0xFFFF };

static MAY_YIELD bool log_in(struct leaf_client *client, bool has_connect)
{
    struct session *session = client->session;
    char fields[4][PASSWORD_SIZE] = {""};
    for (size_t i = 0; i < (has_connect ? 4 : 2); i++)
        leaf_read_string(&client->op.body, fields[i], sizeof fields[i]);
    bool is_in =
        leaf_check_length(client) && session_login(session, fields[0], fields[1], &client->err);
    session->user.enabled = true; /* as in FTP */
    is_in = is_in && (!*fields[2] || session_connect(session, fields[2], fields[3], &client->err));
    explicit_bzero(fields, sizeof fields);
    return is_in;
}

static bool take_mode(struct leaf_client *client, uint16_t given, unsigned *mode)
{
    bool is_lone_writer = given & LEAF_FOR_WRITING && !(given & LEAF_MULTIPLE_WRITERS);
    bool makes = given & LEAF_CREATE || (given & LEAF_DEFAULT_NEXT) == LEAF_DEFAULT_NEXT;
    if (given & LEAF_WILDCARDS)
        return leaf_refuse(client, LEAF_NO_WILDCARDS, "Leaf has no wildcards");
    /* Medley asks for a new version to read, to learn what its name would be. */
    if (makes && !is_lone_writer)
        return leaf_refuse(client, LEAF_NOT_FOUND, "Only a lone writer can make a file");
    if (given & LEAF_MULTIPLE_WRITERS &&
        (given & LEAF_FOR_EXTENDING || !(given & LEAF_FOR_WRITING)))
        return leaf_refuse(client, LEAF_ILLEGAL_WRITE,
                           "Multiple writers must write, and cannot extend");
    *mode = (given & LEAF_FOR_WRITING ? HANDLE_WRITES : 0U) |
            (given & LEAF_FOR_EXTENDING ? HANDLE_RESIZES : 0U) |
            (given & LEAF_CREATE ? HANDLE_CREATES : 0U) |
            (given & LEAF_MULTIPLE_WRITERS ? HANDLE_SHARES : 0U);
    return true;
}

static bool take_name(struct leaf_client *client, uint16_t given, struct file_spec *spec,
                      unsigned *mode)
{
    char name[2 * NAME_SIZE], directory[NAME_SIZE];
    if (!leaf_read_string(&client->op.body, name, sizeof name))
        return leaf_check_length(client) &&
               leaf_refuse(client, LEAF_NAME_TOO_LONG, "The name is too long, or has a null");
    text_format(directory, sizeof directory, "<%s>", client->session->user.connected);
    if (!spec_parse(name, directory, (struct version){VERSION_NUMBER, 0}, spec, &client->err))
        return false;
    if (spec->has_stars || spec->version.kind == VERSION_ALL)
        return leaf_refuse(client, LEAF_ILLEGAL_STAR, "The name cannot have a *");
    bool has_version = spec->version.kind != VERSION_NUMBER || spec->version.number;
    if (text_ends_with(spec->stem, ">"))
        return leaf_refuse(client, has_version ? LEAF_IS_ACCOUNT : LEAF_MALFORMED_NAME,
                           "That is a directory");
    unsigned fallback = given & LEAF_DEFAULT_NEXT, allowed = given & LEAF_VERSION_ANY;
    if (has_version ? !allowed : !fallback)
        return leaf_refuse(client, LEAF_ILLEGAL_VERSION,
                           has_version ? "This open takes no version"
                                       : "This open needs a version");
    if (!has_version)
        spec->version.kind = fallback == LEAF_DEFAULT_NEXT     ? VERSION_NEXT
                             : fallback == LEAF_DEFAULT_LOWEST ? VERSION_LOWEST
                                                               : VERSION_HIGHEST;
    else if (allowed == LEAF_VERSION_MUST_EXIST)
        *mode &= ~(unsigned)HANDLE_CREATES;
    return true;
}

static MAY_YIELD bool answer_open(struct leaf_client *client, uint16_t number, uint32_t size)
{
    uint8_t bytes[10];
    struct writer answer = leaf_begin(bytes, sizeof bytes);
    write_be16(&answer, number);
    write_be32(&answer, size);
    write_be16(&answer, 0);
    leaf_answer(client, &answer);
    return true;
}

static MAY_YIELD struct handle *open_stored(struct leaf_client *client,
                                            const struct file_spec *spec, unsigned mode)
{
    const struct user *user = &client->session->user;
    struct handle *handle = handle_open(&client->holder, user, spec, mode, &client->err);
    struct file_info file;
    if (!handle && client->err.fault == FAULT_BUSY &&
        file_look_up(user, spec, &file, &(struct error){0}) &&
        unread_close(&client->unread, &client->holder, file.name, NULL))
        handle = handle_open(&client->holder, user, spec, mode, &client->err);
    return handle;
}

/* For a reader whose file could not be opened. */
static MAY_YIELD bool open_in_its_place(struct leaf_client *client, const struct file_spec *spec)
{
    if (errors_file_stands_in(spec, client->err.fault))
        return answer_open(client, ERRORS_FILE_HANDLE, errors_file_open(client));
    if (client->err.fault == FAULT_NOT_FOUND && directory_probe_fails(&client->session->user, spec))
        return leaf_refuse(client, LEAF_NO_DIRECTORY, "No such directory");
    return false;
}

static void note_if_unseen(struct leaf_client *client, const struct file_spec *spec, bool is_open)
{
    if (!is_open && (client->err.fault == FAULT_BUSY || client->err.fault == FAULT_TRANSIENT))
        text_copy(client->unseen_stem, NAME_SIZE, spec->stem);
    else if (text_same(client->unseen_stem, spec->stem))
        *client->unseen_stem = '\0';
}

/* Medley takes a name whose newest version it cannot open for one with no versions, and makes its
 * "new" file version 1, over the old one. */
static MAY_YIELD bool check_version_is_meant(struct leaf_client *client,
                                             const struct file_spec *spec, unsigned mode)
{
    if (!(mode & HANDLE_CREATES) || spec->version.kind != VERSION_NUMBER ||
        spec->version.number != 1 || !text_same(spec->stem, client->unseen_stem))
        return true;
    struct file_spec highest = *spec;
    struct file_info newest;
    highest.version.kind = VERSION_HIGHEST;
    return !file_look_up(&client->session->user, &highest, &newest, &client->err) ||
           name_version(newest.name) == 1 ||
           error_set(
               &client->err, FAULT_BUSY,
               "File busy: %s was in use when you asked for it, so version 1 is not a new one",
               newest.name);
}

bool leaf_open(struct leaf_client *client)
{
    read_be16(&client->op.body);
    uint16_t given = read_be16(&client->op.body);
    struct file_spec spec = {0};
    unsigned mode = 0;
    if (!log_in(client, true) || !take_mode(client, given, &mode) ||
        !take_name(client, given, &spec, &mode) || !check_version_is_meant(client, &spec, mode))
        return false;
    struct handle *handle = open_stored(client, &spec, mode);
    if (spec.version.kind == VERSION_HIGHEST && !(mode & HANDLE_WRITES))
        note_if_unseen(client, &spec, handle);
    if (!handle)
        return !(mode & HANDLE_WRITES) && open_in_its_place(client, &spec);
    if (handle_file(handle)->size > LEAF_LARGEST_FILE) {
        handle_close(handle);
        return leaf_refuse(client, LEAF_TOO_LONG, "Leaf cannot reach past 64 MB; use FTP");
    }
    if (!(mode & HANDLE_WRITES))
        unread_add(&client->unread, &client->holder, handle_number(handle));
    return answer_open(client, handle_number(handle), handle_file(handle)->size);
}

/* Aborts the other Leaf connections of this host or user. False if there are none left that could
 * hold files. */
static bool break_others(const struct session *own, uint16_t which)
{
    if (which == RESET_THIS_HOST && !sequin_host_has_others(own->stream))
        return false;
    bool has_any = false;
    for (struct session *other = sessions_first(); other; other = TAILQ_NEXT(other, link)) {
        if (other->service != own->service || other->leaving || other == own ||
            !(which == RESET_THIS_HOST ? sequin_same_host(own->stream, other->stream)
                                       : text_same(own->user.name, other->user.name)))
            continue;
        stream_abort(other->stream, "Reset");
        has_any = true;
    }
    return has_any;
}

bool leaf_reset(struct leaf_client *client)
{
    uint16_t which = read_be16(&client->op.body);
    if (!log_in(client, false) || !holder_save_all(&client->holder, &client->err))
        return false;
    if (which == RESET_THIS_HOST || which == RESET_THIS_USER) {
        holder_close_all(&client->holder);
        client->errors_file_opens = 0;
        for (micros give_up = clock_monotonic() + RESET_PATIENCE;
             break_others(client->session, which) &&
             waiters_wait_until(&client->session->server->changed, give_up);)
            continue;
    }
    client->holder.is_broken = false;
    return leaf_answer_word(client, 0);
}
