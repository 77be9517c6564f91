/* The Pup FTP service. */
#pragma once

#include "server/core/service.h"

extern const struct service ftp_service;
