/* Asks Grapevine about passwords and groups, and remembers its answers on the packs. */
#include "fs/accounts/registry.h"

#include "base/crc32c.h"
#include "base/log.h"
#include "base/text.h"
#include "fs/accounts/accounts.h"
#include "fs/accounts/state.h"
#include "fs/volume/record_file.h"

#include <openssl/crypto.h>
#include <search.h>
#include <stdlib.h>

#define MEMORY_OF_YES SECONDS(12 * 3600)
#define PAUSE_WHEN_DOWN SECONDS(30)
#define PAUSE_AFTER_NO SECONDS(1) /* so that a listing does not ask once for each file */

enum { GROUP_BITS = 64, FULL_NAME_SIZE = 2 * ACCOUNT_NAME_SIZE };

struct acquaintance {
    char name[FULL_NAME_SIZE]; /* first, so that a name alone serves as a search key */

    /* These are kept on the packs, so that a restart while it is down shuts nobody out. */
    struct password password;
    group_set groups;
    uint32_t group_names; /* a checksum: the bits mean nothing once those have changed */

    bool is_unread;   /* its record could not be read yet, and must not be saved over */
    group_set denied; /* since the start, which overrules that record */
    uint8_t digest[DIGEST_BYTES];
    micros trusted_until, local_until, group_until[GROUP_BITS];
};

static const struct field fields[] = {
    FIELD(1, FIELD_NUMBER, struct acquaintance, password.cost),
    FIELD(2, FIELD_BYTES, struct acquaintance, password.salt),
    FIELD(3, FIELD_BYTES, struct acquaintance, password.hash),
    FIELD(4, FIELD_NUMBER, struct acquaintance, groups),
    FIELD(5, FIELD_NUMBER, struct acquaintance, group_names),
};
static const struct schema schema = {fields, COUNT_OF(fields)};

void registry_use(struct fs *fs, struct registry registry)
{
    fs->accounts->registry = registry;
}

void registry_free(struct fs *fs)
{
    tdestroy(fs->accounts->acquaintances, free);
}

static int compare(const void *a, const void *b)
{
    return strcasecmp(a, b);
}

static void qualify(const struct fs *fs, const char *name, char full[FULL_NAME_SIZE])
{
    bool has_registry = strchr(name, '.');
    text_format(full, FULL_NAME_SIZE, "%s%s%s", name, has_registry ? "" : ".",
                has_registry ? "" : fs->accounts->parameters.default_registry);
}

static struct acquaintance *find(const struct fs *fs, const char *full)
{
    struct acquaintance *const *found = tfind(full, &fs->accounts->acquaintances, compare);
    return found ? *found : NULL;
}

static bool name_record(const char *full, char name[NAME_SIZE])
{
    return text_format(name, NAME_SIZE, REGISTRY_FOLDER "%s!1", full) && name_is_legal(name);
}

/* What the registry has said since the start counts for more. */
static void take_in(struct acquaintance *known, const struct acquaintance *loaded)
{
    if (!known->password.cost)
        known->password = loaded->password;
    if (!known->group_names || known->group_names == loaded->group_names) {
        known->group_names = loaded->group_names;
        known->groups |= loaded->groups & ~known->denied;
    }
}

/* A stranger is not entered, or made-up names could fill our memory. */
static MAY_YIELD struct acquaintance *recall(struct fs *fs, const char *full, bool is_no_stranger)
{
    struct acquaintance loaded = {0}, *known = find(fs, full);
    struct file_info file;
    struct error err = {.fault = FAULT_NOT_FOUND};
    if (known && !known->is_unread)
        return known;
    bool has_record = name_record(full, file.name) && fs_wait_until_ready(fs, &err) &&
                      catalog_find(fs_catalog(fs), file.name, &file, &err) &&
                      record_file_load(fs->volume, &file, &schema, &loaded, &err);
    if (!(known = find(fs, full)) && (has_record || is_no_stranger)) {
        known = allocate(sizeof *known);
        text_copy(known->name, sizeof known->name, full);
        known->is_unread = true;
        if (!tsearch(known, &fs->accounts->acquaintances, compare))
            abort();
    }
    if (known && known->is_unread && has_record)
        take_in(known, &loaded);
    if (known && (has_record || err.fault == FAULT_NOT_FOUND || err.fault == FAULT_DAMAGED))
        known->is_unread = false;
    return known;
}

