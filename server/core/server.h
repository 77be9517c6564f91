/* What the parts of ifsd share. */
#pragma once

#include "base/coro.h"
#include "base/stream.h"
#include "conf/settings.h"
#include "fs/backup/backup.h"
#include "fs/mail/statistics.h"
#include "protocol/links/lan.h"
#include "protocol/pup/node.h"
#include "server/core/jobs.h"

struct service;

enum { MOST_SERVICES = 40 };

struct tally {
    uint64_t accepted, refused;
};

/* One connection, and the coroutine that serves it. */
struct session {
    struct server *server;
    const struct service *service;
    struct stream *stream;
    struct user user;
    uint64_t number;
    int64_t started;
    bool leaving, is_secure;
    TAILQ_ENTRY(session) link;
};

struct mail_state {
    struct mail_statistics statistics;
    bool has_new_statistics;
    struct job *job;
    struct turnstile sorting;
    bool is_tidy; /* the last sorting left nothing half done */
    LIST_HEAD(, mail_queue) queues;
    LIST_HEAD(, arrival) arrivals;
};

struct boot_state {
    struct boot_file *files;
    size_t count;
    bool has_news; /* for other boot servers */
    struct job *job;
    struct turnstile refreshing, updating;
    LIST_HEAD(, boot_transfer) transfers;
    size_t bytes_in_memory;
    uint32_t files_sent, directories_sent;
    micros remarked_at[61]; /* on missing files, by their numbers */
};

struct printing_state {
    struct job *job;
    uint64_t sending; /* the generation of that request, or 0 */
    LIST_HEAD(, printer_trouble) troubles;
};

struct server {
    struct settings settings;
    const char *folder;
    const char *settings_file; /* or NULL for the one in that folder */
    int folder_fd;             /* locked */
    struct lan lan;
    struct fs *fs;
    struct node *node; /* NULL in a private server, which has no network */
    struct link *site_link;
    struct nethub *nethub;   /* which the node owns */
    struct addresses *hosts; /* for each in the settings */
    uint16_t pup_port, beaglebone_port, gateway_port, telnet_port, telnet_tls_port;
    uint16_t ftp_port, web_port, web_tls_port, nethub_port; /* a TCP port is 0 unless it is open */
    struct ssl_ctx_st *tls;
    struct empty_folders *empty_folders;
    struct web_logins *web_logins;
    int64_t started;
    micros up_since; /* the same, on the clock that nobody sets */

    TAILQ_HEAD(, session) sessions; /* oldest first */
    unsigned user_count;            /* the sessions that count towards the limit */
    uint64_t last_session_number;
    unsigned departures;                 /* since the heap was last tidied */
    struct event *tidying;               /* or NULL */
    struct tally tallies[MOST_SERVICES]; /* in the order of the table of services */
    bool logins_disabled;                /* for all but wheels, until the next start */
    bool halting;                        /* it will stop when the last user has left */
    bool stopping;
    struct backups backups;
    struct job *backup_job;
    struct mail_state mail;
    struct boot_state boot;
    struct printing_state printing;
    struct {
        unsigned enquiries;
        bool is_down;
    } grapevine;

    LIST_HEAD(, job) jobs;
    struct waiters changed; /* a session or a job has ended, or it is time to stop */
};

/* NULL if another connection may come in, if need be in place of one that has not logged in. */
const char *server_refusal(struct server *server, const struct service *service, uint64_t computer);

struct session *session_start(struct server *server, const struct service *service,
                              struct stream *stream);

/* Logs in, and lifts the time limit on doing so. */
MAY_YIELD bool session_login(struct session *session, const char *name, const char *password,
                             struct error *err);

MAY_YIELD bool session_connect(struct session *session, const char *directory, const char *password,
                               struct error *err);

void log_wrong_password(const char *door, const char *peer, const char *name,
                        const struct error *err);

void server_request_stop(struct server *server);

/* Aborts every session and job. False if some have not ended by the deadline. */
MAY_YIELD bool sessions_end_all(struct server *server, micros deadline);

/* "IFS 2.0, File Server of ...; 1 user out of 4096" */
void server_herald(const struct server *server, const char *role, char *text, size_t size);
