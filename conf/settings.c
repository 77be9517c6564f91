#include "conf/settings.h"

#include "base/text.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

struct setting;
typedef bool parse_value(const struct setting *, const char *text, void *value, struct error *err);

struct setting {
    const char *key;
    size_t offset;
    parse_value *parse;
    const char *fallback;
    uint32_t least, most;
};

/* Xerox wrote addresses in octal, so 0o42 and 42B are accepted. A bare 042 could mean either. */
static bool parse_number(const struct setting *setting, const char *text, void *value,
                         struct error *err)
{
    char digits[24];
    size_t length = strlen(text);
    bool prefixed = strncmp(text, "0o", 2) == 0,
         suffixed = length > 1 && toupper(text[length - 1]) == 'B';
    uint64_t number;
    if (!prefixed && !suffixed && text[0] == '0' && isdigit((unsigned char)text[1]))
        return error_set(err, FAULT_INVALID,
                         "write '%s' without the leading 0, or as 0o%s for octal", text, text + 1);
    if (!text_from_bytes(digits, sizeof digits, text + (prefixed ? 2 : 0),
                         length - (prefixed ? 2 : suffixed)) ||
        !text_to_number(digits, prefixed || suffixed ? 8 : 10, setting->most, &number) ||
        number < setting->least)
        return error_set(err, FAULT_INVALID, "'%s' is not a whole number from %u to %u", text,
                         setting->least, setting->most);
    *(uint32_t *)value = (uint32_t)number;
    return true;
}

static bool is_one_of(const char *text, const char *const *words)
{
    while (*words && !text_same(text, *words))
        words++;
    return *words;
}

static const char *const yes[] = {"true", "yes", "on", NULL}, *const no[] = {"false", "no", "off",
                                                                             NULL};

static bool parse_switch(const struct setting *setting, const char *text, void *value,
                         struct error *err)
{
    *(bool *)value = is_one_of(text, yes);
    return *(bool *)value || is_one_of(text, no) ||
           error_set(err, FAULT_INVALID, "'%s' is neither true nor false", text);
}

static bool parse_text(const struct setting *setting, const char *text, void *value,
                       struct error *err)
{
    return text_copy(value, setting->most, text) ||
           error_set(err, FAULT_INVALID, "it may have at most %u characters", setting->most - 1);
}

static bool parse_lan(const struct setting *setting, const char *text, void *value,
                      struct error *err)
{
    return parse_text(setting,
                      is_one_of(text, no)    ? ""
                      : is_one_of(text, yes) ? "auto"
                                             : text,
                      value, err);
}

static bool parse_host_name(const struct setting *setting, const char *text, void *value,
                            struct error *err)
{
    bool legal = isalpha((unsigned char)*text);
    for (const char *at = text; legal && *at; at++)
        legal = isalnum((unsigned char)*at) || *at == '-' || *at == '/';
    if (!legal)
        return error_set(err, FAULT_INVALID,
                         "'%s' is not a Pup host name: a letter, then letters, digits, - and /",
                         text);
    return parse_text(setting, text, value, err);
}

static bool parse_address(const struct setting *setting, const char *text, void *value,
                          struct error *err)
{
    struct in_addr address;
    if (*text && inet_pton(AF_INET, text, &address) != 1)
        return error_set(err, FAULT_INVALID, "'%s' is not an IPv4 address such as 192.168.7.2",
                         text);
    return parse_text(setting, text, value, err);
}

static bool parse_model(const struct setting *setting, const char *text, void *value,
                        struct error *err)
{
    if (!is_one_of(text, (const char *const[]){"t80", "t300", "sa4004", "sa4008", NULL}))
        return error_set(err, FAULT_INVALID, "'%s' is not t80, t300, sa4004 or sa4008", text);
    return parse_text(setting, text, value, err);
}

#define AT(member) offsetof(struct settings, member)

