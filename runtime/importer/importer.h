/* The readers of the helper program for MED and XDMF. Each fills a draft, or fails with the cause. */
#ifndef RDA_IMPORTER_IMPORTER_H
#define RDA_IMPORTER_IMPORTER_H

#include "formats/readers.h"

bool read_med(const char *path, Draft *draft, RdaError *error);
Reader read_xdmf; /* which looks for its HDF5 files from the working folder */

#endif
