/* What the commands of `ifs` share: the options, and the connection to the server. */
#pragma once

#include "admin/client/protection.h"
#include "admin/common/remote_name.h"
#include "protocol/pup/node.h"
#include "protocol/services/ftp_client.h"

#include <limits.h>

#define CLIENT_PATIENCE SECONDS(10)

struct client {
    char host[256];
    uint16_t port;
    const char *user, *connect, *subject;
    struct port pup_server; /* its host is 0 if the server is to be asked */
    uint8_t pup_host;
    uint16_t local_port, window;
    unsigned connections; /* 0 leaves it to us */
    bool recursive, text, long_listing, json, keep, truncates, lists_deleted, says_yes, updates;
    uint64_t offset, count;
    uint64_t deletion_id; /* of the one deleted file that is meant; or 0 */
    size_t versions_to_keep;
    struct {
        bool is_given;
        group_set groups;
    } access[ACCESS_KINDS];
    char **arguments;
    int argument_count;

    char password[VALUE_SIZE];
    struct node *node;
    struct origin origin;
    struct port server;
    bool speaks_ftp, is_interactive;
    struct stream *stream;
    struct ftp_answer server_version;
    struct pool *pool; /* while a command may have several connections */
    unsigned failures;
    uint32_t also_desired; /* a bit for each of our own properties that requests are to ask for */
    bool hopeless;         /* there is no point in trying the next file */
};

bool client_set_server(struct client *client, const char *host_and_port);
bool client_obtain_password(struct client *client, struct error *err);
MAY_YIELD bool client_find_server(struct client *client, uint32_t socket, struct error *err);
MAY_YIELD bool client_connect(struct client *client, struct error *err); /* after that */
MAY_YIELD void client_disconnect(struct client *client);

const char *client_connect_password(const struct client *client);
void client_add_connect(const struct client *client, struct plist *request);

/* Starts a request for that file, with our credentials. */
bool client_request(const struct client *client, const char *remote, struct plist *request,
                    struct error *err);

/* Moves the name's top directory into a property of its own, which the Living Computers server
 * needs. Not for Rename, where it would become the default for the new name. */
void request_split_directory(struct plist *request);

/* Gives one of ftp_visit()'s commands for the files that `remote` matches. */
MAY_YIELD bool client_visit(struct client *client, uint8_t command, const char *remote,
                            const struct ftp_visitor *visitor, struct error *err);

/* The first of remote_name_readings() that exists, or else the name as a listing would print it. */
MAY_YIELD struct remote_name client_existing_name(struct client *client, const char *typed);

/* Adds the last part of a local path, which is its first `length` characters. Release 2.0 stored
 * To%20do as it is, so if that is there the file continues it, unless "To do" lies beside it. */
MAY_YIELD void client_append_local_name(struct client *client, struct remote_name *name,
                                        const char *local_path, size_t length);

/* client_visit() for each of the client's arguments, reporting those that fail. */
MAY_YIELD void client_visit_arguments(struct client *client, uint8_t command,
                                      const struct ftp_visitor *visitor);

/* Whether that failure, of the login or the connection, would befall any other request too. */
bool client_is_cut_off(const struct client *client, const struct error *err);

/* Reports a failure concerning `subject`, and counts it. */
void client_fail(struct client *client, const char *subject, const struct error *err);

bool client_accept_file(void *argument, const struct plist *file); /* a visitor's `offer` */

/* A visitor's `done`, which prints the file's name or else reports its failure. */
void client_report_file(void *client, const struct plist *file, const struct error *failure);

MAY_YIELD void delete_old_versions(struct client *client); /* for rm --keep */
const char *put_destination(const struct client *client);  /* as it was typed */

MAY_YIELD void command_put(struct client *client);
MAY_YIELD void command_get(struct client *client);
MAY_YIELD void command_ls(struct client *client);
MAY_YIELD void command_rm(struct client *client);
MAY_YIELD void command_undelete(struct client *client);
MAY_YIELD void command_expunge(struct client *client);
MAY_YIELD void command_protect(struct client *client);
MAY_YIELD void command_mv(struct client *client);
MAY_YIELD void command_chat(struct client *client);
MAY_YIELD void command_read(struct client *client);
MAY_YIELD void command_write(struct client *client);
MAY_YIELD void command_lookup(struct client *client);
MAY_YIELD void command_mail_send(struct client *client);
MAY_YIELD void command_mail_read(struct client *client);
MAY_YIELD void command_copydisk_put(struct client *client);
MAY_YIELD void command_copydisk_get(struct client *client);

int command_beside(char **words); /* returns only if it fails */
