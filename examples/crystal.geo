// One cell of a square lattice of rods.
SetFactory("OpenCASCADE");
Rectangle(1) = {-0.5, -0.5, 0, 1, 1};  Disk(2) = {0, 0, 0, 0.2};
BooleanFragments{ Surface{1, 2}; Delete; }{}

e = 1e-3;
left() = Curve In BoundingBox{-0.5 - e, -1, -e, -0.5 + e, 1, e};
right() = Curve In BoundingBox{0.5 - e, -1, -e, 0.5 + e, 1, e};
bottom() = Curve In BoundingBox{-1, -0.5 - e, -e, 1, -0.5 + e, e};
top() = Curve In BoundingBox{-1, 0.5 - e, -e, 1, 0.5 + e, e};
Periodic Curve{right()} = {left()} Translate{1, 0, 0};
Periodic Curve{top()} = {bottom()} Translate{0, 1, 0};

Physical Curve("left") = {left()};  Physical Curve("right") = {right()};
Physical Curve("bottom") = {bottom()};  Physical Curve("top") = {top()};
Physical Surface("rod") = {2};
Physical Surface("air") = {3};
