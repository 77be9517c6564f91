/* Host matters: what the YAML file and --set can say. conf/ifs.example.yaml explains each. */
#pragma once

#include "base/error.h"

enum { SETTING_TEXT_SIZE = 64, SETTING_PATH_SIZE = 1024 };

struct settings {
    char lan[SETTING_TEXT_SIZE]; /* empty for loopback only, "auto", or an interface */
    struct {
        uint32_t net, host, port;
        char name[SETTING_TEXT_SIZE];
        bool share_port;
    } pup;
    struct {
        char address[SETTING_TEXT_SIZE]; /* empty if there is none */
        uint32_t listen_port, send_port, frame_gap_ms;
    } beaglebone;
    struct {
        bool enabled, tls;
        uint32_t port, tls_port;
    } telnet;
    struct {
        char certificate[SETTING_PATH_SIZE], key[SETTING_PATH_SIZE];
    } tls;
    struct {
        char pack_model[SETTING_TEXT_SIZE];
        uint32_t max_packs, host_reserve_mb;
    } storage;
    struct {
        char folder[SETTING_PATH_SIZE], pack_model[SETTING_TEXT_SIZE];
        uint32_t keep_days;
    } backup;
    struct {
        uint32_t login_seconds, idle_seconds;
    } limits;
};

void settings_default(struct settings *settings);

/* The key is dotted, as in pup.port. */
bool settings_set(struct settings *settings, const char *key, const char *value, struct error *err);

bool settings_is_value(const char *key);

/* Whether some keys start with this and a dot. */
bool settings_is_section(const char *key);

/* Always false: says that there is no such key, and which is nearest. */
bool settings_refuse_key(const char *key, struct error *err);

/* An error names the file and the line. */
bool settings_load(struct settings *settings, const char *path, struct error *err);

/* $IFS_DATA, or else ./data. */
const char *default_data_folder(void);
