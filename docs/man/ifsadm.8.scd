ifsadm(8)

# NAME

ifsadm - administer an IFS

# SYNOPSIS

*ifsadm* [*--data* _DIR_] _COMMAND_ ...

# DESCRIPTION

*ifsadm* works whether or not the server is running, and its changes bind at once. It needs no
password, only access to _DIR_, which is *$IFS_DATA* or else _./data_.

# COMMANDS

*user add* _NAME_ [_OPTION_]... [*--password-stdin*]
	Creates an account and its directory, starting from the parameters of Default-User. The
	password is asked for on a terminal. With no terminal, one is made up and printed.

*user set* _NAME_ _OPTION_...
	Changes an account.

*user passwd* _NAME_ [*--password-stdin*]
	Changes its password.

*user remove* _NAME_ [*--yes*]
	Destroys it with all its files. If there are any, it asks first.

*user list* [*--json*]
	Lists the accounts and the space they use.

*status* [*--json*]
	Shows space, drives and their error counts, connections, and the hosts heard from.

# OPTIONS

*--wheel*, *--no-wheel*
	A wheel may administer the server, and is above protections and disk limits.

*--mail*, *--no-mail*
	Whether the user has a mailbox.

*--disk-limit* _PAGES_
	In pages of 2048 bytes.

*--files-only* _OWNER_, *--no-files-only*
	Nobody logs in to a files-only directory. Its owner connects to it without a password.

*--groups* _N_,_N_..., *--owns-groups* _N_,_N_...
	The groups, from 0 to 61, that the user is in or may change; or *none*.

# EXIT STATUS

0 done, 1 failed, 2 wrong usage.

# EXAMPLE

	echo tulip7 | ifsadm user add Ada --password-stdin --disk-limit 50000

# SEE ALSO

*ifsd*(8), *ifs*(1)
