/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Users' text inside XML and SVG. */
#ifndef FIELDIIO_XML_H
#define FIELDIIO_XML_H

#include <stdio.h>

/*
 * Writes @text as the content of an element or a quoted attribute. What XML cannot hold at all
 * (control characters, bytes that are not UTF-8) becomes U+FFFD.
 */
void xml_put_text(FILE *out, const char *text);

#endif
