/* Hashes and compares passwords, off the event loop, and makes up new ones. */
#include "fs/accounts/password.h"

#include "base/text.h"
#include "base/worker.h"
#include "fs/accounts/account_table.h"
#include "fs/accounts/state.h"

#include <ctype.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>

enum { COST = 14, HIGHEST_COST = 20, BLOCK_FACTOR = 8, GENERATED_LENGTH = 12 };

/* The salt, then the text in lower case. */
struct secret {
    uint8_t bytes[sizeof((struct password *)0)->salt + PASSWORD_SIZE];
    size_t length;
};

struct job {
    struct secret secret;
    struct password password;
    bool done;
};

static void prepare(struct job *job, const struct password *password, const char *text)
{
    *job = (struct job){.password = *password, .secret.length = sizeof password->salt};
    memcpy(job->secret.bytes, password->salt, sizeof password->salt);
    for (; *text && job->secret.length < sizeof job->secret.bytes; text++)
        job->secret.bytes[job->secret.length++] = (uint8_t)tolower((unsigned char)*text);
}

static void hash_on_worker(void *argument)
{
    struct job *job = argument;
    struct password *password = &job->password;
    size_t salt = sizeof password->salt;
    job->done = password->cost <= HIGHEST_COST &&
                EVP_PBE_scrypt((char *)job->secret.bytes + salt, job->secret.length - salt,
                               password->salt, salt, (uint64_t)1 << password->cost, BLOCK_FACTOR, 1,
                               UINT32_MAX, password->hash, sizeof password->hash);
    OPENSSL_thread_stop(); /* a worker never ends, so what OpenSSL keeps for it would leak */
}

bool password_make(struct fs *fs, const char *text, struct password *password, struct error *err)
{
    if (strlen(text) >= PASSWORD_SIZE)
        return error_set(err, FAULT_INVALID, "A password may have at most %d characters",
                         PASSWORD_SIZE - 1);
    for (const char *at = text; *at; at++)
        if (*at <= ' ' || *at > '~')
            return error_set(err, FAULT_INVALID,
                             "A password must be printing ASCII with no spaces, so that an Alto "
                             "can type it");
    *password = (struct password){.cost = *text ? COST : 0};
    random_bytes(password->salt, sizeof password->salt);
    if (!*text)
        return true;
    struct job job;
    prepare(&job, password, text);
    mutex_lock(&fs->accounts->hashing); /* one at a time: each takes 16 MB */
    worker_run(hash_on_worker, &job);
    mutex_unlock(&fs->accounts->hashing);
    *password = job.password;
    OPENSSL_cleanse(&job.secret, sizeof job.secret);
    return job.done || error_set(err, FAULT_HOST, "There is not enough memory to hash a password");
}

static bool is_remembered(struct fs *fs, const char *account, const uint8_t *digest)
{
    const struct account_entry *entry = account_table_find(fs, account);
    return entry && entry->has_verified &&
           CRYPTO_memcmp(entry->verified, digest, DIGEST_BYTES) == 0;
}

static MAY_YIELD void check_slowly(struct fs *fs, const char *account, struct job *job,
                                   const uint8_t *digest)
{
    mutex_lock(&fs->accounts->hashing);
    if (!is_remembered(fs, account, digest)) { /* another connection may have got there first */
        worker_run(hash_on_worker, job);
        struct account_entry *entry = account_table_find(fs, account);
        if (job->done && entry &&
            CRYPTO_memcmp(&entry->account.password, &job->password, sizeof job->password) == 0) {
            memcpy(entry->verified, digest, DIGEST_BYTES);
            entry->has_verified = true;
        }
    }
    mutex_unlock(&fs->accounts->hashing);
}

bool password_fits(struct fs *fs, const struct password *password, const char *text)
{
    struct job job;
    prepare(&job, password, text);
    mutex_lock(&fs->accounts->hashing);
    worker_run(hash_on_worker, &job);
    mutex_unlock(&fs->accounts->hashing);
    bool fits = job.done && CRYPTO_memcmp(password, &job.password, sizeof *password) == 0;
    OPENSSL_cleanse(&job, sizeof job);
    return fits;
}

/* Pup FTP sends the password with every request, and OpenSSL takes longer to find an algorithm than
 * to run it. So one context is kept, for the loop's thread. */
static EVP_MAC_CTX *hmac_context(void)
{
    static EVP_MAC_CTX *context;
    if (context)
        return context;
    EVP_MAC *hmac = EVP_MAC_fetch(NULL, "HMAC", NULL);
    context = hmac ? EVP_MAC_CTX_new(hmac) : NULL;
    EVP_MAC_free(hmac);
    const OSSL_PARAM with_sha256[] = {OSSL_PARAM_construct_utf8_string("digest", "SHA256", 0),
                                      OSSL_PARAM_construct_end()};
    if (context && !EVP_MAC_CTX_set_params(context, with_sha256)) {
        EVP_MAC_CTX_free(context);
        context = NULL;
    }
    return context;
}

bool password_digest(const struct fs *fs, const struct password *password, const char *text,
                     uint8_t digest[DIGEST_BYTES])
{
    struct job job;
    prepare(&job, password, text);
    EVP_MAC_CTX *hmac = hmac_context();
    bool digested =
        hmac &&
        EVP_MAC_init(hmac, fs->accounts->digest_key, sizeof fs->accounts->digest_key, NULL) &&
        EVP_MAC_update(hmac, job.secret.bytes, job.secret.length) &&
        EVP_MAC_final(hmac, digest, NULL, DIGEST_BYTES);
    OPENSSL_cleanse(&job, sizeof job);
    return digested;
}

bool password_is_remembered(struct fs *fs, const char *account, const char *text)
{
    const struct account_entry *entry = account_table_find(fs, account);
    uint8_t digest[DIGEST_BYTES];
    return entry && password_digest(fs, &entry->account.password, text, digest) &&
           is_remembered(fs, account, digest);
}

bool password_matches(struct fs *fs, const char *account, const char *text)
{
    const struct account_entry *entry = account_table_find(fs, account);
    if (!entry || entry->account.password.cost == 0 || !*text)
        return false;
    struct job job;
    prepare(&job, &entry->account.password, text);
    uint8_t digest[DIGEST_BYTES];
    bool digested = password_digest(fs, &job.password, text, digest);
    if (digested && !is_remembered(fs, account, digest))
        check_slowly(fs, account, &job, digest);
    OPENSSL_cleanse(&job, sizeof job);
    return digested && is_remembered(fs, account, digest);
}

void password_generate(char text[PASSWORD_SIZE])
{
    static const char alphabet[] = "abcdefghijkmnpqrstuvwxyz23456789";
    for (size_t i = 0; i < GENERATED_LENGTH; i++)
        text[i] = alphabet[random_u32() % (sizeof alphabet - 1)];
    text[GENERATED_LENGTH] = '\0';
}
