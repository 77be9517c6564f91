/* Finds the digests of local and remote files. */
#include "admin/client/compare.h"

#include "admin/common/local_io.h"
#include "base/coro.h"
#include "base/text.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The server reads a file before it offers it, perhaps at the speed of a real Trident. */
#define DIGEST_PATIENCE SECONDS(900)

bool retrieve_files(struct client *client, const char *remote, const struct ftp_visitor *visitor,
                    struct error *err)
{
    if (!client->updates)
        return client_visit(client, MARK_RETRIEVE, remote, visitor, err);
    micros usual = client->stream->idle_limit;
    client->stream->idle_limit = DIGEST_PATIENCE;
    client->also_desired = 1U << PROP_SHA256;
    bool done = client_visit(client, MARK_RETRIEVE, remote, visitor, err);
    client->also_desired = 0;
    client->stream->idle_limit = usual;
    return done;
}

struct digest offered_digest(const struct plist *file)
{
    struct digest digest;
    if (!text_copy(digest.hex, sizeof digest.hex, file->values[PROP_SHA256]))
        *digest.hex = '\0';
    return digest;
}

struct probe {
    struct digest digest;
    struct digester *digester; /* while the file is being sent */
};

static bool want_unless_digested(void *argument, const struct plist *file)
{
    struct probe *probe = argument;
    probe->digest = offered_digest(file);
    if (!*probe->digest.hex)
        probe->digester = digester_new();
    return probe->digester;
}

static bool digest_data(void *argument, const uint8_t *bytes, size_t length, struct error *err)
{
    digester_add(((struct probe *)argument)->digester, bytes, length);
    return true;
}

static void finish_digest(void *argument, const struct plist *file, const struct error *failure)
{
    struct probe *probe = argument;
    struct digest digest = digester_finish(probe->digester);
    probe->digester = NULL;
    if (!failure)
        probe->digest = digest;
}

bool remote_digest(struct client *client, const char *remote, struct digest *digest,
                   struct error *err)
{
    struct remote_name name;
    text_copy(name.text, sizeof name.text, remote);
    char *mark = remote_name_version_mark(&name);
    if (mark && text_same(mark, "!N"))
        mark[1] = 'H';
    struct probe probe = {0};
    struct ftp_visitor visitor = {want_unless_digested, digest_data, finish_digest,
                                  .argument = &probe};
    /* A pattern is no name to store under, as the store will say. */
    bool answered = strchr(remote, '*') || retrieve_files(client, name.text, &visitor, err);
    if (probe.digester)
        digester_finish(probe.digester);
    *digest = probe.digest;
    return answered || !client_is_cut_off(client, err);
}

bool digest_local_bytes(struct digester *digester, uint8_t *bytes, size_t length,
                        bool as_retrieved_text)
{
    if (as_retrieved_text && memchr(bytes, '\r', length))
        return false;
    for (size_t i = 0; as_retrieved_text && i < length; i++)
        bytes[i] = bytes[i] == '\n' ? '\r' : bytes[i];
    digester_add(digester, bytes, length);
    return true;
}

struct digest local_digest(const char *path, bool as_retrieved_text)
{
    struct stat status;
    int fd =
        stat(path, &status) == 0 && S_ISREG(status.st_mode) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (fd < 0)
        return (struct digest){""};
    struct local_file file = local_file_on(fd, path);
    struct digester *digester = digester_new();
    uint8_t *bytes = reallocate(NULL, LOCAL_CHUNK_BYTES, 1);
    struct error ignored;
    bool is_sound = true;
    for (size_t got = 1; is_sound && got > 0;) {
        is_sound = local_read(&file, bytes, LOCAL_CHUNK_BYTES, &got, &ignored) &&
                   digest_local_bytes(digester, bytes, got, as_retrieved_text);
        if (file.size >= LOCAL_CHUNK_BYTES)
            coro_yield(); /* the server's probes need answers */
    }
    free(bytes);
    close(fd);
    struct digest digest = digester_finish(digester);
    return is_sound ? digest : (struct digest){""};
}
