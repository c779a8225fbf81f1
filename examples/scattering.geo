// A rod of radius 1 in air, and around that a layer from the radius 2 to 3.
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 1};  Disk(2) = {0, 0, 0, 2};  Disk(3) = {0, 0, 0, 3};
BooleanFragments{ Surface{1:3}; Delete; }{}

Physical Surface("rod") = {1};
Physical Surface("air") = {2};
Physical Surface("layer") = {3};
