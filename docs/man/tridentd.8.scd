tridentd(8)

# NAME

tridentd - the emulated Trident disk controller of an IFS

# DESCRIPTION

*tridentd* is the only process that opens a pack file. *ifsd* starts it from the folder that holds
*ifsd* itself, sends it disk command blocks through shared memory, and starts another if it dies.
It ends when its parent does, and ignores SIGTERM and SIGINT so that its parent can finish first.

It is not started by hand, and takes no options but *--help* and *--version*. *ifsadm status* shows
its drives and their error counts.

# SEE ALSO

*ifsd*(8), *ifsadm*(8)
