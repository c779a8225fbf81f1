/* The picture of a solid from outside. */
#ifndef RDA_PICTURE_SOLID_H
#define RDA_PICTURE_SOLID_H

#include "output/samples.h"

bool draw_solid(const char *path, RdaPictureFormat format, const RdaSamples *surface, const RdaView *view,
                const RdaLook *look, const char *title, RdaError *error);

#endif
