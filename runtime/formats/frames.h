/* The local coordinate systems in which files may give their nodes. */
#ifndef RDA_FORMATS_FRAMES_H
#define RDA_FORMATS_FRAMES_H

/* Their coordinates are x, y, z; r, angle, z; and r, angle from the z axis, angle about it. Angles are in degrees. */
typedef enum { FRAME_RECTANGULAR, FRAME_CYLINDRICAL, FRAME_SPHERICAL } FrameKind;

typedef struct {
  FrameKind kind;
  double points[3][3]; /* the origin, a point on the z axis, and one in the plane of x and z */
} Frame;

#define GLOBAL_FRAME ((Frame){FRAME_RECTANGULAR, {{0, 0, 0}, {0, 0, 1}, {1, 0, 0}}})

void frame_apply(const Frame *frame, double point[3]); /* from local coordinates to those of its own points */

#endif
