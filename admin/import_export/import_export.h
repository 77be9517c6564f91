/* ifsadm's side of import and export: it alone touches the host's files. */
#pragma once

#include "protocol/services/control.h"

/* An error with no text has been reported already. */
MAY_YIELD bool import_files(const char *data_folder, struct control_request *request,
                            const char *source, struct error *err);
MAY_YIELD bool export_files(const char *data_folder, const struct control_request *request,
                            struct error *err);
