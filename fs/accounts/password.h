/* Passwords are kept as salted scrypt hashes of their lower-cased text: the original ignored case.
 */
#pragma once

#include "base/error.h"

enum { PASSWORD_SIZE = 128, DIGEST_BYTES = 32 };

struct password {
    uint8_t cost; /* log2 of scrypt's N; 0 means that no password will do */
    uint8_t salt[16];
    uint8_t hash[32];
};

struct fs;

/* An empty password makes one that nothing matches. */
MAY_YIELD bool password_make(struct fs *fs, const char *text, struct password *password,
                             struct error *err);

/* FTP repeats the password in every command, so one that has passed is remembered as a keyed
 * digest, and only the first check is slow. */
MAY_YIELD bool password_matches(struct fs *fs, const char *account, const char *text);

bool password_is_remembered(struct fs *fs, const char *account, const char *text);

/* The two halves of a check, for a password that is not an account's. */
MAY_YIELD bool password_fits(struct fs *fs, const struct password *password, const char *text);
bool password_digest(const struct fs *fs, const struct password *password, const char *text,
                     uint8_t digest[DIGEST_BYTES]);

/* Twelve characters that are easy to type at an Alto and hard to mistake. */
void password_generate(char text[PASSWORD_SIZE]);
