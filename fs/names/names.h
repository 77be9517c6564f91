/* IFS file names: <directory>sub>name!version. Case is kept but never significant. */
#pragma once

#include "base/error.h"

enum { NAME_SIZE = 100, ACCOUNT_NAME_SIZE = 40, HIGHEST_VERSION = 65535 };

enum version_kind { VERSION_NUMBER, VERSION_HIGHEST, VERSION_LOWEST, VERSION_NEXT, VERSION_ALL };

struct version {
    enum version_kind kind;
    uint16_t number;
};

/* A name as a user gave it, completed from the defaults. It may stand for several files. */
struct file_spec {
    char stem[NAME_SIZE]; /* all but the version */
    struct version version;
    bool has_stars;
};

/* A decimal number, H, L, N or a star. */
bool version_parse(const char *text, struct version *version, struct error *err);

/* `directory` is the default, as directory_parse() gives it. */
bool spec_parse(const char *text, const char *directory, struct version fallback,
                struct file_spec *spec, struct error *err);
bool spec_matches(const struct file_spec *spec, const char *name); /* whatever its version */

/* Makes <Dir>Sub> of text that may lack the outer brackets, or start with > to mean "under the
 * connected directory". Blank text means that directory itself. */
bool directory_parse(const char *text, const char *connected, char directory[NAME_SIZE],
                     struct error *err);

bool account_name_check(const char *name, struct error *err);

bool name_compose(const char *stem, unsigned version, char name[NAME_SIZE], struct error *err);
bool name_is_legal(const char *name);

/* Taking apart a complete name. The first two also accept a stem. */
void name_top_directory(const char *name, char directory[ACCOUNT_NAME_SIZE]);
const char *name_body(const char *name); /* after the last > */
void name_stem(const char *name, char stem[NAME_SIZE]);
uint16_t name_version(const char *name);

/* <Ada>!1 is Ada's account. */
bool name_is_account(const char *name);