static MAY_YIELD void save(struct fs *fs, const struct acquaintance *known)
{
    char name[NAME_SIZE];
    struct error err = {FAULT_TRANSIENT, "what it said before cannot be read"};
    recall(fs, known->name, true);
    record_files_lock(fs->volume);
    if (name_record(known->name, name) &&
        (known->is_unread || !record_file_save(fs->volume, name, &schema, known, &err)))
        log_warning("cannot record what Grapevine said of %s: %s", known->name, err.text);
    record_files_unlock(fs->volume);
}

static MAY_YIELD enum registry_answer note_answer(struct fs *fs, struct acquaintance *known,
                                                  const char *name, const char *password,
                                                  enum registry_answer answer)
{
    bool is_registered = known->password.cost,
         was_given = is_registered && password_fits(fs, &known->password, password);
    struct password made = {0};
    if (answer == REGISTRY_YES && !was_given &&
        password_make(fs, password, &made, &(struct error){0})) {
        known->password = made;
        save(fs, known);
    }
    if (answer == REGISTRY_YES || (answer == REGISTRY_DOWN && was_given)) {
        password_digest(fs, &known->password, password, known->digest);
        known->trusted_until =
            clock_monotonic() + (answer == REGISTRY_YES ? MEMORY_OF_YES : PAUSE_WHEN_DOWN);
        known->local_until = 0;
        return REGISTRY_YES;
    }
    if (answer == REGISTRY_NO ? was_given : answer == REGISTRY_UNKNOWN_NAME && is_registered) {
        random_bytes(known->password.hash, sizeof known->password.hash); /* which nothing matches */
        known->password.cost = answer == REGISTRY_NO ? known->password.cost : 0;
        known->trusted_until = 0;
        save(fs, known);
    }
    if (answer == REGISTRY_NO ||
        (answer == REGISTRY_DOWN &&
         (is_registered || known->is_unread || !password_matches(fs, name, password))))
        return answer;
    known->local_until = clock_monotonic() + PAUSE_WHEN_DOWN;
    return REGISTRY_UNKNOWN_NAME;
}

enum registry_answer registry_authenticate(struct fs *fs, const char *name, const char *password)
{
    char full[FULL_NAME_SIZE];
    uint8_t digest[DIGEST_BYTES];
    qualify(fs, name, full);
    /* Whoever could register System.PA must not thereby be a wheel. */
    if (!fs->accounts->registry.authenticate ||
        !facility_is_on(fs, FACILITY_GRAPEVINE_AUTHENTICATION) || account_is_built_in(name) ||
        !account_name_check(name, &(struct error){0}))
        return REGISTRY_UNKNOWN_NAME;
    struct acquaintance *known = recall(fs, full, account_find(fs, name));
    if (known && clock_monotonic() < known->trusted_until &&
        password_digest(fs, &known->password, password, digest) &&
        CRYPTO_memcmp(digest, known->digest, sizeof digest) == 0)
        return REGISTRY_YES;
    if (known && clock_monotonic() < known->local_until && password_matches(fs, name, password))
        return REGISTRY_UNKNOWN_NAME;
    enum registry_answer answer =
        fs->accounts->registry.authenticate(fs->accounts->registry.argument, full, password);
    known = recall(fs, full, answer == REGISTRY_YES);
    return known ? note_answer(fs, known, name, password, answer) : answer;
}