static const struct setting table[] = {
    {"lan", AT(lan), parse_lan, "false", 0, SETTING_TEXT_SIZE},
    {"pup.net", AT(pup.net), parse_number, "1", 1, 255},
    {"pup.host", AT(pup.host), parse_number, "1", 1, 254},
    {"pup.name", AT(pup.name), parse_host_name, "IFS", 0, 40},
    {"pup.port", AT(pup.port), parse_number, "42424", 0, UINT16_MAX},
    {"pup.share-port", AT(pup.share_port), parse_switch, "true", 0, 0},
    {"beaglebone.address", AT(beaglebone.address), parse_address, "", 0, SETTING_TEXT_SIZE},
    {"beaglebone.listen-port", AT(beaglebone.listen_port), parse_number, "42425", 0, UINT16_MAX},
    {"beaglebone.send-port", AT(beaglebone.send_port), parse_number, "42424", 1, UINT16_MAX},
    {"beaglebone.frame-gap-ms", AT(beaglebone.frame_gap_ms), parse_number, "3", 0, 100},
    {"telnet.enabled", AT(telnet.enabled), parse_switch, "true", 0, 0},
    {"telnet.port", AT(telnet.port), parse_number, "2323", 0, UINT16_MAX},
    {"telnet.tls", AT(telnet.tls), parse_switch, "false", 0, 0},
    {"telnet.tls-port", AT(telnet.tls_port), parse_number, "2992", 0, UINT16_MAX},
    {"tls.certificate", AT(tls.certificate), parse_text, "", 0, SETTING_PATH_SIZE},
    {"tls.key", AT(tls.key), parse_text, "", 0, SETTING_PATH_SIZE},
    {"storage.pack-model", AT(storage.pack_model), parse_model, "t300", 0, SETTING_TEXT_SIZE},
    {"storage.max-packs", AT(storage.max_packs), parse_number, "128", 1, 1000},
    {"storage.host-reserve-mb", AT(storage.host_reserve_mb), parse_number, "64", 0, UINT32_MAX},
    {"backup.folder", AT(backup.folder), parse_text, "", 0, SETTING_PATH_SIZE},
    {"backup.pack-model", AT(backup.pack_model), parse_model, "t300", 0, SETTING_TEXT_SIZE},
    {"backup.keep-days", AT(backup.keep_days), parse_number, "60", 0, 36500},
    {"limits.login-seconds", AT(limits.login_seconds), parse_number, "180", 1, 86400},
    {"limits.idle-seconds", AT(limits.idle_seconds), parse_number, "180", 0, UINT32_MAX},
};

void settings_default(struct settings *settings)
{
    *settings = (struct settings){0};
    struct error never;
    for (size_t i = 0; i < COUNT_OF(table); i++)
        settings_set(settings, table[i].key, table[i].fallback, &never);
}

static const struct setting *find(const char *key)
{
    for (size_t i = 0; i < COUNT_OF(table); i++)
        if (strcmp(table[i].key, key) == 0)
            return &table[i];
    return NULL;
}

bool settings_set(struct settings *settings, const char *key, const char *value, struct error *err)
{
    const struct setting *setting = find(key);
    if (!setting)
        return settings_refuse_key(key, err);
    return setting->parse(setting, value, (char *)settings + setting->offset, err) ||
           error_prefix(err, "%s", key);
}

bool settings_is_value(const char *key)
{
    return find(key);
}

static const char *first_key_in(const char *section)
{
    size_t length = strlen(section);
    for (size_t i = 0; i < COUNT_OF(table); i++)
        if (strncmp(table[i].key, section, length) == 0 && table[i].key[length] == '.')
            return table[i].key;
    return NULL;
}

bool settings_is_section(const char *key)
{
    return first_key_in(key);
}

static size_t edit_distance(const char *given, const char *known)
{
    size_t row[SETTING_TEXT_SIZE], length = MIN(strlen(known), COUNT_OF(row) - 1);
    for (size_t j = 0; j <= length; j++)
        row[j] = j;
    for (; *given; given++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            size_t replaced = diagonal + (tolower((unsigned char)*given) != known[j - 1]);
            diagonal = row[j];
            row[j] = MIN(replaced, MIN(row[j], row[j - 1]) + 1);
        }
    }
    return row[length];
}

static const char *last_part(const char *key)
{
    const char *dot = strrchr(key, '.');
    return dot ? dot + 1 : key;
}

bool settings_refuse_key(const char *key, struct error *err)
{
    if (settings_is_section(key))
        return error_set(err, FAULT_INVALID, "%s is a section, and needs a key such as %s", key,
                         first_key_in(key));
    const char *nearest = table[0].key;
    size_t least = SIZE_MAX;
    for (size_t i = 0; i < COUNT_OF(table); i++) {
        /* The right word in the wrong section is a near miss too. */
        size_t whole = edit_distance(key, table[i].key);
        size_t word = edit_distance(last_part(key), last_part(table[i].key)) + 2;
        if (MIN(whole, word) < least) {
            least = MIN(whole, word);
            nearest = table[i].key;
        }
    }
    return error_set(err, FAULT_INVALID, "there is no setting '%s'; the nearest is '%s'", key,
                     nearest);
}

const char *default_data_folder(void)
{
    const char *folder = getenv("IFS_DATA");
    return folder && *folder ? folder : "./data";
}
