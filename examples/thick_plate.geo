// A quarter of an elliptic plate with an elliptic hole, 0.6 m thick. A narrow band round its rim stands for the line on
// which it rests.
Point(1) = {0, 0, 0};
Point(2) = {2, 0, 0};  Point(3) = {3.25, 0, 0};
Point(4) = {0, 1, 0};  Point(5) = {0, 2.75, 0};
Line(1) = {2, 3};  Ellipse(2) = {3, 1, 3, 5};  Line(3) = {5, 4};  Ellipse(4) = {4, 1, 2, 2};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};

low[] = Extrude {0, 0, 0.29} { Surface{1}; Layers{1}; };
band[] = Extrude {0, 0, 0.02} { Surface{low[0]}; Layers{1}; };
high[] = Extrude {0, 0, 0.29} { Surface{band[0]}; Layers{2}; };

Physical Surface("top") = {high[0]};
Physical Surface("mirrors") = {low[2], band[2], high[2], low[4], band[4], high[4]};
Physical Surface("rim") = {low[3], high[3]};
Physical Surface("support") = {band[3]};
Physical Volume("plate") = {low[1], band[1], high[1]};
