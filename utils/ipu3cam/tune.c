// SPDX-License-Identifier: LGPL-2.1-or-later

#include "command.h"

int command_tune(int argc, char **argv)
{
	return exec_python("tune", argc, argv);
}
