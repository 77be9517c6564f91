/* Frames on a real Ethernet, as ContrAlto and the Living Computers server send them. */
#pragma once

#include "base/error.h"
#include "protocol/pup/node.h"

#include <stdio.h>

bool ethernet_serve(struct node *node, const char *interface, struct error *err);

/* A pcap file of frames in that form. It needs no closing but the file's own. */
struct capture *capture_start(FILE *out, struct error *err);
void capture_add(struct capture *capture, const uint8_t *bytes, size_t size);
