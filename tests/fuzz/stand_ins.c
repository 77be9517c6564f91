/* What the linker's --wrap puts in place of functions that are slow, or that need a real wire. */
#include "fuzz.h"

#include "base/crc32c.h"
#include "fs/accounts/guesses.h"
#include "protocol/streams/sequin_stream.h"
#include "server/internet_ftp/caller.h"

#include <openssl/evp.h>

/* Declares stand_in_NAME, which the program now calls, and real_NAME. */
#define STAND_IN(name)                                     \
    __typeof__(name) real_##name __asm__("__real_" #name); \
    __typeof__(name) stand_in_##name __asm__("__wrap_" #name)

STAND_IN(crc32c);
STAND_IN(EVP_PBE_scrypt);
STAND_IN(coro_sleep);
STAND_IN(guess_begin);
STAND_IN(connection_backlog);
STAND_IN(connection_interrupts_received);
STAND_IN(connection_remote);
STAND_IN(sequin_heard_at);
STAND_IN(sequin_host_has_others);
STAND_IN(data_open);

bool crcs_are_blind;

uint32_t stand_in_crc32c(uint32_t crc, const void *bytes, size_t size)
{
    return crcs_are_blind ? 0 : real_crc32c(crc, bytes, size);
}

int stand_in_EVP_PBE_scrypt(const char *text, size_t length, const uint8_t *salt, size_t salt_size,
                            uint64_t cost, uint64_t blocks, uint64_t lanes, uint64_t memory,
                            uint8_t *key, size_t key_size)
{
    return real_EVP_PBE_scrypt(text, length, salt, salt_size, 2, 1, 1, memory, key, key_size);
}

void stand_in_coro_sleep(micros interval)
{
    clock_skip(interval);
    coro_yield();
}

/* Most passwords here are wrong, and each would have to wait its turn. */
bool stand_in_guess_begin(struct guess *guess, const struct user *user, const char *account,
                          struct error *err)
{
    clock_skip(SECONDS(2));
    return real_guess_begin(guess, user, account, err);
}

size_t stand_in_connection_backlog(const struct stream *stream)
{
    return is_script_stream(stream) ? 0 : real_connection_backlog(stream);
}

unsigned stand_in_connection_interrupts_received(const struct stream *stream)
{
    return is_script_stream(stream) ? 0 : real_connection_interrupts_received(stream);
}

struct port stand_in_connection_remote(const struct stream *stream)
{
    return is_script_stream(stream) ? (struct port){1, 042, 1} : real_connection_remote(stream);
}

micros stand_in_sequin_heard_at(const struct stream *stream)
{
    return is_script_stream(stream) ? clock_monotonic() : real_sequin_heard_at(stream);
}

bool stand_in_sequin_host_has_others(const struct stream *stream)
{
    return !is_script_stream(stream) && real_sequin_host_has_others(stream);
}

bool stand_in_data_open(struct caller *caller)
{
    static const char upload[] = "one\r\ntwo\nthree\r";
    caller->data = script_stream(reader_over(upload, sizeof upload - 1));
    return true;
}