static const char *name_of_group(const struct fs *fs, unsigned bit)
{
    return bit < GROUP_COUNT           ? fs->accounts->parameters.group_names[bit]
           : GROUP(bit) == GROUP_WORLD ? fs->accounts->parameters.world_name
                                       : "";
}

group_set registry_decides(const struct fs *fs)
{
    group_set groups = 0;
    if (fs->accounts->registry.is_member && facility_is_on(fs, FACILITY_GRAPEVINE_GROUPS))
        for (unsigned bit = 0; bit < GROUP_BITS; bit++)
            groups |= strchr(name_of_group(fs, bit), '.') ? GROUP(bit) : 0;
    return groups;
}

static uint32_t sum_of_group_names(const struct fs *fs)
{
    uint32_t sum = 0;
    for (unsigned bit = 0; bit < GROUP_BITS; bit++)
        sum = crc32c(sum, name_of_group(fs, bit), strlen(name_of_group(fs, bit)) + 1);
    return sum;
}

group_set registry_groups_of(const struct fs *fs, const char *name)
{
    char full[FULL_NAME_SIZE];
    qualify(fs, name, full);
    const struct acquaintance *known = find(fs, full);
    return known && known->group_names == sum_of_group_names(fs) ? known->groups : 0;
}

/* Those that need asking about: none, if the user is known to be in one. */
static group_set doubtful(const struct acquaintance *known, group_set groups)
{
    micros now = clock_monotonic();
    for (unsigned bit = 0; bit < GROUP_BITS; bit++) {
        if (now < known->group_until[bit] && groups & known->groups & GROUP(bit))
            return 0;
        groups &= now < known->group_until[bit] ? ~GROUP(bit) : groups;
    }
    return groups;
}

static MAY_YIELD void ask_about(struct fs *fs, struct acquaintance *known, group_set groups)
{
    group_set before = known->groups, refused = 0;
    uint32_t names = known->group_names;
    enum registry_answer answer = REGISTRY_NO;
    for (unsigned bit = 0; bit < GROUP_BITS && answer != REGISTRY_YES; bit++) {
        char group[GROUP_NAME_SIZE];
        if (!(groups & GROUP(bit)))
            continue;
        text_copy(group, sizeof group, name_of_group(fs, bit));
        if (answer != REGISTRY_DOWN)
            answer = fs->accounts->registry.is_member(fs->accounts->registry.argument, group,
                                                      known->name);
        if (names != sum_of_group_names(fs))
            return;
        known->group_until[bit] =
            clock_monotonic() + (answer == REGISTRY_YES ? MEMORY_OF_YES : PAUSE_WHEN_DOWN);
        refused |= answer == REGISTRY_NO || answer == REGISTRY_UNKNOWN_NAME ? GROUP(bit) : 0;
        known->denied |= refused;
        known->groups = (known->groups | (answer == REGISTRY_YES ? GROUP(bit) : 0)) & ~refused;
    }
    if (known->groups != before)
        save(fs, known);
    for (unsigned bit = 0; bit < GROUP_BITS; bit++) /* from now, however slow the answers were */
        if (refused & GROUP(bit))
            known->group_until[bit] = clock_monotonic() + PAUSE_AFTER_NO;
}

bool registry_consult(struct fs *fs, const char *name, group_set groups)
{
    char full[FULL_NAME_SIZE];
    if (!(groups &= registry_decides(fs)))
        return false;
    qualify(fs, name, full);
    /* A record that cannot be read is not tried here again, since callers ask until this is false.
     */
    struct acquaintance *known = find(fs, full);
    bool was_known = known;
    if (!known)
        known = recall(fs, full, true);
    if (known->group_names != sum_of_group_names(fs)) {
        known->group_names = sum_of_group_names(fs);
        known->groups = 0;
        memset(known->group_until, 0, sizeof known->group_until);
    }
    if ((groups = doubtful(known, groups)))
        ask_about(fs, known, groups);
    return groups || !was_known;
}
