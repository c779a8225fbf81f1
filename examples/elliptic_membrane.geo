// A quarter of the ring between two ellipses, in metres.
Point(1) = {0, 0, 0};
Point(2) = {2, 0, 0};  Point(3) = {3.25, 0, 0};
Point(4) = {0, 1, 0};  Point(5) = {0, 2.75, 0};
Line(1) = {2, 3};  Ellipse(2) = {3, 1, 3, 5};  Line(3) = {5, 4};  Ellipse(4) = {4, 1, 2, 2};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};

Physical Curve("mirrors") = {1, 3};
Physical Curve("outer") = {2};
Physical Surface("ring") = {1};
