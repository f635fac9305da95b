/* The release, which the Makefile reads from here too. */
#pragma once

#define VISAR_VERSION "1.0.0"
