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
	Shows space, the backup, drives and their error counts, connections, and the hosts heard from.

*scavenge* [*--check*]
	Reads every page, mends the structure of every unit, and names each file that it touches. With
	*--check* it changes nothing, and exits 1 if anything is wrong. Users wait while it runs.

*scavenge --scrub*
	Reads every file while the server goes on serving, and restores damaged ones from the backup.

*accounts* [*--json*]
	Prints the Accountant's reports: accounts, group membership, and disk usage by age.

*drive* _NUMBER_ _OPTION_...
	Sets a drive's switches until the server stops: *--timing*, *--read-only* and *--off-line*, or
	*--no-timing*, *--no-read-only* and *--on-line*. *--bad-spot* _SECTOR_[:_BITS_] makes that many
	bits of a sector read wrongly (64 unless given), and *--no-bad-spots* ends that.

*backup run*
	Copies what is new or has changed, and returns when the run has ended.

*backup status* [*--json*]
	Shows the last run and the next. It exits 1 if the backup needs attention.

*backup list* [_PATTERN_] [*--json*]
	Lists the files that can be restored. A pattern with no directory is looked for in all.

*backup verify*
	Reads every copy that the last run stands for.

*backup restore* _PATTERN_
	Brings back the files that are missing, unreadable, or older than their copies.

*backup reload* _PACK_...
	Rebuilds a lost file system in _DIR_, which may be empty or missing, as of the last complete
	run. The packs may be in any order. It names any file that it cannot restore.

*backup initialize* _ID_
	Makes an empty backup pack.

*import* _SOURCE_ *--into* _DIRECTORY_ [*--dry-run*]
	Stores the contents of a folder, a tar or zip archive, a disk image or a dump file, and lists
	whatever it skips or renames. It overwrites nothing, and a second run adds only what has
	changed. It understands the Computer History Museum's downloads, and an export's manifest.

*export* _PATTERN_ *--to* _HOSTDIR_
	Writes plain files, and their attributes in _ifs-manifest.tsv_.

*boot add* _FILE_... [*--number* _N_]
	Stores boot files in *<System>Boot>*. The usual names have their conventional numbers; any
	other needs _N_, in octal.

*boot list* [*--json*]
	Lists the boot files being served.

*trace* [*--pcap* _FILE_] [*--count* _N_]
	Describes each frame that the server sends or hears, with passwords masked, until Ctrl-C or
	for _N_ frames. *--pcap* captures them instead, passwords included.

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
