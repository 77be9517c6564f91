/* Every command's function, for the table in commands.c. */
#pragma once

#include "fs/accounts/parameters.h"
#include "server/executive/command.h"

typedef MAY_YIELD void command_function(struct exec *, unsigned parameter);

extern const struct command top_commands[];

command_function do_login, do_quit, do_connect, do_directory, do_enable, do_systat, do_daytime;

command_function do_list, do_delete, do_rename, do_type, do_dskstat;
extern const struct command list_subcommands[], delete_subcommands[];

command_function do_undelete, do_expunge, do_restore;
extern const struct command undelete_subcommands[], expunge_subcommands[], restore_subcommands[];

command_function do_print, do_print_requests;
extern const struct command print_subcommands[];

command_function do_change_attributes;
extern const struct command attribute_subcommands[], protection_subcommands[];
enum { ONLY_PROTECTION = 1 };

command_function do_create, do_destroy, do_change_password, do_change_directory, do_show_directory;
extern const struct command directory_subcommands[];

command_function do_change_group, do_show_group;
extern const struct command group_subcommands[];

command_function do_change_system, do_show_system;
extern const struct command system_subcommands[], mail_facilities[];
command_function set_facility;
enum { TURN_OFF = 1 << 30 }; /* with a facility */
/* Ends the line, saves the change and logs it. */
MAY_YIELD bool change_parameters(struct exec *ex, parameters_edit *edit, const void *argument);

command_function do_mail;
extern const struct command mail_subcommands[];

command_function do_extend, do_initialize, do_what, do_halt;

command_function do_statistics;

command_function do_backup;
extern const struct command backup_subcommands[];
