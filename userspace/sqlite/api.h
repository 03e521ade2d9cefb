/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Turns every call of SQLite into one through the table that the loading program hands over, so
 * that no second SQLite opens the file. The build puts this before each file of the extension.
 */
#ifndef FIELDIIO_SQLITE_API_H
#define FIELDIIO_SQLITE_API_H

#include <sqlite3ext.h>

SQLITE_EXTENSION_INIT3

#endif
