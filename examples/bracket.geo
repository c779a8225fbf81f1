// A bracket: an L with a fillet in its bend and a round hole in its foot.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 2, 2};
Rectangle(2) = {1, 1, 0, 2, 2, 0.2};
Disk(3) = {1.45, 0.5, 0, 0.2};
BooleanDifference{Surface{1}; Delete;}{Surface{2, 3}; Delete;}
Mesh.MeshSizeFromCurvature = 24;
