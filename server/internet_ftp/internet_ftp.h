/* The Internet FTP service, as RFC 959 has it, for today's clients. */
#pragma once

#include "server/core/service.h"

extern const struct service internet_ftp_service;
