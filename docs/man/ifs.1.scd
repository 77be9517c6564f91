ifs(1)

# NAME

ifs - store and retrieve files on a Pup file server

# SYNOPSIS

*ifs* [*--server* _HOST_[:_PORT_]] [*--user* _NAME_] _COMMAND_ ...

# DESCRIPTION

A remote name is *<Directory>Sub>name!version*, or */Directory/Sub/name!version* to spare the
shell's quoting. Without a directory it is in your own. A name that ends in */* or *>* is a
directory. In a pattern, \* matches any characters.

A character that an IFS name cannot hold is written as in a URL, so the local file "To do" is stored
as To%20do and retrieved as "To do" again. In a path with slashes, either spelling will do. A local
file that is itself called To%20do is stored as To%2520do, unless To%20do is there already. A ! in a
local file's name is part of the name, and not a version.

A failure with one file does not stop the others.

# COMMANDS

*put* [*-r*] [*--text*] [*--update*] _LOCAL_... [_REMOTE_]
	Stores each file as a new version, and prints its full name once it is safe on disk. *-* is
	standard input. A file's modification time becomes its creation date.

	A single argument is stored in your own directory. Of two or more, the last is always _REMOTE_,
	so *put a b* stores a under the name b, and warns if b is a local file too. To store several
	files in your own directory, give *.* as _REMOTE_.

*get* [*-r*] [*--text*] [*--update*] _REMOTE_ [_LOCAL_]
	Retrieves the newest version, and keeps its creation date. *-* is standard output. A local
	file is replaced only when the new one is whole. With *!\**, each copy keeps its version
	number.

*ls* [*-l*] [*--json*] [*--deleted*] [_PATTERN_]...
	Lists every version. With *--deleted* it lists the deleted files that you could undelete
	instead, and *-l* then shows each one's id, and the date of its deletion.

*rm* [*--keep* _N_] _PATTERN_...
	Deletes the oldest version of each file, and prints its name. *name!\** deletes them all.
	With *--keep* it deletes all but the newest _N_ versions of each name, and it is no failure if
	there are none to delete.

*undelete* [*--id* _N_] _PATTERN_...
	Brings back every deleted version of each file, and prints its name. If a version is in use
	again, the file becomes the next version. Of several deleted files with one name and version
	it takes the one deleted last, unless *--id* chooses another.

*expunge* [*--id* _N_] [*--yes*] _PATTERN_...
	Destroys deleted files for good, and prints their names. On a terminal it asks first, unless
	given *--yes*. With *--id* it destroys only that one.

*protect* [*--read* _WHO_] [*--write* _WHO_] [*--append* _WHO_] _PATTERN_...
	Sets who may read, write and append to every version of each file, and prints the result.
	_WHO_ is *none*, or a list such as *owner,world,3*, with groups from 0 to 61. An access that is
	left out stays as it was, so with no option it only shows the protections. *ls --json* has them
	too. A later version starts with the protection of the one before it.

*mv* _OLD_ _NEW_
	Renames the newest version, and prints the new name.

*read* _REMOTE_ _OFFSET_ [_COUNT_]
	Prints _COUNT_ bytes, or the rest of the file, by Leaf.

*write* [*--truncate*] _REMOTE_ _OFFSET_
	Writes standard input there, in the newest version or else a new file, by Leaf. With
	*--truncate* the file then ends after it.

*chat*
	Talks to the server's Executive, logging in first if a user is given. On a terminal,
	Backspace erases, Ctrl-U cancels the line and Ctrl-] leaves. From a pipe, it ends when all
	its input has been carried out. It then exits 1 if the login or any command failed, or if the
	input ended in the middle of a command. The commands after a failure are still carried out.
	Only this server, in a release that has *protect*, reports such failures.

*lookup* [*--json*] _NAME_
	Prints a file's size, creation date and version, by LookupFile. It needs no login.

*mail send* [*--subject* _TEXT_] _TO_...
	Sends standard input as a message from the user, with no password. _NAME_*^* is a distribution
	list. If a recipient is refused the others still get it, and the exit status is 1.

*mail read* [*--keep*]
	Prints your messages, with a form feed between them, and then empties the mailbox.

*copydisk put* _IMAGE_ _REMOTE_, *copydisk get* _REMOTE_ _IMAGE_
	Copies a whole disk by the CopyDisk protocol, with its check pass. _IMAGE_ is any kind that
	*tfu*(1) knows, chosen by its extension.

*beside* _COMMAND_...
	Runs an emulator with a small library preloaded, which makes it share UDP port 42424 with a
	server on the same computer. On x86-64 it also keeps ContrAlto 2 from crashing as it quits,
	before it has saved its disks.

# OPTIONS

*-r*
	Copies a whole folder or directory, placing it as *cp -r* would.

*--text*
	Converts LF and CR LF to the Alto's CR on the way up, and CR to LF on the way down. On the way
	up it also drops a byte-order mark, and turns UTF-16 into UTF-8.

*--update*
	Makes *put* and *get* pass over each file whose contents are the same on both sides, and print
	the full names of the others. Dates play no part, and nothing is deleted. *get --update* replaces
	a local file that you have edited, just as *get* does, and warns if it was dated later than the
	server's.

*--parallel* _N_
	Makes *put* and *get* use up to _N_ connections, from 1 to 64. The output, and the order of
	each name's versions, are the same as with one. Without this option only *-r* uses several: up
	to 24, and no more than a quarter of those that the server has free. It uses one if you give
	*--window*, or if the server is Xerox's or another kind.

*--server* _HOST_[:_PORT_]
	The default is *$IFS_SERVER*, or else 127.0.0.1:42424.

*--user* _NAME_
	The default is *$IFS_USER*. The password is *$IFS_PASSWORD*, or else is asked for.

*--connect* _DIRECTORY_
	Acts as that directory's owner. Its password, if needed, is *$IFS_CONNECT_PASSWORD*.

*--pup-server* _NET_#_HOST_#, *--pup-host* _N_
	The server's Pup address and our own host number, in octal. By default the server is asked,
	and ours is 375.

*--window* _N_
	At most _N_ Pups in flight each way, from 1 to 120. An Alto often allows only one.

*--local-port* _PORT_
	The UDP port to send from. The Living Computers server needs 42424 here, and the network's
	broadcast address as _HOST_. Its sub-directories are out of reach, and it ignores *mv*, which
	gives up after a minute.

# EXIT STATUS

0 done, 1 if anything failed, 2 wrong usage.

# EXAMPLE

	ifs --user Ada put --text notes.txt /Ada/Memos/

# SEE ALSO

*ifsd*(8), *ifsadm*(8)
